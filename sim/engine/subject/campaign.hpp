/// A numbered list of trials. Each is a run with some bits flipped, and a pure function of its
/// number, so that trials can be run in any order, on any thread or machine.
#pragma once

#include <memory>

#include "sim/engine/subject/origin.hpp"
#include "sim/engine/tally.hpp"
#include "sim/engine/trace.hpp"

namespace holdfast::sim::detail::engine {

inline constexpr std::uint64_t kDefaultTrials = 1000;
inline constexpr std::uint64_t kMaxTrials = 1'000'000'000'000;

/// All that decides the trials of a campaign. Neither jobs nor shards are part of it.
struct CampaignIdentity {
  Origin origin;
  std::vector<std::string> arguments{};  ///< The flags of `run`, with the subject's defaults.
  bool exhaustive = false;
  std::uint64_t trials = 0;
  /// Of the first run without flips: tells apart versions of a subject or of the simulator.
  std::string fingerprint{};
  std::vector<std::string> assumptions{};  ///< Of the subject, for whoever has only the results.
};

/// Runs a campaign's trials on one thread.
class TrialRunner {
 public:
  virtual ~TrialRunner() = default;

  /// Adds the trial to `tally`. False, and no change, if `must_stop` cut it short.
  virtual bool run(std::uint64_t trial, Tally& tally) = 0;
  /// The same for `first` and any trials after it, before `end`, that come cheaply with it. Returns
  /// the first that it did not add.
  virtual std::uint64_t run_from(std::uint64_t first, std::uint64_t /*end*/, Tally& tally) {
    return run(first, tally) ? first + 1 : first;
  }
};

/// Immutable, and shared between threads.
class Campaign {
 public:
  virtual ~Campaign() = default;

  virtual const CampaignIdentity& identity() const = 0;
  /// Without `prunes`, every trial is simulated. No count but `Tally::simulated` depends on it.
  virtual std::unique_ptr<TrialRunner> runner(bool prunes) const = 0;
  /// Whether several runners may work at once in one process.
  virtual bool runs_in_parallel() const { return true; }
  /// The end of the trials that share work with `trial`, and are best run by the same thread.
  virtual std::uint64_t end_of_batch(std::uint64_t trial) const { return trial + 1; }
  /// Repeats one trial.
  virtual Trace trace(std::uint64_t trial, const Needs& needs) const = 0;
};

}  // namespace holdfast::sim::detail::engine
