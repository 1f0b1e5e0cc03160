/// A numbered list of trials. Each is a run with some bits flipped, and a pure function of its
/// number, so that trials can be run in any order, on any thread or machine.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sim/engine/runner.hpp"
#include "sim/verbs/inject/pruner.hpp"
#include "sim/verbs/inject/results.hpp"

namespace holdfast::sim::detail::inject {

struct CampaignSize {
  static constexpr std::uint64_t kDefaultTrials = 1000;

  bool exhaustive = false;  ///< One trial for each live bit in each cycle of each run.
  std::optional<std::uint64_t> trials{};  ///< Otherwise this many, drawn at random.
  /// The seeds, counted up from `Options::seed`, whose runs the trials disturb. By default one if
  /// exhaustive, and else one for every ten trials.
  std::optional<std::uint64_t> runs{};
};

/// Immutable, and shared between threads.
class Campaign {
 public:
  /// A trial has `Options::flips` random upsets: one by default, and none after a scrambled start.
  /// Throws `InputError`.
  Campaign(const Scenario& scenario, const Options& options, const CampaignSize& size);

  const engine::Experiment& experiment() const { return experiment_; }
  const CampaignIdentity& identity() const { return identity_; }
  /// The end of the trials that share work with `trial`, and are best run by the same thread.
  std::uint64_t end_of_batch(std::uint64_t trial) const;

 private:
  friend class TrialRunner;

  void count_exhaustively(BaselineFinder& finder);
  /// Which of the runs, from 0, a trial disturbs.
  std::uint64_t run_of(std::uint64_t trial) const;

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

/// Runs a campaign's trials on one thread, from cheap resets of one back end.
class TrialRunner {
 public:
  /// Without `prunes`, every trial is simulated. No count but `Tally::simulated` depends on it.
  explicit TrialRunner(const Campaign& campaign, bool prunes = true);

  /// Adds the trial to `tally`. False, and no change, if Ctrl-C cut it short.
  bool run(std::uint64_t trial, Tally& tally);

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

  const Campaign& campaign_;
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
