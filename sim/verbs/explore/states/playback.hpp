/// Plays what a search found on a clocked back end. That run, not the search, gives the trace and
/// the files, so the engine and its judge confirm each counterexample.
#pragma once

#include <optional>

#include "sim/verbs/explore/states/explorer.hpp"
#include "sim/verbs/replay/tracing.hpp"

namespace holdfast::sim::detail::states {

struct Playback {
  /// Of the counterexample, or else of the cycle. Empty if the search found neither.
  std::optional<engine::Trace> trace;
  /// Whether the run broke the same promise, or none if the search found none.
  bool agrees = true;
};

/// Plays on the experiment's back end. If the search has claimed a run that does not happen there,
/// the verdict of `found` becomes `unknown`.
Playback play_back(const engine::Experiment& experiment, Exploration& found,
                   const engine::Needs& needs);

}  // namespace holdfast::sim::detail::states
