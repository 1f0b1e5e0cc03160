/// The trace of a run of an experiment, obtained by running it again, shrinking it and playing it.
#pragma once

#include "sim/verbs/replay/script.hpp"

namespace holdfast::sim::detail::replay {

/// For a run that `Runner::run(run.seed)` gave. It is repeated if steps or signals are needed.
engine::Trace trace_of(const engine::Experiment& experiment, engine::Run run,
                       const engine::Needs& needs);

/// Plays a script, of the explorer or from a file. Throws `InputError` as `play` does.
engine::Trace trace_of(const engine::Experiment& experiment, const Script& script,
                       const engine::Needs& needs);

/// Those that build the experiment again, for a script that needs `seed`.
std::vector<std::string> arguments_to_replay(const engine::Experiment& experiment,
                                             std::uint64_t seed);

}  // namespace holdfast::sim::detail::replay
