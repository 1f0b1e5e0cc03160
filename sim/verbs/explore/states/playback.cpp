#include "sim/verbs/explore/states/playback.hpp"

#include <fmt/format.h>

#include "sim/verbs/replay/player.hpp"

namespace holdfast::sim::detail::states {
namespace {

void withdraw(Exploration& found, const std::string& outcome) {
  found.reason =
      fmt::format("the search found a run that does not play again ({}), which it took for: {}",
                  outcome, found.verdict == Verdict::violation ? found.reason : "an endless cycle");
  if (!found.merges_exhausted) {
    found.reason +=
        fmt::format("; a merge may leave out a variable, at {}", fmt::join(found.merges, " or "));
  }
  found.verdict = Verdict::unknown;
  found.failure = engine::Failure::none;
  found.complete = false;
}

}  // namespace

Playback play_back(const engine::Experiment& experiment, Exploration& found,
                   const engine::Needs& needs) {
  const bool failed = found.verdict == Verdict::violation;
  const Trace& trace = failed ? found.counterexample : found.cycle;
  if (found.weak_counterexample || (!failed && trace.steps.empty())) return {};

  const replay::Script script{.steps = trace.steps,
                              .cycle_start = trace.cycle_start,
                              .seed = experiment.options().seed,
                              .verdict = failed ? Verdict::violation : Verdict::ok,
                              .reason = failed ? found.reason : to_string(found.progress)};
  Playback playback;
  try {
    playback.trace = replay::trace_of(experiment, script, needs);
  } catch (const replay::OutOfStep& error) {
    withdraw(found, error.what());
    return {.agrees = false};
  }
  const engine::Run& run = playback.trace->run;
  playback.agrees = run.failure == found.failure;
  if (failed && run.verdict() != Verdict::violation) {
    withdraw(found, fmt::format("{}, {}", to_string(run.verdict()), run.finding.reason));
    playback.trace.reset();
  }
  return playback;
}

}  // namespace holdfast::sim::detail::states
