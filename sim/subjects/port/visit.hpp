/// What stands behind the port that a user's operation is given.
#pragma once

#include "sim/subjects/port/built_test.hpp"

namespace holdfast::sim::detail::port {

class Visit {
 public:
  /// `guard` is null for code that runs on no fiber.
  Visit(SimPort& inner, Behaviour& behaviour, Guard* guard)
      : port(inner), seen(behaviour), guard_(guard) {}

  /// Calls `step`, which may switch to other processes.
  template <class Step>
  Value outside_guard(const Step& step) {
    if (guard_ == nullptr) return step();
    guard_->pause();
    const Value answer = step();
    guard_->resume();
    return answer;
  }

  SimPort& port;
  Behaviour& seen;

 private:
  Guard* guard_;
};

/// Writes only once, so that threads can share the flag's cache line.
inline void raise_flag(std::atomic<bool>& flag) {
  if (!flag.load(std::memory_order_relaxed)) flag.store(true, std::memory_order_relaxed);
}

}  // namespace holdfast::sim::detail::port
