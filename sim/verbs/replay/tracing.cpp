#include "sim/verbs/replay/tracing.hpp"

#include <functional>

#include "sim/engine/subject/arguments.hpp"
#include "sim/verbs/replay/story.hpp"
#include "sim/verbs/replay/tape_player.hpp"

namespace holdfast::sim::detail::replay {
namespace {

/// A longer run is never repeated with its steps: each takes over 100 bytes.
constexpr std::uint64_t kMostAccessesToTrace = 2'000'000;
/// Writing or reading a step takes several times as long as making it, so a longer run
/// is saved as a tape.
constexpr std::uint64_t kMostStepsToSave = 20'000;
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

/// The emulator makes the same run in half the time. If it does not, `run` becomes the one taped.
std::shared_ptr<const engine::Tape> tape_of(const engine::Experiment& experiment,
                                            engine::Run& run) {
  const auto taped = [&](bool quickly) {
    return engine::Runner(experiment, {.judge = !quickly, .tape = true, .on_model = quickly})
        .run(run.seed);
  };
  engine::Run again = taped(true);
  const std::uint64_t digest = digest_of(run);
  if (digest_of(again) == digest) {
    return std::make_shared<engine::Tape>(
        engine::Tape{std::move(again.tape), std::move(again.steps), ~run.seed, digest});
  }
  run = taped(false);
  return std::make_shared<engine::Tape>(
      engine::Tape{std::move(run.tape), std::move(run.steps), ~run.seed, digest_of(run)});
}

/// `repeat` makes `run` again.
engine::Trace traced(const engine::Experiment& experiment, engine::Run run,
                     const engine::Needs& needs,
                     const std::function<engine::Run(const engine::RunSetup&)>& repeat) {
  const bool failed = run.verdict() == Verdict::violation;
  const bool steps = (needs.script && run.accesses <= kMostStepsToSave) ||
                     ((failed || needs.steps) && run.accesses <= kMostAccessesToTrace);
  const bool repeats = steps || !needs.wave.empty();
  if (!repeats && !needs.script) return {std::move(run)};
  engine::Trace trace{repeats ? repeat({steps, needs.wave}) : std::move(run)};
  trace.script = steps ? shrink(experiment, trace.run) : script_of(trace.run);
  trace.shrunk = trace.script.steps.size() < trace.run.steps.size();
  if (steps && failed) trace.played = play(experiment, trace.script);
  return completed(experiment, std::move(trace), needs);
}

bool needs_tape(const engine::Trace& trace, const engine::Needs& needs) {
  const std::size_t steps = trace.script.steps.size();
  return needs.script && (steps == 0 ? trace.run.accesses : steps) > kMostStepsToSave;
}

}  // namespace

engine::Trace trace_of(const engine::Experiment& experiment, engine::Run run,
                       const engine::Needs& needs) {
  if (experiment.options().backend == Backend::native) return {std::move(run)};
  const auto repeat = [&experiment, seed = run.seed](const engine::RunSetup& setup) {
    return engine::Runner(experiment, setup).run(seed);
  };
  engine::Trace trace = traced(experiment, std::move(run), needs, repeat);
  if (needs_tape(trace, needs)) {
    trace.script.tape = tape_of(experiment, trace.run);
    trace.script.verdict = trace.run.verdict();
    trace.script.reason = trace.run.finding.reason;
  }
  return trace;
}

engine::Trace trace_of(const engine::Experiment& experiment, const Script& script,
                       const engine::Needs& needs) {
  if (script.tape) {
    const auto repeat = [&](const engine::RunSetup& setup) {
      return play_tape(experiment, script, setup);
    };
    engine::Trace trace = traced(experiment, repeat({}), needs, repeat);
    if (needs_tape(trace, needs)) trace.script.tape = script.tape;
    return trace;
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
