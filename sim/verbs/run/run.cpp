#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/subject/flags.hpp"
#include "sim/verbs/run/sweep_outcome.hpp"
#include "sim/verbs/verbs.hpp"

namespace holdfast::sim::detail::verbs {
namespace {

engine::Outcome only_built(const engine::Executor& executor, const engine::OutputPaths& paths) {
  if (!(paths.wave + paths.history + paths.save + paths.html + paths.junit).empty()) {
    throw InputError("with --no-run there is nothing for --wave, --history, --html or --junit");
  }
  engine::Outcome outcome{.verdict = std::nullopt, .reason = "built, and not run"};
  executor.describe({}, outcome);
  return outcome;
}

std::string command_to_repeat(engine::Task task, std::uint64_t seed) {
  // The operating system schedules native threads, so one seed would hardly repeat a run.
  if (task.options.backend != Backend::native) {
    task.options.seed = seed;
    task.options.runs = 1;
  }
  return command_line(task);
}

}  // namespace

engine::Outcome sweep_outcome(const engine::Subject& subject, const engine::Executor& executor,
                              const engine::Sweep& sweep, engine::Trace trace) {
  const engine::Run& last = sweep.last;
  engine::Outcome outcome{
      .verdict = sweep.verdict(),
      .reason = last.finding.reason,
      .failure = to_string(last.failure),
      .assumptions = subject.assumptions(),
      .figures = {{"seed", last.seed}, {"runs", sweep.runs}, {"undecided", sweep.undecided}},
      .trace = std::move(trace)};
  executor.describe(sweep, outcome);
  return outcome;
}

engine::Outcome run(engine::Subject& subject, const engine::Task& task) {
  const std::unique_ptr<engine::Executor> executor = subject.executor();
  if (task.only_build) return only_built(*executor, task.outputs);

  std::optional<Deadline> deadline(task.budget.seconds);
  engine::Sweep sweep = engine::sweep([&](std::uint64_t seed) { return executor->run(seed); },
                                      task.options, executor->stops_when_undecided());
  if (sweep.verdict() == Verdict::violation) deadline.reset();
  History history = std::move(sweep.last.history);
  engine::Run last = sweep.last;
  last.history = std::move(history);
  engine::Trace trace = executor->trace(std::move(last), task.outputs.needs());
  // The run was repeated for the files, and that was cut short.
  if (sweep.verdict() == Verdict::ok && trace.run.verdict() == Verdict::unknown) {
    sweep.last.finding = trace.run.finding;
  }

  engine::Outcome outcome = sweep_outcome(subject, *executor, sweep, std::move(trace));
  if (outcome.command.empty()) outcome.command = command_to_repeat(task, sweep.last.seed);
  if (sweep.verdict() == Verdict::ok) {
    outcome.assumptions.push_back(
        "runs that were not tried behave like " +
        (sweep.runs == 1 ? "this one" : "these " + with_commas(sweep.runs)));
  } else if (task.options.runs > 1 && task.options.backend != Backend::native) {
    outcome.seed = sweep.last.seed;
  }
  return outcome;
}

}  // namespace holdfast::sim::detail::verbs
