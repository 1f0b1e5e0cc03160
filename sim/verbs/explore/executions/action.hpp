/// What a thread asks of a memory that need not be sequentially consistent.
#pragma once

#include <cstdint>

#include "holdfast/cells.hpp"

namespace holdfast::sim::detail::executions {

inline constexpr unsigned kMaxThreads = 32;

/// Locations are numbered densely from 0 by whoever makes the actions.
inline constexpr std::uint32_t kNoLocation = 0xFFFF'FFFF;

constexpr bool acquires(Order order) { return order != Order::relaxed && order != Order::release; }
constexpr bool releases(Order order) { return order != Order::relaxed && order != Order::acquire; }

/// When an update takes effect. The default is always.
struct Guard {
  Value mask = 0;
  Value expected = 0;
  bool negated = false;

  static constexpr Guard equals(Value value) { return {~Value{0}, value}; }
  constexpr bool admits(Value old) const { return ((old & mask) == expected) != negated; }
  bool operator==(const Guard&) const = default;
};

struct Action {
  enum class Kind : std::uint8_t {
    load,    ///< Is answered with the value.
    store,   ///< Of `operand`.
    update,  ///< Is answered with the old value. It is only a load if `guard` does not admit that.
    fence,
    choose,  ///< Is answered with each number below `operand` in turn.
    spawn,   ///< Is answered with the new thread's number. It is equal to the thread `operand` - 1.
    join,    ///< Waits until the thread `operand` has finished.
    expire,  ///< Never asked for: the time that the thread waits has run out.
    finish,  ///< The thread has ended.
    cut,     ///< The thread cannot be followed further. The others go on, but no `ok` can result.
    fail,    ///< The execution is a counterexample.
  };

  Kind kind = Kind::finish;
  Order order = Order::sequential;
  Order failure_order = Order::sequential;  ///< Of an update that `guard` does not admit.
  /// The load or update waits for a value that `guard` admits, as taking a lock does.
  bool blocks = false;
  /// The update may also be only a load, of a value that `guard` admits.
  bool weak = false;
  /// The access is the search's own: it never makes one thread happen before another. Such a
  /// `choose` may be part of an idle turn, with the answer 0. Such a `join` takes effect only with
  /// the first join after it that is not silent.
  bool silent = false;
  /// The access is part of a call of the system, and so takes no part in load buffering.
  bool opaque = false;
  /// The write takes or gives back a lock, and so may be part of an idle turn.
  bool locking = false;
  /// Nothing depends on which update of this kind comes first, so one order of them is enough. On a
  /// `choose` it says that the answer may not matter.
  bool any_order = false;
  /// The update need not wait for a later store, since the load before it does.
  bool follows_load = false;
  /// The update may be part of a `detour` or a `writing_turn`, although none has been seen yet.
  bool may_be_undone = false;
  /// The thread is `cut` because the user bounded its loop.
  bool bounded = false;
  /// If not 0, the thread's last `idle_turn` actions have brought it back to the state that it was
  /// in before them, and have changed no value. It then waits for a new store instead of spinning.
  std::uint16_t idle_turn = 0;
  /// The same for a turn that did change values; see undone_turns.hpp.
  std::uint16_t writing_turn = 0;
  /// If not 0, the thread can come to this state without some of its last `detour` actions, which
  /// left every value as it was, or with an older value for the last.
  std::uint16_t detour = 0;

  std::uint32_t location = kNoLocation;
  Value initial = 0;  ///< What the location holds before its first store.
  Value operand = 0;
  Value mask = ~Value{0};  ///< The bits that an update keeps of its result.
  /// What an update stores. Null stores `operand`.
  Value (*modify)(Value old, Value operand) = nullptr;
  Guard guard{};

  bool reads() const { return kind == Kind::load || kind == Kind::update; }
  Value updated(Value old) const {
    return (modify != nullptr ? modify(old, operand) : operand) & mask;
  }
  bool operator==(const Action&) const = default;
};

}  // namespace holdfast::sim::detail::executions
