/// Pruning changes how many trials are simulated, and nothing else.
#include "sim/base/error.hpp"
#include "sim/engine/subject/flags.hpp"
#include "sim/verbs/inject/execution.hpp"
#include "sim/verbs/inject/experiment_campaign.hpp"
#include "sim/verbs/inject/failure_rate.hpp"
#include "tb/registers/flags.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

using namespace sim::detail;

inject::ExperimentCampaign planned(const std::string& command,
                                   const engine::CampaignOptions& size) {
  const engine::Experiment experiment = experiment_of(command);
  return {builtin::find_scenario(experiment.name()), experiment.given_options(), size};
}

/// Compares all trials, or `slices` evenly spread slices with about `most` in all. Returns how many
/// pruning saved.
std::uint64_t check_pruning(const std::string& command, const engine::CampaignOptions& size,
                            std::uint64_t most, std::uint64_t slices = 8) {
  CAPTURE(command);
  const inject::ExperimentCampaign campaign = planned(command, size);
  const std::uint64_t shards = slices * ((campaign.identity().trials - 1) / most + 1);
  std::uint64_t saved = 0;
  for (std::uint64_t slice = 0; slice < slices; ++slice) {
    const inject::Shard shard{(2 * slice + 1) * shards / (2 * slices), shards};
    const engine::Tally all =
        run_campaign(campaign, {.jobs = 1}, {.shard = shard, .prune = false}).tally;
    engine::Tally pruned = run_campaign(campaign, {.jobs = 1}, {.shard = shard}).tally;
    CHECK(all.simulated == all.trials());
    saved += all.simulated - std::exchange(pruned.simulated, all.simulated);
    CAPTURE(shard.name());
    CHECK(pruned.outcomes == all.outcomes);
    CHECK(pruned.corrected == all.corrected);
    CHECK((pruned == all));
  }
  return saved;
}

std::string small(const Scenario& scenario) {
  return scenario.name + " --backend model --procs " +
         std::to_string(std::max(scenario.min_procs, 2U)) + (scenario.one_shot ? "" : " --ops 2");
}

TEST_CASE("pruned and unpruned campaigns give identical tallies, for every scenario") {
  for (const Scenario& scenario : builtin::all_scenarios()) {
    const std::uint64_t saved = check_pruning(small(scenario), {.exhaustive = true}, 1500);
    CAPTURE(scenario.name);
    CHECK((saved > 0 || scenario.broken));
  }
}

TEST_CASE("pruned and unpruned campaigns agree on up to 100,000 trials of each scenario",
          "[.][soak]") {
  for (const Scenario& scenario : builtin::all_scenarios()) {
    check_pruning(small(scenario), {.exhaustive = true}, 100'000);
  }
}

TEST_CASE("pruning holds under protection, bursts, crashes and restarts, and for samples") {
  const std::string command =
      GENERATE(as<std::string>(), "sticky-byte --protect tmr", "lamport-bit --protect tmr --ops 6",
               "stabilizing-register --burst 3 --crash 1",
               "stabilizing-unary --protect tmr --ops 2", "timed-tas --protect tmr",
               "consensus-random --schedule pct", "universal-bounded --procs 2 --ops 2 --restart 2",
               "universal-fast --procs 2 --targets kept", "consensus-cas --protect ecc",
               "consensus-cas --protect ecc --burst 2", "consensus-cas --protect ecc --burst 3");
  CHECK(check_pruning(command, {.exhaustive = true, .runs = 2}, 2000) > 0);
  check_pruning(command, {.trials = 200}, 200, 1);
}

TEST_CASE("flips of the bus and the fabric, and several flips at once, are all simulated") {
  CHECK(check_pruning("lamport-bit --targets bus,fabric", {.exhaustive = true}, 500) == 0);
  CHECK(check_pruning("lamport-bit --flips 2", {.trials = 100}, 100) == 0);
  CHECK(check_pruning("lamport-bit --scramble ones", {.exhaustive = true}, 100) == 0);
}

TEST_CASE("flips of private state between two uses are one case") {
  const inject::ExperimentCampaign campaign = planned(
      "universal-sticky --backend model --procs 2 --ops 2 --targets kept", {.exhaustive = true});
  const engine::Tally tally = run_campaign(campaign, {.jobs = 1}, {.shard = {0, 8}}).tally;
  CHECK(tally.failed() > 0);
  CHECK(tally.simulated * 20 < tally.trials());
}

TEST_CASE("the code corrects one flip in a word, and flags two") {
  const auto tally = [](const std::string& flags) {
    return run_campaign(planned("consensus-cas " + flags, {.exhaustive = true})).tally;
  };
  const engine::Tally bare = tally("");
  CHECK(bare.failed() > 0);
  CHECK(bare.detected == 0);
  const engine::Tally one = tally("--protect ecc");
  CHECK(one.trials() > bare.trials());  // The check bits are targets too.
  CHECK(one.failed() == 0);
  CHECK(one.corrected > 0);
  const engine::Tally two = tally("--protect ecc --burst 2");
  CHECK(two.failed() > 0);
  CHECK(two.detected == two.failed());
}

TEST_CASE("a failure rate is the rate of upsets in the live bits times the share that fails") {
  inject::CampaignResults results = run_campaign(planned("lamport-bit", {.exhaustive = true}));
  results.tally.detected = 1;
  const auto trials = static_cast<double>(results.tally.trials());
  const inject::FailureRate rate = inject::failure_rate(results, 500).value();
  CHECK(rate.live_bits == 3);
  CHECK(rate.upsets == Approx(0.0015));
  CHECK(rate.flagged.fit == Approx(0.0015 / trials));
  CHECK(rate.silent.fit ==
        Approx(0.0015 * static_cast<double>(results.tally.failed() - 1) / trials));
  CHECK_FALSE(rate.silent.interval);

  // A sample without a failure still bounds the rate only from above.
  const inject::CampaignResults sampled = run_campaign(planned("stabilizing-bit", {.trials = 50}));
  CHECK(inject::failure_rate(sampled, 500)->silent.interval.value().high > 0);
  for (const std::string flags : {"--flips 2", "--scramble ones", "--flip bit@1"}) {
    CHECK_THROWS_AS(inject::check_single_upsets(planned("lamport-bit " + flags, {}).identity()),
                    InputError);
  }
  for (const char* text : {"", "0", "-1", "nan", "inf", "5 FIT"}) {
    engine::Task task;
    CHECK_THROWS_AS(engine::task_flag("--upset-rate").set(task, text), InputError);
  }
}

}  // namespace
}  // namespace holdfast::test
