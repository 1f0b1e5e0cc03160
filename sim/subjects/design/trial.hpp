/// Two ways to the ending of a flip. They must always agree.
#pragma once

#include "sim/subjects/design/known_endings.hpp"

namespace holdfast::sim::detail::design {

struct Fate {
  Ending ending;
  Cycle until;  ///< Flips of the same bit end likewise up to, and without, this cycle.
};

/// Each has a machine of its own.
class Trials {
 public:
  virtual ~Trials() = default;

  /// Nothing if it must stop.
  virtual std::optional<Fate> follow(const TimedFlip& flip) = 0;
};

/// Simulates every cycle of every trial, from power-up.
std::unique_ptr<Trials> plain_trials(const Workload& workload);

/// Starts from a checkpoint, leaps over the cycles in which only unused rows of memory differ, and
/// stops at a state of the undisturbed run or of an earlier trial.
std::unique_ptr<Trials> pruned_trials(const Workload& workload, const Reference& reference,
                                      KnownEndings& known);

/// The first cycle from that of the flip on in which it can have an effect, or `Reference::kNever`.
Cycle first_effect(const Reference& reference, const Machine& machine, const TimedFlip& flip);

}  // namespace holdfast::sim::detail::design
