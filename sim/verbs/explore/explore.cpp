#include "sim/engine/subject/flags.hpp"
#include "sim/verbs/verbs.hpp"

namespace holdfast::sim::detail::verbs {

engine::Outcome explore(engine::Subject& subject, const engine::Task& task) {
  engine::Outcome outcome = subject.search()->explore(task.budget, task.outputs.needs());
  outcome.command = command_line(task);
  for (std::string& one : subject.assumptions()) outcome.assumptions.push_back(std::move(one));
  return outcome;
}

}  // namespace holdfast::sim::detail::verbs
