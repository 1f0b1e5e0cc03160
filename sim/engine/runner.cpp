#include "sim/engine/runner.hpp"

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/engine/platform.hpp"
#include "sim/engine/seeded_driver.hpp"

namespace holdfast::sim::detail::engine {

struct Runner::Parts {
  Parts(const Experiment& run_experiment, const RunSetup& setup)
      : experiment(run_experiment), named(named_upsets(experiment)) {
    const Options& options = experiment.options();
    targeted_kinds(options);
    if (options.memory.value_or(MemoryModel::sc) != MemoryModel::sc) {
      throw InputError("a run samples the memory of its back end; a weak --memory is for explore");
    }
    platform = options.backend == Backend::native
                   ? make_native_platform(experiment, setup)
                   : make_clocked_platform(
                         experiment, setup.on_model ? Backend::model : options.backend, setup);
    const bool has_deaths = options.crash > 0 || options.restart > 0;
    if (has_deaths || options.flips > 0) {
      rehearsal.emplace(experiment, Backend::model, RunSetup{.judge = false});
    }
    if (has_deaths) measure_typical_steps();
  }

  void measure_typical_steps() {
    const FaultPlan plan{.seed = 0, .ops = std::min<std::uint64_t>(experiment.ops(), 4)};
    const Run run = run_seeded(experiment, *rehearsal, plan);
    std::uint64_t steps = 0;
    for (const schedule::ProcessView& process : rehearsal->view().process) steps += process.steps;
    // A quarter over the mean, so that the end of a long operation is reached too.
    typical_steps = steps * 5 / 4 / std::max<std::size_t>(run.history.operations.size(), 1);
  }

  FaultPlan plan_for(std::uint64_t seed) const {
    FaultPlan plan{.seed = seed, .ops = experiment.ops()};
    plan_crashes(experiment, typical_steps, plan);
    plan_restarts(experiment, typical_steps, plan);
    plan_scramble(experiment, plan);
    return plan;
  }

  /// Runs `plan` on the model first, to learn which cells are live and for how long.
  std::vector<Upset> draw_upsets(const FaultPlan& plan) {
    const Run run = run_seeded(experiment, *rehearsal, plan);
    const auto& operations = run.history.operations;
    const bool clocked = run.history.clocked;
    const std::uint64_t first = clocked && !operations.empty() ? operations[0].called_cycle : 0;
    return random_upsets(experiment, rehearsal->touched(), first,
                         clocked ? *run.cycles : run.accesses, Random(plan.seed, 0xF11B));
  }

  const Experiment& experiment;
  std::vector<Upset> named;
  std::unique_ptr<Platform> platform;
  std::optional<Machine> rehearsal;
  std::uint64_t typical_steps = 0;
};

Runner::Runner(const Experiment& experiment, const RunSetup& setup)
    : parts_(std::make_unique<Parts>(experiment, setup)) {}

Runner::~Runner() = default;

Run Runner::run(std::uint64_t seed) {
  FaultPlan plan = parts_->plan_for(seed);
  const bool drawn = parts_->experiment.options().flips > 0;
  if (drawn) plan.upsets = parts_->draw_upsets(plan);
  plan.upsets.insert(plan.upsets.end(), parts_->named.begin(), parts_->named.end());
  std::stable_sort(plan.upsets.begin(), plan.upsets.end(),
                   [](const Upset& a, const Upset& b) { return a.cycle < b.cycle; });
  // One upset can shorten the run past the cycle drawn for another; `--flips N` still means N.
  plan.applies_all = drawn;
  Run run = parts_->platform->execute(plan);
  for (const Upset& upset : parts_->named) {
    const std::uint64_t length = run.cycles.value_or(run.accesses);
    run.missed_upsets |= drawn && run.verdict() == Verdict::ok && upset.cycle >= length;
  }
  return run;
}

Run Runner::run(std::uint64_t seed, const std::vector<Upset>& upsets) {
  FaultPlan plan = parts_->plan_for(seed);
  plan.upsets = upsets;
  return parts_->platform->execute(plan);
}

}  // namespace holdfast::sim::detail::engine
