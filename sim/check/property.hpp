/// What a scenario promises about its histories, and the verdict on one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "holdfast/verdict.hpp"
#include "sim/base/budget.hpp"
#include "sim/check/history.hpp"

namespace holdfast {

constexpr const char* to_string(Verdict verdict) {
  return verdict == Verdict::ok ? "ok" : verdict == Verdict::violation ? "violation" : "unknown";
}

}  // namespace holdfast

namespace holdfast::sim::detail::inline check {

using holdfast::Verdict;

/// From the last fault to lasting correctness.
struct Recovery {
  std::uint64_t operations = 0;  ///< The most that any one process needed.
  std::uint64_t cycles = 0;
  std::uint64_t time = 0;  ///< The logical time from which the history is right.
};

/// Operations are named by their position in `History::operations`.
struct Finding {
  Verdict verdict = Verdict::ok;
  std::string reason;                 ///< A phrase: "linearizable", or what went wrong.
  std::vector<std::size_t> conflict;  ///< A few operations that cannot all be right.
  std::vector<std::size_t> order;     ///< A linearization, or the longest prefix that was found.
  /// Set if a fault showed in the history and the object then recovered as it promises. An `ok`
  /// without it means that any fault was masked.
  std::optional<Recovery> recovery;
};

/// The time for judging one history, which is 60 s by default.
inline Deadline deadline_to_judge(const Budget& budget) {
  return Deadline(budget.seconds > 0 ? budget.seconds : 60.0);
}

/// A property as an automaton over the events of a history, for the explorer. Histories that are
/// alike for every future should reach equal states: that is what lets a search merge them.
class Monitor {
 public:
  using State = std::string;

  virtual ~Monitor() = default;
  virtual State start() const = 0;
  virtual State on_call(const State& state, unsigned process, const Call& call) const = 0;
  /// Empty if this return violates the property.
  virtual std::optional<State> on_return(const State& state, unsigned process,
                                         Value result) const = 0;
  virtual State on_crash(const State& state, unsigned /*process*/) const { return state; }
  /// The process has come back from a restart, and has learned that its call never took effect.
  /// Empty if that violates the property.
  virtual std::optional<State> on_strike(const State& state, unsigned /*process*/) const {
    return state;
  }
  /// An upset, or a scrambled start. Only a stabilizing property forgives anything for it.
  virtual State on_fault(const State& state) const { return state; }
};

/// Immutable, and shared between threads.
class Property {
 public:
  virtual ~Property() = default;
  /// The model name that a stored history carries, such as "queue". Parameters follow it, as in
  /// "queue capacity=16", so that `find_property` (registry.hpp) can make the property again.
  virtual std::string name() const = 0;
  virtual std::vector<Function> functions() const = 0;
  virtual Finding judge(const History& history, const Budget& budget) const = 0;
  /// That of `judge`, and maybe sooner, since no violation is explained.
  virtual Verdict verdict(const History& history) const { return judge(history, {}).verdict; }
  /// Must agree with `judge`. It may point into this property.
  virtual std::unique_ptr<Monitor> monitor(unsigned processes) const = 0;
};

}  // namespace holdfast::sim::detail::inline check
