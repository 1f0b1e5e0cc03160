/// The updates of a `CopyingEngine`, in a form that any thread can apply to any replica.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <new>
#include <optional>
#include <type_traits>
#include <utility>
#include <variant>

#include "holdfast/wait_free/calls.hpp"
#include "holdfast/wait_free/digest.hpp"
#include "holdfast/wait_free/patience.hpp"
#include "holdfast/wait_free/side_effects.hpp"

namespace holdfast::detail::copying {

/// A reference is copied, while the replica that it points into is still safe.
template <class Function, class Object>
using ResultOfCall = std::remove_cvref_t<std::invoke_result_t<Function, Object>>;

/// How an update ended.
struct Outcome {
  std::exception_ptr error;
};

template <class Result>
struct Returned : Outcome {
  static std::shared_ptr<Outcome> make() { return std::make_shared<Returned>(); }

  Result take() {
    if (error) std::rethrow_exception(std::exchange(error, nullptr));
    if constexpr (!std::is_void_v<Result>) return std::move(*value);
  }

  std::optional<std::conditional_t<std::is_void_v<Result>, std::monostate, Result>> value;
};

/// A function that can be copied cheaply. One that is small and all bytes needs no allocation.
template <class T>
class Update {
 public:
  /// Changes nothing.
  Update() = default;

  template <class Function>
  static Update of(Function function) {
    Update update;
    update.site_ = &site<Function>;
    if constexpr (std::is_trivially_copyable_v<Function> && sizeof(Function) <= sizeof(Bytes) &&
                  alignof(Function) <= alignof(Value)) {
      new (update.bytes_.data()) Function(std::move(function));
    } else {
      update.large_ = std::make_shared<const Function>(std::move(function));
    }
    return update;
  }

  /// Returns a digest of the result. If there is an `outcome`, the result is left there.
  Value apply(T& object, Outcome* outcome) const {
    if (site_ == nullptr) return 0;
    return site_->run(large_ ? large_.get() : bytes_.data(), object, outcome);
  }

  /// A slip lies in the code, so the first calls of each function are audited, however late they
  /// come.
  bool is_on_probation() const {
    return kWaits && site_ != nullptr && site_->credit.load(std::memory_order_relaxed) > 0;
  }
  void charge(std::int64_t items) const {
    site_->credit.fetch_sub(std::max(items, kLeastCharge), std::memory_order_relaxed);
  }

 private:
  static constexpr std::int64_t kLeastCharge = 1000;

  /// What all the updates with one type of function share.
  struct Site {
    Value (*run)(const void*, T&, Outcome*);
    std::atomic<std::int64_t> credit = 100 * kLeastCharge;  ///< The items that audits may visit.
  };
  using Bytes = std::array<std::byte, 3 * sizeof(Value)>;

  template <class Function>
  static Value run(const void* erased, T& object, Outcome* outcome) {
    using Result = ResultOfCall<const Function&, T&>;
    const Function& function = *std::launder(static_cast<const Function*>(erased));
    const auto call = [&]() -> Result {
      const Updating updating;
      return std::invoke(function, object);
    };
    const auto digest_of_call = [&]() -> Value {
      if constexpr (std::is_void_v<Result>) {
        call();
        return 0;
      } else {
        if (outcome == nullptr) return digest(call());
        return digest(static_cast<Returned<Result>*>(outcome)->value.emplace(call()));
      }
    };
    if constexpr (!std::is_trivially_copyable_v<Function> && !std::is_standard_layout_v<Function>) {
      if (outcome == nullptr) return without_side_effects(function, digest_of_call);
    }
    return digest_of_call();
  }

  template <class Function>
  static constinit inline Site site{run<Function>};

  Site* site_ = nullptr;
  std::shared_ptr<const void> large_;
  alignas(Value) Bytes bytes_{};
};

/// Which offer of which seat. Offers are numbered from 1, so the zero ticket is none.
struct Ticket {
  static Ticket of(std::uint64_t number, std::uint64_t seat) { return {number << 6 | seat}; }

  std::uint64_t number() const { return word >> 6; }
  unsigned seat() const { return static_cast<unsigned>(word & 63); }

  std::uint64_t word = 0;
};

/// An update that other threads can reach for as long as its call lasts.
template <class T>
struct Offer {
  enum class State : std::uint8_t { open, taken_up, served, withdrawn };

  /// Of these two, only the first to be called succeeds.
  bool take_up() { return leave_open(State::taken_up) != State::withdrawn; }
  bool withdraw() { return leave_open(State::withdrawn) == State::open; }

  State leave_open(State next) {
    State before = State::open;
    state.compare_exchange_strong(before, next, std::memory_order_relaxed);
    return before;
  }

  Update<T> update;
  std::shared_ptr<Outcome> (*make_outcome)();
  Ticket ticket;
  bool is_lent;  ///< Replicas remember only its ticket.
  std::atomic<State> state = State::open;
};

}  // namespace holdfast::detail::copying
