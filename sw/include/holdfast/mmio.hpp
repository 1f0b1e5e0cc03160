/// The memory-mapped port: cells in hardware, reached by plain 32-bit loads and stores. It needs no
/// atomic instructions and no operating system. docs/register-map.md has the addresses.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#if __STDC_HOSTED__ && __cpp_exceptions
#include <stdexcept>
#endif

#include "holdfast/layout.hpp"
#include "holdfast/port.hpp"
#include "holdfast/register_map.hpp"

/// A program without exceptions may define this, to report why a port is about to trap.
extern "C" [[gnu::weak]] void holdfast_refuse(const char* reason);

namespace holdfast {

/// Loads and stores at byte offsets from the start of one port's map, made in program order.
template <class B>
concept Bus = requires(B bus, std::uint32_t offset, std::uint32_t value) {
  { bus.load(offset) } -> std::same_as<std::uint32_t>;
  bus.store(offset, value);
};

/// The core's own bus. The block must be mapped as uncached, strongly ordered device memory.
class DeviceBus {
 public:
  explicit DeviceBus(std::uintptr_t base) : base_(base) {}

  std::uint32_t load(std::uint32_t offset) const { return *at(offset); }
  void store(std::uint32_t offset, std::uint32_t value) const { *at(offset) = value; }

 private:
  volatile std::uint32_t* at(std::uint32_t offset) const {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): a device has no other address.
    return reinterpret_cast<volatile std::uint32_t*>(base_ + offset);
  }

  std::uintptr_t base_;
};

/// Whether the hardware can hold a layout, or the first reason why not.
enum class Fit : std::uint8_t {
  ok,
  not_holdfast,    ///< Something else answers at this address.
  map_version,     ///< The hardware has another version of the register map, or an older one.
  invalid_layout,  ///< See `Layout::valid`.
  ports,           ///< There are more processes than ports.
  sticky_cells,
  safe_slots,
  rmw_cells,
  word_cells,
  word_bits,   ///< A word is declared wider than the hardware's.
  kept_bytes,  ///< Raise the port's `kKeptBytes`.
};

namespace regmap::detail {

/// The last word of the register window, where there is no register.
inline constexpr std::uint32_t kNowhere = (std::uint32_t{1} << kWindowShift) - 4;

constexpr unsigned index_bits(Bank bank) { return bank == Bank::rmw ? kRmwIndexBits : kIndexBits; }
constexpr bool is_store(Op op) { return op == Op::write || op == Op::flush; }

/// The offset of cell 0 for this operation.
constexpr std::uint32_t window_of(const Access& access) {
  const auto offset = [](Window window) { return static_cast<std::uint32_t>(window); };
  const auto data = static_cast<std::uint32_t>(access.data);
  switch (access.op) {
    case Op::rmw:
      return std::uint32_t{1} << kRmwBit | (data & 0xFF) << kTableShift;
    case Op::jam:
      return offset((data & 1) != 0 ? Window::jam_one : Window::jam_zero);
    case Op::cas:
      return offset(Window::cas);
    case Op::swap:
      return offset(Window::swap);
    case Op::fetch_add:
      return offset(Window::fetch_add);
    case Op::fetch_and:
      return offset(Window::fetch_and);
    case Op::fetch_or:
      return offset(Window::fetch_or);
    case Op::fetch_xor:
      return offset(Window::fetch_xor);
    default:
      if (access.bank == Bank::sticky) return offset(Window::sticky);
      if (access.bank == Bank::safe) return offset(Window::safe);
      if (access.mode == Mode::atomic) return offset(Window::word);
      return offset(access.mode == Mode::regular ? Window::regular_word : Window::safe_word);
  }
}

template <class B, class Address>
[[gnu::always_inline]] inline Value load_and_store(B& bus, Address address, const Access& access,
                                                   bool wide) {
  const auto put = [&](Register at, Value value) {
    bus.store(static_cast<std::uint32_t>(at), static_cast<std::uint32_t>(value));
  };
  // The high halves return to zero by themselves.
  if (wide && access.data >> 32 != 0) put(Register::operand_high, access.data >> 32);
  if (is_store(access.op)) {
    bus.store(address, static_cast<std::uint32_t>(access.data));
    return 0;
  }
  if (access.bank != Bank::word) return bus.load(address);

  if (access.op != Op::read) put(Register::operand, access.data);
  if (access.op == Op::cas) put(Register::expected, access.expected);
  if (wide && access.expected >> 32 != 0) put(Register::expected_high, access.expected >> 32);
  const Value low = bus.load(address);
  // A `cas` that failed on a flipped bit above the declared width must not look like a success.
  if (!wide || (access.width <= 32 && access.op != Op::cas)) return low;
  return Value{bus.load(static_cast<std::uint32_t>(Register::result_high))} << 32 | low;
}

/// One access as loads and stores, with the cell at `address`. `wide` says that the hardware's
/// words have more than 32 bits. Inlined, so that only the loads and stores remain.
template <class B, class Address>
[[gnu::always_inline]] inline Value transfer(B& bus, Address address, const Access& access,
                                             bool wide) {
#ifdef HF_MASKS_INTERRUPTS
  // The firmware kit knows how to keep other tasks from the port's registers.
  const bool is_plain = access.op == Op::read || access.op == Op::write;
  if (access.bank == Bank::word &&
      (!is_plain || (wide && (access.width > 32 || access.data >> 32 != 0)))) {
    const unsigned interrupts = hf_mask_interrupts();
    const Value answer = load_and_store(bus, address, access, wide);
    hf_restore_interrupts(interrupts);
    return answer;
  }
#endif
  return load_and_store(bus, address, access, wide);
}

/// Counts loads of a register, which take two of the block's cycles or more on any core.
template <class B>
void wait(B& bus, unsigned deltas, std::uint32_t delta) {
  for (; deltas > 0; --deltas) {
    for (std::uint32_t loads = delta / 2 + delta % 2; loads > 0; --loads) {
      bus.load(static_cast<std::uint32_t>(Register::identity));
    }
  }
}

}  // namespace regmap::detail

namespace detail {

/// The next of a process's coins: a counter through an avalanche function, so that neighbouring
/// seeds are unrelated.
inline unsigned toss(std::uint32_t& counter, unsigned id, unsigned bound) {
  std::uint32_t mixed = (counter += 0x9E37'79B9) + (id << 24);
  mixed = (mixed ^ mixed >> 16) * 0x85EB'CA6B;
  mixed = (mixed ^ mixed >> 13) * 0xC2B2'AE35;
  return static_cast<unsigned>(Value{mixed ^ mixed >> 16} * bound >> 32);
}

template <class Backend>
class MmioPortBase : public PortBase<Backend> {
 public:
  /// The block is sequentially consistent, so this orders other memory with it.
  void fence(Order order = Order::sequential) {
    if (order == Order::relaxed) return;
#ifdef __riscv
    asm volatile("fence iorw, iorw" ::: "memory");
#else
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
#endif
  }
};

/// Tells a port object whether its private state is the process's latest.
///
/// An object claims its port when it first needs that state, and again after being copied. It may
/// do so only if the port's CLAIM register has the number that it remembers, which it then
/// advances. So of two copies only the first to go on succeeds, and an object that was built again
/// fails.
struct Claim {
  Claim() = default;
  Claim(const Claim& other) noexcept { *this = other; }
  Claim& operator=(const Claim& other) noexcept {
    if (this == &other) return *this;
    if (other.held) other.held = false;
    held = false;
    number = other.number;
    return *this;
  }

  /// 0 stands for a port that nobody has claimed, so it does not come round again.
  void advance() { number = number == 15 ? 1 : number + 1; }

  std::uint32_t number = 0;
  mutable bool held = false;
};

[[noreturn, gnu::cold]] inline void refuse_lost_state() {
  constexpr const char* kReason =
      "holdfast: this MmioPort has lost its private state: it was copied, built again, or its core "
      "was reset. Keep one port and pass it by reference, or use RecoverableUniversal";
#if __STDC_HOSTED__ && __cpp_exceptions
  throw std::logic_error(kReason);
#else
  if (holdfast_refuse != nullptr) holdfast_refuse(kReason);
  __builtin_trap();
#endif
}

}  // namespace detail

/// One core's port. It holds the process's private state, so build it once and pass it by
/// reference. If an algorithm needs that state and another object has had it, the port throws
/// `std::logic_error` or, without exceptions, traps. Firmware that uses `HF_OBJECT` needs no such
/// care.
template <Bus B = DeviceBus, std::size_t kKeptBytes = 256>
class MmioPort : public detail::MmioPortBase<MmioPort<B, kKeptBytes>> {
 public:
  /// `delta` is the unit of `delay`, in cycles of the block's clock: the longest that any core may
  /// take over one step. `seed` starts the coin, which differs between ports whatever the seed.
  explicit MmioPort(B bus, std::uint32_t delta = 1000, std::uint32_t seed = 0)
      : bus_(bus),
        id_(get(regmap::Register::port)),
        wide_(get(regmap::Register::word_bits) > 32),
        delta_(delta),
        random_(seed) {}

  /// Compares the layout of a program for `processes` processes with the identification registers.
  /// Use the port only after `Fit::ok`.
  [[nodiscard]] Fit check(const Layout& layout, unsigned processes) {
    using regmap::Register;
    if (get(Register::identity) != regmap::kIdentity) return Fit::not_holdfast;
    if (get(Register::version) != regmap::kVersion || get(Register::revision) < regmap::kRevision) {
      return Fit::map_version;
    }
    if (!layout.valid()) return Fit::invalid_layout;
    if (processes > ports() || layout.ports() > ports()) return Fit::ports;
    if (!holds(layout, Bank::sticky, Register::sticky_cells)) return Fit::sticky_cells;
    if (layout.safe_slots() > get(Register::safe_slots)) return Fit::safe_slots;
    if (!holds(layout, Bank::rmw, Register::rmw_cells)) return Fit::rmw_cells;
    if (!holds(layout, Bank::word, Register::word_cells)) return Fit::word_cells;
    if (layout.word_bits() > get(Register::word_bits)) return Fit::word_bits;
    return layout.kept_bytes() > kKeptBytes ? Fit::kept_bytes : Fit::ok;
  }

  /// Returns this core's private state, and every cell of `layout` that it may write, to the state
  /// at power-up, which a reset does not. Each core calls it, and none may go on until all have.
  void clear(const Layout& layout) {
    kept_ = {};
    claim_ = {};
    put(regmap::Register::claim, 0);
    empty_sticky_bits(layout.extent(Bank::sticky));
    for (std::uint32_t i = 0; i < layout.extent(Bank::rmw); ++i) this->rmw(Rmw2{i}, 0);
    for (std::uint32_t i = 0; i < layout.extent(Bank::word); ++i) this->write(Word{i}, 0);
    for (unsigned reader = 0; reader < layout.ports(); ++reader) {
      const std::uint32_t first = (id_ * kMaxProcesses + reader) * SafeBit::kSlots;
      for (std::uint32_t i = 0; i < layout.safe_slots(); ++i)
        this->write(SafeBit{first + i}, false);
    }
  }

  /// The latest error of this port, which is then cleared.
  regmap::Error take_error() {
    const auto error = static_cast<regmap::Error>(get(regmap::Register::error));
    put(regmap::Register::error, 0);
    return error;
  }

  unsigned id() const { return id_; }
  unsigned ports() { return get(regmap::Register::ports); }

  /// False if another object has had this port's private state since the block's reset or `clear`.
  /// This one may then use only algorithms that have none.
  bool has_private_state() { return claim_.held || get(regmap::Register::claim) == claim_.number; }
  std::byte* kept_bytes() {
    if (!claim_.held) claim();
    return kept_.data();
  }

  [[gnu::always_inline]] Value access(const Access& access) {
    // An index that overflowed its field would name another operation on another cell.
    const bool fits = access.index >> regmap::detail::index_bits(access.bank) == 0;
    const std::uint32_t address =
        fits ? regmap::detail::window_of(access) + 4 * access.index : regmap::detail::kNowhere;
    return regmap::detail::transfer(bus_, address, access, wide_);
  }

  unsigned coin(unsigned bound) { return detail::toss(random_, id_, bound); }
  void delay(unsigned deltas) { regmap::detail::wait(bus_, deltas, delta_); }

 private:
  /// How many reads a port waits in `clear`, for each port before it, until it flushes by itself.
  static constexpr unsigned kPatience = 64;

  std::uint32_t get(regmap::Register at) { return bus_.load(static_cast<std::uint32_t>(at)); }
  void put(regmap::Register at, std::uint32_t value) {
    bus_.store(static_cast<std::uint32_t>(at), value);
  }

  [[gnu::noinline]] void claim() {
    if (!has_private_state()) detail::refuse_lost_state();
    claim_.advance();
    claim_.held = true;
    put(regmap::Register::claim, claim_.number);
  }

  /// Flushes that overlap may store anything. So a port leaves each bit to those before it while
  /// they make progress, and reads a bit again after flushing it: the last flush of all is then
  /// checked with nothing to overlap.
  void empty_sticky_bits(std::uint32_t count) {
    const auto is_empty = [&](std::uint32_t i) {
      return this->read(StickyBit{i}) == Sticky::empty;
    };
    unsigned patience = id_ * kPatience;
    for (std::uint32_t i = 0; i < count; ++i) {
      for (unsigned waited = 0; !is_empty(i); ++waited) {
        if (waited < patience) continue;
        this->flush(StickyBit{i});
        // If the flush has worked, this port leads. If not, another is flushing: fall behind it.
        patience = is_empty(i) ? 0 : id_ * kPatience;
        waited = 0;
      }
    }
  }

  bool holds(const Layout& layout, Bank bank, regmap::Register cells) {
    const std::uint32_t extent = layout.extent(bank);
    return extent <= get(cells) && extent <= std::uint32_t{1} << regmap::detail::index_bits(bank);
  }

  B bus_;
  std::uint32_t id_;
  bool wide_;
  std::uint32_t delta_;
  std::uint32_t random_;
  detail::Claim claim_;
  alignas(std::max_align_t) std::array<std::byte, kKeptBytes> kept_{};
};

}  // namespace holdfast
