/// Makes, plays and shrinks the scripts of an experiment.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/engine/runner.hpp"
#include "sim/engine/trace.hpp"

namespace holdfast::sim::detail::replay {

using engine::Script;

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
