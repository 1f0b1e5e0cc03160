#include <fmt/core.h>

#include "sim/base/text.hpp"
#include "sim/verbs/run/sweep_outcome.hpp"
#include "sim/verbs/verbs.hpp"

namespace holdfast::sim::detail::verbs {
namespace {

engine::Outcome follow_choices(engine::Subject& subject, const engine::Choices& choices) {
  engine::Outcome outcome = subject.search()->follow(choices);
  for (std::string& one : subject.assumptions()) outcome.assumptions.push_back(std::move(one));
  return outcome;
}

engine::Outcome play_steps(engine::Subject& subject, const engine::ReplayFile& file,
                           const engine::Needs& needs) {
  const std::unique_ptr<engine::Executor> executor = subject.executor();
  engine::Trace trace = executor->play(file, needs);
  engine::Sweep sweep;
  sweep.add(trace.run);
  return sweep_outcome(subject, *executor, sweep, std::move(trace));
}

}  // namespace

engine::Outcome replay(engine::Subject& subject, const engine::Task& task,
                       const engine::ReplayFile& file) {
  const Deadline deadline(task.budget.seconds);
  const engine::Script& saved = file.outline();
  engine::Outcome outcome = saved.choices ? follow_choices(subject, *saved.choices)
                                          : play_steps(subject, file, task.outputs.needs());
  if (outcome.verdict != saved.verdict) {
    outcome.notes.push_back(fmt::format("the file records another verdict: {}, {}",
                                        to_string(saved.verdict), printable(saved.reason)));
  }
  return outcome;
}

}  // namespace holdfast::sim::detail::verbs
