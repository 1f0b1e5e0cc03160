/// The search of an experiment, and its figures.
#pragma once

#include "sim/engine/subject/subject.hpp"
#include "sim/verbs/explore/states/explorer.hpp"

namespace holdfast::sim::detail::verbs {

class ExperimentSearch final : public engine::Search {
 public:
  /// `experiment` must outlive it.
  ExperimentSearch(const engine::Experiment& experiment, const states::SearchOptions& options);

  engine::Outcome explore(const Budget& budget, const engine::Needs& needs) override;
  engine::Outcome follow(const engine::Choices& choices) override;

 private:
  const engine::Experiment& experiment_;
  states::SearchOptions options_;
};

}  // namespace holdfast::sim::detail::verbs
