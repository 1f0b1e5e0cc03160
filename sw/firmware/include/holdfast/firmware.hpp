/// The library's algorithms in firmware. The compiler lays an object out and the linker places it,
/// so it costs nothing at start-up, and its port cannot be copied or built wrongly.
///
///     HF_OBJECT(tickets, holdfast::RecoverableUniversal<Tickets>, HF_CORES);
///     const auto ticket = tickets.apply(1);
///     // For any other member:
///     tickets->recover(tickets.port());
#pragma once

#include <holdfast.h>

#include <holdfast/fixed.hpp>
#include <holdfast/mmio.hpp>
#ifdef HF_NATIVE
#include <holdfast/native_objects.hpp>
#endif

/// Defines the global `name`: an algorithm whose type, and whose constructor's arguments after the
/// scope, follow. Several sources may define it alike, as from a header.
#define HF_OBJECT(name, ...)                                                               \
  namespace hf_cells_of_##name {                                                           \
    using Fixed = ::holdfast::Fixed<__VA_ARGS__>;                                          \
    using ::holdfast::Bank;                                                                \
    HF_RESERVE(sticky, name, Fixed::layout.extent(Bank::sticky));                          \
    HF_RESERVE(safe, name, Fixed::layout.safe_slots());                                    \
    HF_RESERVE(rmw, name, Fixed::layout.extent(Bank::rmw));                                \
    HF_RESERVE(word, name, Fixed::layout.extent(Bank::word));                              \
    [[gnu::used]] HF_RESERVE(wide_object, name, Fixed::layout.word_bits() > 32 ? 1 : 0);   \
    struct Place : Fixed {                                                                 \
      static constexpr const char* kName = #name;                                          \
      static constexpr ::hf_place* kFirst[::holdfast::kBanks] = {sticky, safe, rmw, word}; \
    };                                                                                     \
  }                                                                                        \
  constexpr ::holdfast::FirmwareObject<hf_cells_of_##name::Place> name {}

#define HF_RESERVE(bank, name, cells) \
  [[gnu::section(".hf_" #bank "." #name)]] inline ::hf_place bank[cells]

/// The unit of `delay`: the most cycles that any core takes between two accesses.
#ifndef HF_DELTA
#define HF_DELTA 1000
#endif

extern "C" [[noreturn]] void hf_refuse_return(const char* object);

namespace holdfast {
namespace detail {

/// What this core remembers about one object.
template <class Place>
struct PrivateState {
  alignas(std::max_align_t) static inline std::byte bytes[Place::layout.kept_bytes() + 1];
  static inline std::uint32_t tosses;
};

}  // namespace detail

// With a port type that no other source can name, the compiler sees every call of an algorithm's
// functions. It then folds the object's sizes and addresses into them.
namespace {

/// This core's port to the cells of one object. It has no state, so every copy is the same port.
template <class Place>
class ObjectPort : public detail::MmioPortBase<ObjectPort<Place>> {
 public:
  static unsigned id() { return hf_core(); }
  static std::byte* kept_bytes() { return detail::PrivateState<Place>::bytes; }

  static unsigned coin(unsigned bound) {
    return detail::toss(detail::PrivateState<Place>::tosses, id(), bound);
  }

#ifdef HF_NATIVE
  [[gnu::always_inline]] static Value access(const Access& access) {
    if (access.index >= Place::layout.extent(access.bank)) {
      hf_fail("an object reached past its cells; is it laid out for this many cores?");
    }
    return detail::access_native(Place::kFirst[static_cast<unsigned>(access.bank)], access);
  }

  static void delay(unsigned deltas) {
    for (; deltas > 0; --deltas) {
      for (const std::uint32_t start = hf_cycles(); hf_cycles() - start < HF_DELTA;) continue;
    }
  }
#else
  [[gnu::always_inline]] static Value access(const Access& access) {
    DeviceBus bus(HF_BASE);
    // A position that a fault has changed must not reach the cells of another object.
    if (access.index >= Place::layout.extent(access.bank)) [[unlikely]] {
      return bus.load(regmap::detail::kNowhere);
    }
    const std::uint32_t address =
        first_cell(access.bank) + regmap::detail::window_of(access) + 4 * access.index;
    // A negative amount must fill the word, even if the block's words are wider than the object's.
    const bool wide = Place::layout.word_bits() > 32 || access.op == Op::fetch_add;
    return regmap::detail::transfer(bus, address, access, wide);
  }

  static void delay(unsigned deltas) {
    DeviceBus bus(HF_BASE);
    regmap::detail::wait(bus, deltas, HF_DELTA);
  }

 private:
  /// Four times the index that the linker gave to the object's first cell.
  [[gnu::always_inline]] static std::uint32_t first_cell(Bank bank) {
    constexpr std::uint32_t kHome[kBanks] = {HF_WINDOW_STICKY, HF_WINDOW_SAFE, HF_WINDOW_RMW,
                                             HF_WINDOW_WORD};
    const auto number = static_cast<unsigned>(bank);
    return reinterpret_cast<std::uintptr_t>(Place::kFirst[number]) - HF_BASE - kHome[number];
  }
#endif
};

/// What `HF_OBJECT` defines. One core is one process, so do not use it from interrupt handlers.
template <class Place>
class FirmwareObject {
  using CorePort = ObjectPort<Place>;

 public:
  constexpr const auto* operator->() const { return &Place::object; }

  /// This core's port. A core that has been reset has lost its private state, and may have left an
  /// operation half done, so it is stopped here unless the algorithm has `recover`.
  [[gnu::always_inline]] CorePort& port() const {
    constexpr bool kRecovers = requires { Place::object.recover(port_); };
    if (!kRecovers && hf_restarted()) hf_refuse_return(Place::kName);
    return port_;
  }
  /// The port without that check, for an algorithm that takes any state, as a stabilizing one does.
  CorePort& unguarded_port() const { return port_; }

  template <class Operation>
  [[gnu::always_inline]] auto apply(const Operation& operation) const {
    return Place::object.apply(port(), operation);
  }

 private:
  static inline CorePort port_;
};

}  // namespace
}  // namespace holdfast
