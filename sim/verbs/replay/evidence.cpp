#include "sim/verbs/replay/evidence.hpp"

namespace holdfast::sim::detail::replay {
namespace {

/// A longer run is repeated with its steps only if a file needs them: each takes over 100 bytes.
constexpr std::uint64_t kMostAccessesToTrace = 2'000'000;

}  // namespace

Evidence gather(const engine::Experiment& experiment, const engine::Run& run, const Needs& needs) {
  const bool failed = run.verdict() == Verdict::violation;
  const bool steps =
      needs.script || ((failed || needs.steps) && run.accesses <= kMostAccessesToTrace);
  if (experiment.options().backend == Backend::native || (!steps && needs.wave.empty())) {
    return {.run = run, .seeded = true};
  }
  Evidence evidence{.run = engine::Runner(experiment, {steps, needs.wave}).run(run.seed),
                    .seeded = true};
  if (!steps) return evidence;
  evidence.script = shrink(experiment, evidence.run);
  evidence.shrunk = evidence.script.steps.size() < evidence.run.steps.size();
  if (failed) evidence.traced = play(experiment, evidence.script);
  return evidence;
}

Evidence gather(const engine::Experiment& experiment, const Script& script, const Needs& needs) {
  Evidence evidence{.run = play(experiment, script, needs.wave), .script = script};
  if (evidence.run.verdict() == Verdict::violation || script.cycle_start) {
    evidence.traced = evidence.run;
  }
  return evidence;
}

}  // namespace holdfast::sim::detail::replay
