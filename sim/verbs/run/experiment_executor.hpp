/// The runs of an experiment, and their figures.
#pragma once

#include "sim/engine/subject/subject.hpp"

namespace holdfast::sim::detail::verbs {

/// Throws `InputError` if the back end cannot give a trace what it needs.
void check_outputs(Backend backend, const engine::Needs& needs);

class ExperimentExecutor : public engine::Executor {
 public:
  /// `experiment` must outlive it.
  explicit ExperimentExecutor(const engine::Experiment& experiment) : experiment_(experiment) {}

  engine::Run run(std::uint64_t seed) override;
  engine::Trace trace(engine::Run run, const engine::Needs& needs) override;
  engine::Trace play(const engine::ReplayFile& file, const engine::Needs& needs) override;
  void describe(const engine::Sweep& sweep, engine::Outcome& outcome) const override;

 private:
  const engine::Experiment& experiment_;
  std::optional<engine::Runner> runner_;
};

}  // namespace holdfast::sim::detail::verbs
