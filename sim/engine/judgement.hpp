/// From what a back end recorded to the verdict on a run.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/engine/rules.hpp"
#include "sim/engine/run.hpp"

namespace holdfast::sim::detail::engine {

/// A run with an empty history of the right kind.
Run blank_run(const Experiment& experiment, std::uint64_t seed);

/// Ends `run` early, unless it has already ended. The operations of `stuck` are the conflict.
void end_run(Run& run, Failure failure, Verdict verdict, std::string reason,
             std::vector<std::size_t> stuck = {});
inline bool has_ended(const Run& run) { return !run.finding.reason.empty(); }

/// Judges the history, unless the run ended in a violation already, and adds the figures.
void conclude(const Experiment& experiment, const std::vector<Note>& notes, bool judge, Run& run);

/// Moves the operations at `positions`, which never took effect, from the history to `run.struck`.
void remove_struck(std::vector<std::size_t> positions, Run& run);

}  // namespace holdfast::sim::detail::engine
