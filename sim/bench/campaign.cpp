/// Fault campaigns on `rtl`: how they scale over cores, and how much of a short trial is set-up.
#include <fmt/core.h>

#include "sim/bench/bench.hpp"
#include "sim/engine/seeded_driver.hpp"
#include "sim/subjects/builtin/registry.hpp"
#include "sim/verbs/inject/execution.hpp"
#include "sim/verbs/inject/experiment_campaign.hpp"

namespace holdfast::bench {
namespace campaign_suite {
namespace {

using namespace sim::detail;

Sample trial_rate(const inject::ExperimentCampaign& campaign, unsigned jobs,
                  const engine::Tally& expected) {
  engine::Tally tally;
  const double seconds = seconds_of(
      [&] { tally = inject::run_campaign(campaign, {.jobs = jobs}, {.prune = false}).tally; });
  return {{static_cast<double>(tally.trials()) / seconds},
          tally == expected ? "" : "the results differ"};
}

/// All that a trial does before its first cycle: choosing its flips, with its part of the run that
/// shows the live bits; resetting a used design and its processes; and making a schedule.
Sample set_up_time(const inject::ExperimentCampaign& campaign) {
  const engine::Experiment& experiment = campaign.experiment();
  const std::uint64_t trials = campaign.identity().trials;
  inject::ExperimentTrials runner(campaign, false);
  double seconds = seconds_of([&] {
    for (std::uint64_t trial = 0; trial < trials; ++trial) runner.prepare(trial);
  });
  engine::Machine machine(experiment, Backend::rtl, {});
  bool running = true;
  for (std::uint64_t seed = 0; seed < trials; ++seed) {
    const engine::FaultPlan plan{.seed = seed, .ops = experiment.ops()};
    engine::run_seeded(experiment, machine, plan);
    seconds += seconds_of([&] {
      machine.start(plan);
      running &= machine.running() &&
                 schedule::make_schedule(experiment.options(), experiment.program(), seed);
    });
  }
  return {{1e6 * seconds / static_cast<double>(trials)}, running ? "" : "a run did not start"};
}

void campaigns(Bench& bench) {
  for (const char* name : {"sticky-byte", "stabilizing-register-bounded"}) {
    const inject::ExperimentCampaign campaign(builtin::find_scenario(name), {},
                                              {.trials = bench.quick() ? 100 : 10'000});
    const engine::Tally expected = inject::run_campaign(campaign, {}, {.prune = false}).tally;
    const auto on_threads = [&](unsigned jobs) {
      return Contender{fmt::format("--jobs {}", jobs),
                       [&, jobs] { return trial_rate(campaign, jobs, expected); }};
    };
    bench.compare({.name = fmt::format("inject {}", name),
                   .metrics = {{"throughput", "trials/s"}},
                   .subject = on_threads(2),
                   .peers = {on_threads(1)},
                   .target = at_least(1.8)});

    const auto whole_trial = [&] {
      Sample sample = trial_rate(campaign, 1, expected);
      sample.values[0] = 1e6 / sample.values[0];
      return sample;
    };
    bench.compare({.name = fmt::format("a trial of {}", name),
                   .metrics = {{"time", "us"}},
                   .subject = {"set-up", [&] { return set_up_time(campaign); }},
                   .peers = {{"the whole trial", whole_trial}},
                   .target = at_most(0.2)});
  }
}

/// Without pruning the campaign takes hours, so its rate is that of a sample of the same trials.
void pruning(Bench& bench) {
  const Scenario& scenario = builtin::find_scenario("universal-sticky");
  const Options options{
      .procs = bench.quick() ? 1 : 3, .ops = bench.quick() ? 1 : 3, .object = "queue"};
  const inject::ExperimentCampaign all(scenario, options, {.exhaustive = true});
  const inject::ExperimentCampaign some(scenario, options,
                                        {.trials = bench.quick() ? 100 : 3000, .runs = 1});
  const auto rate = [](const inject::ExperimentCampaign& campaign, bool prune) {
    engine::Tally tally;
    const double seconds = seconds_of(
        [&] { tally = inject::run_campaign(campaign, {.jobs = 1}, {.prune = prune}).tally; });
    return Sample{{static_cast<double>(tally.trials()) / seconds},
                  tally.trials() == campaign.identity().trials ? "" : "trials are missing"};
  };
  bench.compare({.name = "inject universal-sticky --exhaustive",
                 .metrics = {{"throughput", "trials/s"}},
                 .subject = {"pruned", [&] { return rate(all, true); }},
                 .peers = {{"--no-prune, sampled", [&] { return rate(some, false); }}},
                 .target = at_least(50)});
}

const Suite kPruning(41, "pruning", "an exhaustive campaign with and without pruning", pruning);
const Suite kCampaigns(40, "inject", "fault campaigns on two cores, and the set-up of a trial",
                       campaigns);

}  // namespace
}  // namespace campaign_suite
}  // namespace holdfast::bench
