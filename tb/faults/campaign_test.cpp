/// Campaigns through the library: what the trials are, and how they are counted.
#include <set>

#include "sim/verbs/inject/execution.hpp"
#include "sim/verbs/inject/experiment_campaign.hpp"
#include "sim/verbs/inject/results_file.hpp"
#include "tb/registers/flags.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

using namespace sim::detail;

const engine::CampaignOptions kExhaustive{.exhaustive = true};

inject::CampaignResults campaign_of(const std::string& command, const engine::CampaignOptions& size,
                                    const Budget& budget = {},
                                    const inject::CampaignExecution& execution = {}) {
  const engine::Experiment experiment = experiment_of(command);
  return inject::run_campaign(inject::ExperimentCampaign(builtin::find_scenario(experiment.name()),
                                                         experiment.given_options(), size),
                              budget, execution);
}

TEST_CASE("one flip breaks the sticky byte, and none does under triplication") {
  const engine::Tally bare = campaign_of("sticky-byte", kExhaustive).tally;
  CHECK(bare.count(engine::TrialOutcome::violated) > 0);
  CHECK(bare.count(engine::TrialOutcome::masked) > 0);
  CHECK_THAT(engine::vulnerable_cells(bare).at(0).name, ContainsSubstring("byte.bit["));

  const engine::Tally voted = campaign_of("sticky-byte --protect tmr", kExhaustive).tally;
  CHECK(voted.trials() == 3 * bare.trials());
  CHECK(voted.count(engine::TrialOutcome::masked) == voted.trials());
  CHECK(voted.corrected > 0);
}

TEST_CASE("triplication masks faults in the fabric, and not those on the bus") {
  CHECK(
      campaign_of("sticky-byte --protect tmr --targets fabric", {.trials = 2000}).tally.failed() ==
      0);
  CHECK(campaign_of("sticky-byte --protect tmr --targets bus", {.trials = 4000}).tally.failed() >
        0);
}

TEST_CASE("an exhaustive campaign hits each live bit once in each cycle of each run") {
  const std::uint64_t first =
      sim::detail::engine::sweep(experiment_of("lamport-bit")).last.cycles.value();
  const std::uint64_t second =
      sim::detail::engine::sweep(experiment_of("lamport-bit --seed 2")).last.cycles.value();
  const engine::Tally tally = campaign_of("lamport-bit", {.exhaustive = true, .runs = 2}).tally;
  REQUIRE(tally.cells.size() == 3);  // The cell, and what each process keeps.
  for (const auto& [name, cell] : tally.cells) {
    for (const auto& [cycle, counts] : cell) {
      const unsigned runs = (cycle < first ? 1 : 0) + (cycle < second ? 1 : 0);
      CHECK(engine::Tally{counts}.trials() == runs);
    }
    CHECK(cell.rbegin()->first + 1 == std::max(first, second));
  }
  // The reader keeps a copy too, and never uses it.
  std::set<std::string> vulnerable;
  for (const engine::VulnerableCell& cell : engine::vulnerable_cells(tally))
    vulnerable.insert(cell.name);
  CHECK(vulnerable == std::set<std::string>{"bit", "p0.bit.last"});
}

TEST_CASE("a sampled campaign estimates the exhaustive one") {
  const engine::Tally all = campaign_of("sticky-byte --backend model", kExhaustive).tally;
  const engine::Tally some =
      campaign_of("sticky-byte --backend model", {.trials = 5000, .runs = 1}).tally;
  const engine::Interval interval = engine::confidence_interval(some.failed(), some.trials());
  const double share = static_cast<double>(all.failed()) / static_cast<double>(all.trials());
  CHECK(interval.low < share);
  CHECK(share < interval.high);
}

TEST_CASE("each failure's command repeats it") {
  const std::string command =
      GENERATE("sticky-byte", "sticky-byte --flips 3 --burst 2 --targets all --crash 1 --seed 40",
               "sticky-byte --flip byte.bit[0]:0@9 --protect tmr --flips 30",
               "lamport-bit --scramble random", "lamport-bit --scramble ones --flips 1",
               "stabilizing-register --set tag-bits=3", "consensus-cas --protect ecc --burst 2",
               "universal-bounded --procs 2 --restart 1");
  CAPTURE(command);
  const engine::Tally tally = campaign_of(command, {.trials = 200}).tally;
  REQUIRE(tally.failed() > 0);
  REQUIRE(tally.failures.size() == tally.failed());
  for (const auto& [trial, failure] : tally.failures) {
    std::string flags = failure.command.substr(std::string("holdfast run ").size());
    std::erase(flags, '\'');
    CHECK(sim::detail::engine::sweep(experiment_of(flags)).last.finding.reason == failure.reason);
  }
}

TEST_CASE("stabilizing registers recover within their k, and the time is measured") {
  for (const auto& [name, k] : {std::pair{"stabilizing-bit", 0U},
                                {"stabilizing-unary", 0U},
                                {"stabilizing-register", 1U},
                                {"stabilizing-register-bounded", 0U}}) {
    CAPTURE(name);
    const engine::Tally tally =
        campaign_of(name + std::string(" --scramble random"), {.trials = 1000}).tally;
    CHECK(tally.failed() == 0);
    CHECK(tally.count(engine::TrialOutcome::recovered) > 0);
    CHECK(engine::percentile(tally.recovery_operations, 100) == k);
    CHECK((engine::percentile(tally.recovery_cycles, 100) > 0) == (k > 0));
  }
}

TEST_CASE("a stuck lock is hung, and exhausted tags are hung and undecided") {
  const engine::Tally lock =
      campaign_of("spinlock --backend model --scramble ones", {.trials = 3}).tally;
  CHECK(lock.count(engine::TrialOutcome::hung) > 0);
  CHECK(lock.undecided == 0);
  CHECK(lock.verdict() == Verdict::violation);

  const engine::Tally tags =
      campaign_of("stabilizing-register --scramble ones", {.trials = 20}).tally;
  CHECK(tags.count(engine::TrialOutcome::hung) == 20);
  CHECK(tags.undecided == 20);
  CHECK(tags.verdict() == Verdict::unknown);
}

TEST_CASE("failures that need no flip are told apart") {
  CHECK(campaign_of("safe-bit-as-regular", {.trials = 300}).tally.already_failing > 0);
  CHECK(campaign_of("sticky-byte", {.trials = 300}).tally.already_failing == 0);
}

TEST_CASE("results depend neither on jobs, nor on shards, nor on the simulated back end") {
  const engine::CampaignOptions size =
      GENERATE(engine::CampaignOptions{.trials = 401}, kExhaustive);
  const engine::Tally whole = campaign_of("lamport-bit", size, {.jobs = 1}).tally;
  CHECK(whole.failed() > 0);
  CHECK(campaign_of("lamport-bit", size, {.jobs = 5}).tally == whole);
  engine::Tally parts;
  for (const std::uint64_t number : {2U, 3U, 1U}) {
    parts.add(campaign_of("lamport-bit", size, {}, {.shard = {number, 3}}).tally);
  }
  CHECK(parts == whole);
  for (const std::string backend : {"model", "systemc"}) {
    CHECK(campaign_of("lamport-bit --backend " + backend, size).tally.cells == whole.cells);
  }
}

TEST_CASE("a campaign on real threads flips bits too") {
  const engine::Tally tally =
      campaign_of("stabilizing-register-bounded --backend native", {.trials = 50}).tally;
  CHECK(tally.trials() == 50);
  CHECK(tally.failed() == 0);
  CHECK_FALSE(tally.cells.empty());
}

TEST_CASE("a results file that is cut off anywhere resumes to the same results") {
  const Scratch scratch;
  const auto run_into = [](const std::string& out) {
    return campaign_of("lamport-bit --backend model", {.trials = 30}, {.jobs = 2}, {.out = out})
        .tally;
  };
  const engine::Tally whole = run_into(scratch.path("whole"));
  const std::string bytes = file_bytes(scratch.path("whole"));
  std::set<std::size_t> cuts = {0};
  for (std::size_t end = bytes.find('\n'); end != std::string::npos;
       end = bytes.find('\n', end + 1)) {
    cuts.insert({end, end + 1, end + 2, end + 100});
  }
  for (const std::size_t cut : cuts) {
    const std::string path = scratch.write("cut", bytes.substr(0, cut));
    CHECK(run_into(path) == whole);
    CHECK(inject::read_results(path).tally == whole);
  }
}

TEST_CASE("two campaigns cannot write one file") {
  const Scratch scratch;
  inject::CampaignResults results =
      campaign_of("lamport-bit", {.trials = 1}, {}, {.out = scratch.path("out")});
  const inject::ResultsFile held(scratch.path("out"), results);
  CHECK_THROWS_WITH(inject::ResultsFile(scratch.path("out"), results),
                    ContainsSubstring("another campaign"));
}

TEST_CASE("a total keeps the earliest failures, in whatever order they come") {
  engine::Tally late;
  for (std::uint64_t trial = 1; trial <= engine::Tally::kMaxFailures; ++trial)
    late.failures[trial] = {};
  late.add({.failures = {{0, {}}}});
  CHECK(late.failures.size() == engine::Tally::kMaxFailures);
  CHECK(late.failures.begin()->first == 0);
}

TEST_CASE("a set of trials joins neighbours and refuses overlaps") {
  inject::TrialSet set;
  for (const inject::TrialRange range : {inject::TrialRange{5, 7}, {10, 12}, {7, 8}, {9, 10}})
    CHECK(set.insert(range));
  for (const inject::TrialRange range : {inject::TrialRange{5, 6}, {0, 6}, {7, 9}, {0, 20}})
    CHECK_FALSE(set.insert(range));
  CHECK(set.missing_from({0, 20}) == std::vector<inject::TrialRange>{{0, 5}, {8, 9}, {12, 20}});
  CHECK(set.insert({8, 9}));
  CHECK(set.missing_from({6, 12}).empty());
}

TEST_CASE("intervals solve the score equation, and percentiles are values that occurred") {
  for (const double bound :
       {engine::confidence_interval(7, 50).low, engine::confidence_interval(7, 50).high}) {
    CHECK(std::abs(0.14 - bound) == Approx(1.959964 * std::sqrt(bound * (1 - bound) / 50)));
  }
  CHECK(engine::confidence_interval(0, 1000).low == 0);
  CHECK(engine::confidence_interval(0, 1000).high == Approx(3.841459 / 1003.841459));
  CHECK(engine::confidence_interval(9, 9).high == 1);

  const engine::Histogram histogram = {{1, 50}, {4, 40}, {9, 9}, {30, 1}};
  CHECK(engine::percentile(histogram, 50) == 1);
  CHECK(engine::percentile(histogram, 51) == 4);
  CHECK(engine::percentile(histogram, 99) == 9);
  CHECK(engine::percentile(histogram, 100) == 30);
}

}  // namespace
}  // namespace holdfast::test
