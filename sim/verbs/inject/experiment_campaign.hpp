/// The campaign of an experiment.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sim/engine/runner.hpp"
#include "sim/engine/subject/task.hpp"
#include "sim/verbs/inject/pruner.hpp"
#include "sim/verbs/inject/results.hpp"

namespace holdfast::sim::detail::inject {

class ExperimentCampaign final : public engine::Campaign {
 public:
  /// A trial has `Options::flips` random upsets: one by default, and none after a scrambled start.
  /// The trials disturb the runs of `size.runs` seeds: by default one if exhaustive, and else one
  /// for every ten trials. `origin` is by default the scenario's name. Throws `InputError`.
  ExperimentCampaign(const Scenario& scenario, const Options& options,
                     const engine::CampaignOptions& size, engine::Origin origin = {});

  const engine::Experiment& experiment() const { return experiment_; }
  const CampaignIdentity& identity() const override { return identity_; }
  std::unique_ptr<engine::TrialRunner> runner(bool prunes) const override;
  bool runs_in_parallel() const override;
  std::uint64_t end_of_batch(std::uint64_t trial) const override;
  engine::Trace trace(std::uint64_t trial, const engine::Needs& needs) const override;

 private:
  friend class ExperimentTrials;

  void count_exhaustively(BaselineFinder& finder);
  /// Which of the runs, from 0, a trial disturbs.
  std::uint64_t run_of(std::uint64_t trial) const;

  const Scenario& scenario_;
  engine::Experiment experiment_;
  engine::Experiment on_model_;  // Finds baselines, and sooner than any other back end.
  CampaignIdentity identity_;
  unsigned flips_ = 0;
  std::uint64_t runs_ = 0;
  std::uint64_t cycle_step_ = 1;           // What a `CellTally` rounds to.
  std::vector<std::uint64_t> run_ends_;    // If exhaustive, the trial after the last of each run.
  std::vector<std::uint64_t> run_cycles_;  // And the cycles of each.
  std::vector<Upset> named_;               // `--flip`, which every trial has.
  std::string command_;                    // Repeats a trial, given its seed and flips.
};

/// Its trials are cheap resets of one back end.
class ExperimentTrials final : public engine::TrialRunner {
 public:
  ExperimentTrials(const ExperimentCampaign& campaign, bool prunes);

  bool run(std::uint64_t trial, Tally& tally) override;

  /// Chooses a trial's seed and flips, as `run` does first.
  void prepare(std::uint64_t trial);
  /// Those with which `holdfast run` repeats the prepared trial.
  Options options() const;

 private:
  std::vector<std::string> flip_values() const;
  void add_flips(std::uint64_t bit, std::uint64_t cycle);
  FailedTrial failure(const engine::Run& run) const;
  void count(std::uint64_t trial, const engine::Run& run, Tally& tally);
  void count_cells(TrialOutcome outcome, Tally& tally);

  const ExperimentCampaign& campaign_;
  engine::Runner runner_;
  BaselineFinder finder_;
  bool prunes_;
  std::optional<Baseline> baseline_;
  std::optional<Pruner> pruner_;
  std::uint64_t seed_ = 0;
  std::vector<Upset> upsets_;  // One bit each, as `--flip` would give them.
  std::vector<Upset> drawn_;   // Whole bursts, without those of `--flip`.
};

}  // namespace holdfast::sim::detail::inject
