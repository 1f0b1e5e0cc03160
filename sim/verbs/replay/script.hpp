/// A run written down as its steps, so that any simulated back end can play it again.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/engine/runner.hpp"

namespace holdfast::sim::detail::replay {

struct Script {
  std::vector<engine::Step> steps;
  /// Each step keeps its cycle, as faults on the bus and time bounds need. Otherwise the steps are
  /// played one at a time, and only their order counts.
  bool keeps_cycles = false;
  /// The steps from this position on end in the state that they began in, and are played again and
  /// again: until the violation, or a few times if the script records none.
  std::optional<std::size_t> cycle_start{};
  /// After the steps, the processes that are inside operations take turns until none is left or the
  /// run is found blocked. This stands for the many steps that a blocked run spins.
  bool runs_on = false;
  std::uint64_t seed = 0;  ///< With `keeps_cycles`, it gives the noise of the other cycles.

  Verdict verdict = Verdict::violation;  ///< What came of the steps when they were recorded.
  std::string reason{};
};

/// The exact script of a run that was recorded with its steps.
Script script_of(const engine::Run& run);

/// Plays a script on the experiment's back end, which is not `native`, and records the steps.
/// Throws `InputError` if the algorithm does not take the steps that the script has.
engine::Run play(const engine::Experiment& experiment, const Script& script,
                 const std::string& wave = {});

/// A script with as few steps as a bounded search finds that breaks the same promise as `run`,
/// which was recorded with its steps. For a run with no violation, its exact script.
Script shrink(const engine::Experiment& experiment, const engine::Run& run);

}  // namespace holdfast::sim::detail::replay
