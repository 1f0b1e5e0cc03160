#include "sim/verbs/replay/tracing.hpp"

#include "sim/engine/subject/arguments.hpp"
#include "sim/verbs/replay/story.hpp"

namespace holdfast::sim::detail::replay {
namespace {

/// A longer run is repeated with its steps only if a file needs them: each takes over 100 bytes.
constexpr std::uint64_t kMostAccessesToTrace = 2'000'000;
/// Enough of the spinning at the end of a blocked run to see what each process waits for.
constexpr std::size_t kSpinsToTell = 4;

engine::Trace completed(const engine::Experiment& experiment, engine::Trace trace,
                        const engine::Needs& needs) {
  const Script& script = trace.script;
  trace.arguments = arguments_to_replay(experiment, script.seed);
  trace.has_wave = !needs.wave.empty();
  if (needs.script || needs.steps) trace.sites = std::make_shared<Sites>(experiment.sites());
  if (!trace.played) return trace;

  const std::size_t spins =
      script.runs_on ? kSpinsToTell * trace.played->finding.conflict.size() : 0;
  trace.story = tell(experiment, *trace.played, script.steps.size() + spins, script.cycle_start);
  if (script.runs_on) trace.story.emplace_back("and so on");
  return trace;
}

}  // namespace

engine::Trace trace_of(const engine::Experiment& experiment, engine::Run run,
                       const engine::Needs& needs) {
  const bool failed = run.verdict() == Verdict::violation;
  const bool steps =
      needs.script || ((failed || needs.steps) && run.accesses <= kMostAccessesToTrace);
  if (experiment.options().backend == Backend::native || (!steps && needs.wave.empty())) {
    return {std::move(run)};
  }
  engine::Trace trace{engine::Runner(experiment, {steps, needs.wave}).run(run.seed)};
  if (steps) {
    trace.script = shrink(experiment, trace.run);
    trace.shrunk = trace.script.steps.size() < trace.run.steps.size();
    if (failed) trace.played = play(experiment, trace.script);
  }
  return completed(experiment, std::move(trace), needs);
}

engine::Trace trace_of(const engine::Experiment& experiment, const Script& script,
                       const engine::Needs& needs) {
  engine::Trace trace{play(experiment, script, needs.wave), script};
  if (trace.run.verdict() == Verdict::violation || script.cycle_start) trace.played = trace.run;
  return completed(experiment, std::move(trace), needs);
}

std::vector<std::string> arguments_to_replay(const engine::Experiment& experiment,
                                             std::uint64_t seed) {
  // Defaults are written out, so that a change of them does not change what a file means.
  Options options = experiment.options();
  options.backend = Options{}.backend;
  options.runs = 1;
  options.seed = seed;
  options.schedule.reset();
  return engine::to_arguments(options);
}

}  // namespace holdfast::sim::detail::replay
