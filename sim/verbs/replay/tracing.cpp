#include "sim/verbs/replay/tracing.hpp"

#include "sim/base/budget.hpp"
#include "sim/base/random.hpp"
#include "sim/engine/subject/arguments.hpp"
#include "sim/verbs/replay/player.hpp"
#include "sim/verbs/replay/story.hpp"

namespace holdfast::sim::detail::replay {
namespace {

/// A longer run is never repeated with its steps: each takes over 100 bytes.
constexpr std::uint64_t kMostAccessesToTrace = 2'000'000;
/// Writing or reading a step takes several times as long as making it again from the seed.
constexpr std::uint64_t kMostStepsToSave = 20'000;
/// Enough of the spinning at the end of a blocked run to see what each process waits for.
constexpr std::size_t kSpinsToTell = 4;

/// It differs if any operation has another call, result, length or cycle.
std::uint64_t digest_of(const engine::Run& run) {
  std::uint64_t digest = mix(run.accesses, run.cycles.value_or(0));
  for (const Operation& one : run.history.operations) {
    const auto& [function, arguments] = one.call;
    for (const Value word :
         {Value{one.process} << 32 | function, arguments[0], arguments[1], arguments[2], one.result,
          Value{one.steps}, one.called_cycle, one.returned_cycle}) {
      digest = mix(digest, word);
    }
  }
  return digest;
}

engine::Trace completed(const engine::Experiment& experiment, engine::Trace trace,
                        const engine::Needs& needs) {
  const Script& script = trace.script;
  trace.arguments = arguments_to_replay(experiment, script.seed);
  if (script.digest) {
    const auto schedule = engine::to_arguments({.schedule = experiment.options().schedule});
    trace.arguments.insert(trace.arguments.end(), schedule.begin(), schedule.end());
  }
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
  // A run that the time limit has cut short would go further when it is made again.
  const bool repeatable = !(run.verdict() == Verdict::unknown && must_stop());
  const bool saves_steps = needs.script && (run.accesses <= kMostStepsToSave || !repeatable);
  const bool steps =
      saves_steps || ((failed || needs.steps) && run.accesses <= kMostAccessesToTrace);
  const bool repeats = steps || !needs.wave.empty();
  if (experiment.options().backend == Backend::native || !(repeats || needs.script)) {
    return {std::move(run)};
  }
  const std::optional digest =
      needs.script && repeatable ? std::optional(digest_of(run)) : std::nullopt;
  engine::Trace trace{repeats ? engine::Runner(experiment, {steps, needs.wave}).run(run.seed)
                              : std::move(run)};
  trace.script = steps ? shrink(experiment, trace.run) : script_of(trace.run);
  trace.shrunk = trace.script.steps.size() < trace.run.steps.size();
  if (steps && failed) trace.played = play(experiment, trace.script);
  if (!steps || trace.script.steps.size() > kMostStepsToSave) trace.script.digest = digest;
  return completed(experiment, std::move(trace), needs);
}

engine::Trace trace_of(const engine::Experiment& experiment, const Script& script,
                       const engine::Needs& needs) {
  if (script.digest) {
    refuse_native(experiment);
    engine::Run run = engine::Runner(experiment).run(script.seed);
    if (digest_of(run) != script.digest && !must_stop()) {
      throw OutOfStep("out of step with " + experiment.name() +
                      ": the seed gives another history than the one that was saved");
    }
    return trace_of(experiment, std::move(run), needs);
  }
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
