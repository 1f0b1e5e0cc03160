/// A subject that can be written as a `Scenario`, and so gets every verb from the engine.
#pragma once

#include "sim/engine/subject/subject.hpp"

namespace holdfast::sim::detail::subjects {

class ScenarioSubject : public engine::Subject {
 public:
  /// Throws `InputError` if the back end cannot fill the files that the task asks for.
  explicit ScenarioSubject(const engine::Task& asked);

  std::unique_ptr<engine::Executor> executor() override;
  std::unique_ptr<engine::Campaign> campaign() override;
  std::unique_ptr<engine::Search> search() override;

 protected:
  /// It lasts as long as the subject.
  virtual const Scenario& scenario() = 0;
  /// The scenario, built on first use.
  virtual const engine::Experiment& experiment() { return experiment_with(task.options); }
  const engine::Experiment& experiment_with(const Options& options);

  const engine::Task& task;

 private:
  std::optional<engine::Experiment> experiment_;
};

}  // namespace holdfast::sim::detail::subjects
