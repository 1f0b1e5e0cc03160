#include "sim/subjects/scenario_subject.hpp"

#include "sim/verbs/explore/experiment_search.hpp"
#include "sim/verbs/inject/experiment_campaign.hpp"
#include "sim/verbs/run/experiment_executor.hpp"

namespace holdfast::sim::detail::subjects {

ScenarioSubject::ScenarioSubject(const engine::Task& asked) : task(asked) {
  verbs::check_outputs(task.options.backend, task.outputs.needs());
}

const engine::Experiment& ScenarioSubject::experiment_with(const Options& options) {
  if (!experiment_) experiment_.emplace(scenario(), options);
  return *experiment_;
}

std::unique_ptr<engine::Executor> ScenarioSubject::executor() {
  return std::make_unique<verbs::ExperimentExecutor>(experiment());
}

std::unique_ptr<engine::Campaign> ScenarioSubject::campaign() {
  return std::make_unique<inject::ExperimentCampaign>(scenario(), task.options, task.campaign,
                                                      task.origin);
}

std::unique_ptr<engine::Search> ScenarioSubject::search() {
  return std::make_unique<verbs::ExperimentSearch>(
      experiment(),
      states::SearchOptions{.reduce = task.explore.reduce, .forever = task.explore.forever});
}

}  // namespace holdfast::sim::detail::subjects
