#include "sim/subjects/design/campaign.hpp"

#include <fmt/core.h>

#include "sim/base/error.hpp"
#include "sim/base/random.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/subject/flags.hpp"
#include "sim/subjects/design/live_bits.hpp"
#include "sim/subjects/design/trial.hpp"

namespace holdfast::sim::detail::design {
namespace {

/// A map has this many columns, at most.
constexpr Cycle kColumns = 64;
/// The most flips that are followed before the caller has a chance to save them.
constexpr unsigned kFlipsInCall = 16;

class DesignCampaign final : public engine::Campaign {
 public:
  DesignCampaign(std::unique_ptr<const Workload> workload, const engine::Task& task,
                 std::string fingerprint)
      : workload_(std::move(workload)),
        task_(task),
        reference_(*workload_),
        layout_(workload_->power_up()),
        live_(*workload_, reference_),
        identity_(identify(std::move(fingerprint))),
        command_(command_line("run", task.origin, run_arguments()) + " --flip "),
        known_(identity_.trials) {}

  const engine::CampaignIdentity& identity() const override { return identity_; }
  std::unique_ptr<engine::TrialRunner> runner(bool prunes) const override;

  /// The rest of the word, or as much of it as a row of memory has.
  std::uint64_t end_of_batch(std::uint64_t trial) const override {
    if (!identity_.exhaustive) return trial + 1;
    const std::uint64_t bit = trial / reference_.cycles();
    const bool is_row = !netlist().storage[live_[bit].storage].shape.dimensions.empty();
    return (is_row ? live_.end_of_word(bit) : bit + 1) * reference_.cycles();
  }

  engine::Trace trace(std::uint64_t trial, const engine::Needs& needs) const override {
    return workload_->trace(flip_text(netlist(), flip_of(trial)), needs);
  }

 private:
  class Runner;

  const Netlist& netlist() const { return layout_.netlist(); }

  std::vector<std::string> run_arguments() const {
    engine::Task run = task_;
    run.options.targets.clear();
    return to_arguments(run);
  }

  engine::CampaignIdentity identify(std::string fingerprint) const {
    const engine::CampaignOptions& options = task_.campaign;
    if (options.exhaustive && options.trials) {
      throw InputError("--exhaustive tries every flip, so it takes no --trials");
    }
    if (live_.size() == 0) throw InputError("there is no stored bit to flip");
    const std::uint64_t all = live_.size() * reference_.cycles();
    if (options.exhaustive && all > engine::kMaxTrials) {
      throw InputError(fmt::format("{} in {} are more than the limit of {}; sample with --trials",
                                   counted(live_.size(), "bit"),
                                   counted(reference_.cycles(), "cycle"),
                                   counted(engine::kMaxTrials, "trial")));
    }
    return {.origin = task_.origin,
            .arguments = to_arguments(task_),
            .exhaustive = options.exhaustive,
            .trials = options.exhaustive ? all : options.trials.value_or(engine::kDefaultTrials),
            .fingerprint = fmt::format("{}-{:x}-{}x{}", fingerprint, reference_.contents(),
                                       live_.size(), reference_.cycles())};
  }

  std::uint64_t bit_of(std::uint64_t trial) const {
    return identity_.exhaustive ? trial / reference_.cycles()
                                : Random(task_.options.seed, 2 * trial).below(live_.size());
  }

  TimedFlip flip_of(std::uint64_t trial) const {
    const Cycle cycles = reference_.cycles();
    return {live_[bit_of(trial)], identity_.exhaustive
                                      ? static_cast<Cycle>(trial % cycles)
                                      : Random(task_.options.seed, 2 * trial + 1).below(cycles)};
  }

  const std::unique_ptr<const Workload> workload_;
  const engine::Task& task_;
  const Reference reference_;
  const Machine layout_;
  const LiveBits live_;
  const engine::CampaignIdentity identity_;
  const std::string command_;
  mutable KnownEndings known_;  // No ending depends on what it holds.
};

class DesignCampaign::Runner final : public engine::TrialRunner {
 public:
  Runner(const DesignCampaign& campaign, bool prunes)
      : campaign_(campaign),
        prunes_(prunes),
        column_cycles_((campaign.reference_.cycles() + kColumns - 1) / kColumns),
        trials_(prunes ? pruned_trials(*campaign.workload_, campaign.reference_, campaign.known_)
                       : plain_trials(*campaign.workload_)) {}

  bool run(std::uint64_t trial, engine::Tally& tally) override {
    return run_from(trial, trial + 1, tally) > trial;
  }

  std::uint64_t run_from(std::uint64_t first, std::uint64_t end, engine::Tally& tally) override {
    TimedFlip flip = campaign_.flip_of(first);
    const std::uint64_t left = campaign_.identity_.exhaustive ? end - first : 1;
    const auto last = static_cast<Cycle>(
        std::min<std::uint64_t>(flip.cycle + left, campaign_.reference_.cycles()));
    const std::string& name = campaign_.live_.cell(campaign_.bit_of(first));
    engine::CellTally* cell = nullptr;
    for (unsigned i = 0; i < (prunes_ ? kFlipsInCall : 1) && flip.cycle < last; ++i) {
      const std::optional<Fate> fate = trials_->follow(flip);
      if (!fate) break;
      const Cycle until = std::min(fate->until, last);
      if (cell == nullptr) cell = &tally.cells[name];
      count(flip, until, fate->ending, *cell, tally);
      if (fate->ending.failed()) list(first, flip, until, fate->ending, name, tally);
      first += until - std::exchange(flip.cycle, until);
    }
    return first;
  }

 private:
  void count(TimedFlip flip, Cycle until, const Ending& ending, engine::CellTally& cell,
             engine::Tally& tally) const {
    const auto outcome = static_cast<std::size_t>(ending.outcome);
    const std::uint64_t trials = until - flip.cycle;
    tally.outcomes[outcome] += trials;
    tally.live_bits += trials * campaign_.live_.size();
    tally.detected += ending.failed() && ending.detected ? trials : 0;
    tally.corrected += ending.corrected ? trials : 0;
    if (ending.outcome == engine::TrialOutcome::recovered) {
      tally.recovery_cycles[ending.recovery_cycles] += trials;
    }
    tally.simulated += prunes_ ? simulated(flip, until) : trials;
    for (Cycle cycle = flip.cycle; cycle < until;) {
      const Cycle column = cycle - cycle % column_cycles_;
      const Cycle next = std::min(column + column_cycles_, until);
      cell[column][outcome] += next - std::exchange(cycle, next);
    }
  }

  /// The flips that strike a bit in use. What other trials have shown does not count, since that
  /// depends on threads and shards.
  std::uint64_t simulated(TimedFlip flip, Cycle until) const {
    const auto next = [&] { return first_effect(campaign_.reference_, campaign_.layout_, flip); };
    if (!campaign_.identity_.exhaustive) return next() != Reference::kNever ? 1 : 0;
    std::uint64_t found = 0;
    for (; flip.cycle < until && (flip.cycle = next()) < until; ++flip.cycle) ++found;
    return found;
  }

  /// A thread's trials come in order, so without a results file its later failures are not needed.
  void list(std::uint64_t trial, TimedFlip flip, Cycle until, const Ending& ending,
            const std::string& cell, engine::Tally& tally) {
    const bool keeps_all = !campaign_.task_.outputs.out.empty();
    for (; flip.cycle < until && (keeps_all || listed_ < engine::Tally::kMaxFailures);
         ++flip.cycle) {
      ++listed_;
      tally.failures[trial++] = {
          .outcome = ending.outcome,
          .reason = campaign_.workload_->reason(ending),
          .command = campaign_.command_ + shell_quote(flip_text(campaign_.netlist(), flip)),
          .cell = cell,
          .cycle = flip.cycle};
    }
  }

  const DesignCampaign& campaign_;
  const bool prunes_;
  const Cycle column_cycles_;
  const std::unique_ptr<Trials> trials_;
  std::uint64_t listed_ = 0;
};

std::unique_ptr<engine::TrialRunner> DesignCampaign::runner(bool prunes) const {
  return std::make_unique<Runner>(*this, prunes);
}

}  // namespace

std::unique_ptr<engine::Campaign> make_campaign(std::unique_ptr<const Workload> workload,
                                                const engine::Task& task, std::string fingerprint) {
  return std::make_unique<DesignCampaign>(std::move(workload), task, std::move(fingerprint));
}

}  // namespace holdfast::sim::detail::design
