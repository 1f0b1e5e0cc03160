#include "sim/verbs/inject/experiment_campaign.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/budget.hpp"
#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/fault_plan.hpp"
#include "sim/engine/subject/arguments.hpp"
#include "sim/verbs/replay/tracing.hpp"

namespace holdfast::sim::detail::inject {
namespace {

constexpr std::uint64_t kTrialsPerRun = 10;
constexpr std::uint64_t kMaxExhaustiveRuns = 100'000;
constexpr std::uint64_t kTalliedCycles = 640;
constexpr std::uint64_t kTrialStream = 0x7A1A1;

/// The options of one run, to which a trial adds its own upsets.
Options without_draws(Options options) {
  options.runs = 1;
  options.flips = 0;
  return options;
}

Options on_model(Options options) {
  options.backend = Backend::model;
  return without_draws(std::move(options));
}

Options to_repeat_a_trial(Options options) {
  options.seed = Options{}.seed;
  options.burst = 1;
  options.targets.clear();
  options.flip.clear();
  return options;
}

void check_size(const Options& options, const engine::CampaignOptions& size) {
  if (!size.exhaustive) return;
  if (size.trials) throw InputError("give --trials or --exhaustive, not both");
  if (options.flips > 1) {
    throw InputError("--exhaustive tries one upset at a time; use --trials with --flips");
  }
  if (options.backend == Backend::native) {
    throw InputError("the native back end has no cycles for --exhaustive to cover; use --trials");
  }
  if (size.runs > kMaxExhaustiveRuns) {
    throw InputError(fmt::format("--exhaustive covers at most {} runs; lower --runs",
                                 with_commas(kMaxExhaustiveRuns)));
  }
}

void sort_by_cycle(std::vector<Upset>& upsets) {
  if (upsets.size() < 2) return;
  std::stable_sort(upsets.begin(), upsets.end(),
                   [](const Upset& a, const Upset& b) { return a.cycle < b.cycle; });
}

TrialOutcome outcome_of(const engine::Run& run) {
  if (run.verdict() == Verdict::ok) {
    return run.finding.recovery ? TrialOutcome::recovered : TrialOutcome::masked;
  }
  const bool stuck = run.hung() || run.verdict() == Verdict::unknown;
  return stuck ? TrialOutcome::hung : TrialOutcome::violated;
}

}  // namespace

ExperimentCampaign::ExperimentCampaign(const Scenario& scenario, const Options& options,
                                       const engine::CampaignOptions& size, engine::Origin origin)
    : scenario_(scenario),
      experiment_(scenario, without_draws(options)),
      on_model_(scenario, on_model(options)),
      named_(engine::named_upsets(experiment_)) {
  if (origin.names.empty()) origin.names = {scenario.name};
  command_ = command_line("run", origin,
                          engine::to_arguments(to_repeat_a_trial(experiment_.given_options())));
  check_size(options, size);
  const bool scramble_only = options.scramble != Scramble::none && !size.exhaustive;
  flips_ = std::max(options.flips, scramble_only ? 0U : 1U);
  sort_by_cycle(named_);

  BaselineFinder finder(experiment_, on_model_);
  const Baseline first = finder.find(options.seed, named_);
  if (first.run.missed_upsets) {
    throw InputError(fmt::format("a --flip comes after the run's end at cycle {}; flip earlier",
                                 first.end_cycle()));
  }
  if (flips_ > 0 && first.bits() * first.cycles == 0) {
    throw InputError(fmt::format("this run of {} has no live bit for --targets {} to hit",
                                 scenario.name,
                                 options.targets.empty() ? "cells,kept" : options.targets));
  }
  cycle_step_ = first.cycles / kTalliedCycles + 1;
  identity_ = {
      .origin = std::move(origin),
      .exhaustive = size.exhaustive,
      .trials = size.trials.value_or(engine::kDefaultTrials),
      .fingerprint = fmt::format("{:016x}", first.fingerprint ^ experiment_.program().digest)};
  if (size.exhaustive) {
    runs_ = size.runs.value_or(1);
    count_exhaustively(finder);
  } else {
    // Without flips, two trials on one seed would be the same trial.
    const std::uint64_t shared = size.runs.value_or((identity_.trials - 1) / kTrialsPerRun + 1);
    runs_ = flips_ == 0 ? identity_.trials : std::min(shared, identity_.trials);
  }
  if (identity_.trials == 0 || identity_.trials > kMaxTrials || runs_ == 0) {
    throw InputError(fmt::format("a campaign has 1 to {} trials, and this one would have {}",
                                 with_commas(kMaxTrials), with_commas(identity_.trials)));
  }

  Options resolved = experiment_.options();
  resolved.flips = flips_;
  identity_.arguments = engine::to_arguments(resolved);
  if (flips_ > 0) {
    identity_.arguments.insert(identity_.arguments.end(), {"--runs", std::to_string(runs_)});
  }
}

void ExperimentCampaign::count_exhaustively(BaselineFinder& finder) {
  identity_.trials = 0;
  for (std::uint64_t run = 0; run < runs_ && identity_.trials <= kMaxTrials; ++run) {
    const Baseline baseline = finder.find(experiment_.options().seed + run, named_);
    identity_.trials += baseline.bits() * baseline.cycles;
    run_ends_.push_back(identity_.trials);
    run_cycles_.push_back(baseline.cycles);
  }
}

std::uint64_t ExperimentCampaign::run_of(std::uint64_t trial) const {
  if (identity_.exhaustive) {
    const auto end = std::upper_bound(run_ends_.begin(), run_ends_.end(), trial);
    return static_cast<std::uint64_t>(end - run_ends_.begin());
  }
  __extension__ using Wide = unsigned __int128;
  return static_cast<std::uint64_t>(Wide{trial} * runs_ / identity_.trials);
}

std::uint64_t ExperimentCampaign::end_of_batch(std::uint64_t trial) const {
  if (!identity_.exhaustive) return trial + 1;
  // A run's trials go bit by bit, each through all the cycles.
  const std::uint64_t run = run_of(trial);
  return trial + 1 + (run_ends_[run] - trial - 1) % run_cycles_[run];
}

std::unique_ptr<engine::TrialRunner> ExperimentCampaign::runner(bool prunes) const {
  return std::make_unique<ExperimentTrials>(*this, prunes);
}

/// A process has one SystemC kernel, and one copy of whatever a program keeps outside its ports.
bool ExperimentCampaign::runs_in_parallel() const {
  return experiment_.options().backend != Backend::systemc && !experiment_.program().on_start;
}

engine::Trace ExperimentCampaign::trace(std::uint64_t trial, const engine::Needs& needs) const {
  ExperimentTrials chooser(*this, false);
  chooser.prepare(trial);
  const engine::Experiment experiment(scenario_, chooser.options());
  engine::Run run = engine::Runner(experiment).run(experiment.options().seed);
  return replay::trace_of(experiment, std::move(run), needs);
}

ExperimentTrials::ExperimentTrials(const ExperimentCampaign& campaign, bool prunes)
    : campaign_(campaign),
      runner_(campaign.experiment_),
      finder_(campaign.experiment_, campaign.on_model_),
      prunes_(prunes && campaign.flips_ == 1) {}

void ExperimentTrials::prepare(std::uint64_t trial) {
  const std::uint64_t run = campaign_.run_of(trial);
  const std::uint64_t seed = campaign_.experiment_.options().seed + run;
  if (campaign_.flips_ > 0 && (!baseline_ || seed != seed_)) {
    pruner_.reset();
    baseline_ = finder_.find(seed, campaign_.named_);
    if (prunes_ && Pruner::applies(campaign_.experiment_, *baseline_)) {
      pruner_.emplace(campaign_.experiment_, *baseline_, runner_, campaign_.identity_.exhaustive);
    }
  }
  seed_ = seed;
  upsets_ = campaign_.named_;
  drawn_.clear();
  if (!baseline_ || baseline_->bits() == 0) return;

  if (campaign_.identity_.exhaustive) {
    const std::uint64_t offset = trial - (run == 0 ? 0 : campaign_.run_ends_[run - 1]);
    add_flips(offset / baseline_->cycles, offset % baseline_->cycles);
  } else {
    Random random(mix(seed, trial), kTrialStream);
    for (unsigned i = 0; i < campaign_.flips_; ++i) {
      const std::uint64_t bit = random.below(baseline_->bits());
      add_flips(bit, random.below(baseline_->cycles));
    }
  }
  sort_by_cycle(upsets_);
  sort_by_cycle(drawn_);
}

void ExperimentTrials::add_flips(std::uint64_t bit, std::uint64_t cycle) {
  const engine::Experiment& experiment = campaign_.experiment_;
  const auto [site, offset] = baseline_->locate(bit);
  const Upset burst = engine::upset_at(experiment.sites(), site, offset, experiment.options().burst,
                                       baseline_->first_cycle + cycle);
  add_single_bits(burst, upsets_);
  drawn_.push_back(burst);
}

std::vector<std::string> ExperimentTrials::flip_values() const {
  std::vector<std::string> flips;
  flips.reserve(upsets_.size());
  for (const Upset& upset : upsets_) {
    flips.push_back(
        fmt::format("{}@{}", engine::describe(campaign_.experiment_.sites(), upset), upset.cycle));
  }
  return flips;
}

Options ExperimentTrials::options() const {
  Options options = to_repeat_a_trial(campaign_.experiment_.given_options());
  options.seed = seed_;
  options.flip = flip_values();
  return options;
}

FailedTrial ExperimentTrials::failure(const engine::Run& run) const {
  FailedTrial failed{.outcome = outcome_of(run),
                     .undecided = run.verdict() == Verdict::unknown,
                     .reason = run.finding.reason};
  if (!campaign_.command_.empty()) {
    failed.command = fmt::format("{} --seed {}", campaign_.command_, seed_);
    for (const std::string& flip : flip_values()) failed.command += " --flip " + shell_quote(flip);
  }
  if (!drawn_.empty()) {
    failed.cell = campaign_.experiment_.sites()[drawn_.front().site].name;
    failed.cycle = drawn_.front().cycle;
  }
  return failed;
}

/// A cell that a trial hits twice counts once.
void ExperimentTrials::count_cells(TrialOutcome outcome, Tally& tally) {
  std::sort(drawn_.begin(), drawn_.end(), [](const Upset& a, const Upset& b) {
    return std::pair(a.site, a.cycle) < std::pair(b.site, b.cycle);
  });
  for (std::size_t i = 0; i < drawn_.size(); ++i) {
    const Upset& upset = drawn_[i];
    if (i > 0 && upset.site == drawn_[i - 1].site) continue;
    engine::CellTally& cell = tally.cells[campaign_.experiment_.sites()[upset.site].name];
    ++cell[upset.cycle - upset.cycle % campaign_.cycle_step_][static_cast<std::size_t>(outcome)];
  }
}

bool ExperimentTrials::run(std::uint64_t trial, Tally& tally) {
  prepare(trial);
  std::optional<engine::Run> whole;
  const Pruner::Trial found = pruner_ && !drawn_.empty()
                                  ? pruner_->trial(drawn_.front())
                                  : Pruner::Trial{whole.emplace(runner_.run(seed_, upsets_)), true};
  if (must_stop()) return false;
  tally.simulated += found.simulated ? 1 : 0;
  count(trial, found.run, tally);
  return true;
}

void ExperimentTrials::count(std::uint64_t trial, const engine::Run& run, Tally& tally) {
  tally.live_bits += baseline_ ? baseline_->bits() : 0;
  const TrialOutcome outcome = outcome_of(run);
  ++tally.outcomes[static_cast<std::size_t>(outcome)];
  tally.corrected += run.corrections > 0 ? 1 : 0;
  if (outcome == TrialOutcome::recovered) {
    ++tally.recovery_operations[run.finding.recovery->operations];
    if (run.cycles) ++tally.recovery_cycles[run.finding.recovery->cycles];
  }
  if (run.verdict() != Verdict::ok) {
    tally.undecided += run.verdict() == Verdict::unknown ? 1 : 0;
    tally.detected += run.uncorrectable > 0 ? 1 : 0;
    tally.already_failing += baseline_ && baseline_->fails() ? 1 : 0;
    tally.failures[trial] = failure(run);
  }
  count_cells(outcome, tally);
}

}  // namespace holdfast::sim::detail::inject
