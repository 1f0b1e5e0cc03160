#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "sim/base/budget.hpp"
#include "sim/base/error.hpp"
#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/runner.hpp"

namespace holdfast::sim::detail::engine {
namespace {

void keep_largest(std::vector<Figure>& largest, const std::vector<Figure>& figures) {
  for (const Figure& figure : figures) {
    const auto same = std::find_if(largest.begin(), largest.end(),
                                   [&](const Figure& known) { return known.key == figure.key; });
    if (same == largest.end()) {
      largest.push_back(figure);
    } else if (figure.value > same->value) {
      *same = figure;
    }
  }
}

}  // namespace

void Sweep::add(Run run) {
  ++runs;
  operations += run.history.operations.size();
  cycles += run.cycles.value_or(0);
  flipped_bits += run.flipped_bits;
  corrections += run.corrections;
  crashes += run.history.crashes.size() - run.refusals.size() - run.abandoned;
  restarts += run.restarts;
  struck += run.struck.size();
  refusals += run.refusals.size();
  uncorrectable += run.uncorrectable;
  for (unsigned bank = 0; bank < kBanks; ++bank) bank_accesses[bank] += run.bank_accesses[bank];
  for (const Operation& operation : run.history.operations) {
    if (operation.pending()) continue;
    if (operation.steps >= step_counts.size()) step_counts.resize(operation.steps + std::size_t{1});
    ++step_counts[operation.steps];
  }
  max_steps = std::max(max_steps, run.max_steps);
  if (const std::optional<Recovery>& needed = run.finding.recovery) {
    ++recovered;
    recovery.operations = std::max(recovery.operations, needed->operations);
    recovery.cycles = std::max(recovery.cycles, needed->cycles);
  }
  keep_largest(figures, run.figures);

  const Verdict latest = run.verdict();
  if (undecided == 0 || latest == Verdict::violation) last = std::move(run);
  if (latest == Verdict::unknown) ++undecided;
}

std::uint64_t Sweep::median_steps() const {
  const std::uint64_t all = std::accumulate(step_counts.begin(), step_counts.end(), Value{0});
  std::uint64_t steps = 0;
  for (std::uint64_t below = 0; steps < step_counts.size(); ++steps) {
    below += step_counts[steps];
    if (2 * below >= all) break;
  }
  return steps;
}

Sweep sweep(const std::function<Run(std::uint64_t seed)>& run_seed, const Options& options,
            bool stops_when_undecided) {
  ProgressLine progress;
  Sweep total;
  bool always_missed = true;
  std::uint64_t longest = 0;
  while (total.runs < options.runs && total.verdict() != Verdict::violation) {
    if (total.runs > 0 && must_stop()) {
      total.last.finding = {Verdict::unknown, why_stopped()};
      break;
    }
    Run run = run_seed(options.seed + total.runs);
    always_missed &= run.missed_upsets;
    longest = std::max(longest, run.cycles.value_or(run.accesses));
    total.add(std::move(run));
    if (stops_when_undecided && total.undecided > 0) break;
    if (progress.due()) {
      progress.show(fmt::format("{} of {}", with_commas(total.runs), counted(options.runs, "run")));
    }
  }
  if (always_missed && total.verdict() != Verdict::violation && !must_stop()) {
    throw InputError(fmt::format(
        "a --flip comes after the run's end: the run has {}, counted from 0; flip earlier or raise "
        "--ops",
        total.last.cycles ? counted(longest, "cycle") : counted(longest, "access", "accesses")));
  }
  return total;
}

Sweep sweep(const Experiment& experiment) {
  Runner runner(experiment);
  return sweep([&](std::uint64_t seed) { return runner.run(seed); }, experiment.options());
}

Sweep sweep(const Scenario& scenario, const Options& options) {
  return sweep(Experiment(scenario, options));
}

}  // namespace holdfast::sim::detail::engine
