/// A built-in scenario as a subject.
#pragma once

#include <algorithm>

#include "sim/subjects/builtin/registry.hpp"
#include "sim/subjects/scenario_subject.hpp"

namespace holdfast::sim::detail::builtin {

class BuiltinSubject final : public subjects::ScenarioSubject {
 public:
  explicit BuiltinSubject(const engine::Task& asked)
      : ScenarioSubject(asked), scenario_(find_scenario(asked.origin.name())) {}

  std::unique_ptr<engine::Search> search() override {
    experiment_with(with_searchable_size(task.options));
    return ScenarioSubject::search();
  }

 private:
  const Scenario& scenario() override { return scenario_; }

  /// A broken variant keeps the size of `run`: its search ends at the violation, which may need it.
  Options with_searchable_size(Options options) const {
    const auto chosen_to_break = [&](const Setting& setting) {
      const auto choice = options.set.find(setting.key);
      return choice != options.set.end() && setting.breaks(choice->second);
    };
    const bool broken =
        options.as_printed ||
        std::any_of(scenario_.settings.begin(), scenario_.settings.end(), chosen_to_break);
    if (scenario_.explored_ops == 0 || broken) return options;
    options.procs = options.procs.value_or(2);
    options.ops = options.ops.value_or(scenario_.explored_ops);
    return options;
  }

  const Scenario& scenario_;
};

}  // namespace holdfast::sim::detail::builtin
