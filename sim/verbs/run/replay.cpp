#include <fmt/core.h>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/verbs/run/sweep_outcome.hpp"
#include "sim/verbs/verbs.hpp"

namespace holdfast::sim::detail::verbs {
namespace {

/// Where the choices no longer lead to the failure that the file names, it is searched for.
engine::Outcome follow_older(engine::Search& search, const engine::Script& saved,
                             const engine::Task& task) {
  engine::Outcome followed;
  try {
    followed = search.follow(*saved.choices);
    if (followed.reason == saved.reason) return followed;
  } catch (const InputError&) {
    followed = {};
  }
  engine::Outcome found = search.explore(task.budget, task.outputs.needs());
  if (followed.verdict == Verdict::violation && found.reason != saved.reason) return followed;
  found.notes.emplace_back(
      "the file's choices are those of release 0.2.0, so it was searched again");
  return found;
}

engine::Outcome follow_choices(engine::Subject& subject, const engine::Script& saved,
                               const engine::Task& task) {
  const std::unique_ptr<engine::Search> search = subject.search();
  engine::Outcome outcome =
      saved.of_older_search ? follow_older(*search, saved, task) : search->follow(*saved.choices);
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
  engine::Outcome outcome = saved.choices ? follow_choices(subject, saved, task)
                                          : play_steps(subject, file, task.outputs.needs());
  if (outcome.verdict != saved.verdict) {
    outcome.notes.push_back(fmt::format("the file records another verdict: {}, {}",
                                        to_string(saved.verdict), printable(saved.reason)));
  }
  return outcome;
}

}  // namespace holdfast::sim::detail::verbs
