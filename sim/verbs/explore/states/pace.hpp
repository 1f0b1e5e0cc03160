/// The schedules that a quantum or Δ allows, as an automaton that runs beside the processes.
#pragma once

#include <cstdint>
#include <string>

#include "sim/engine/scenario/program.hpp"
#include "sim/verbs/explore/states/table.hpp"

namespace holdfast::sim::detail::states {

/// State 0 is the start. Not for asynchronous programs, which have no use for it.
class Pace {
 public:
  enum class Act : std::uint8_t {
    call,
    statement,  ///< A step that a quantum counts.
    open,       ///< The first half of a slow access.
    other,      ///< A coin, or the end of a delay.
    crash,
  };

  /// What the process waits for after it has acted.
  struct Next {
    enum class Kind : std::uint8_t { call, urgent_call, step, delay };

    Kind kind = Kind::call;
    unsigned deltas = 0;  ///< Of a `delay`.
  };

  Pace(const Timing& timing, unsigned procs);

  /// `asynchronous` also for a timed program whose Δ cannot be kept.
  Timing::Kind kind() const { return kind_; }

  bool may_step(Id state, unsigned process);
  bool may_crash(Id state, unsigned process) const;
  /// Whether no other process of its processor can run before the next step of `process`.
  bool holds_processor(Id state, unsigned process) const;
  Id after(Id state, unsigned process, Act act, Next next);

  std::size_t bytes() const { return states_.bytes() + moves_.bytes(); }

 private:
  Timing::Kind kind_;
  unsigned procs_;
  unsigned processors_;
  std::uint64_t quantum_;
  Strings states_;
  Table<Id> moves_;
};

}  // namespace holdfast::sim::detail::states
