
#include "sim/check/history_writer.hpp"
#include "sim/engine/subject/arguments.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

using namespace holdfast::sim;
using namespace holdfast::sim::detail;
using holdfast::test::sweep;

namespace {

constexpr std::array kSimulated = {Backend::rtl, Backend::model};
constexpr std::array kSchedules = {ScheduleKind::random, ScheduleKind::round_robin,
                                   ScheduleKind::pct, ScheduleKind::solo, ScheduleKind::starve};
const std::vector<std::string> kSmallScenarios = {
    "sticky-bit",       "sticky-byte",      "leader-election",
    "sticky-from-rmw2", "consensus-sticky", "sticky-from-consensus",
    "safe-bit",         "stabilizing-bit",  "lamport-bit"};

engine::Sweep expect(Verdict verdict, const std::string& scenario, const Options& options) {
  engine::Sweep result = sweep(scenario, options);
  INFO(engine::command_line("run", {.names = {scenario}}, engine::to_arguments(options))
       << ": " << result.last.finding.reason);
  CHECK(result.verdict() == verdict);
  return result;
}

/// A lock, by design, does not outlive its holder.
bool survives_crashes(const Scenario& scenario) {
  return scenario.name != "spinlock" && scenario.name != "timed-mutex";
}

void expect_sound(const Scenario& scenario, std::uint64_t runs) {
  for (const Backend backend : kSimulated) {
    CHECK(expect(Verdict::ok, scenario.name, {.backend = backend, .runs = runs}).operations > 0);
    if (!survives_crashes(scenario)) continue;
    expect(Verdict::ok, scenario.name,
           {.backend = backend, .runs = runs, .crash = scenario.procs - 1});
  }
  // The operating system promises no Δ, so there a timed algorithm may be left undecided.
  const engine::Sweep native = sweep(scenario.name, {.backend = Backend::native, .runs = 3});
  INFO(scenario.name << ": " << native.last.finding.reason);
  CHECK((native.verdict() == Verdict::ok ||
         (native.verdict() == Verdict::unknown && !native.last.broken_assumption.empty())));
}

}  // namespace

TEST_CASE("every sound scenario holds on every back end") {
  for (const Scenario& scenario : builtin::all_scenarios()) {
    if (!scenario.broken) expect_sound(scenario, 10);
  }
}

TEST_CASE("every sound scenario holds for 1,000 seeds", "[.][soak]") {
  for (const Scenario& scenario : builtin::all_scenarios()) {
    if (!scenario.broken) expect_sound(scenario, 1000);
  }
}

TEST_CASE("the sticky family and the bits hold for 1,000 seeds, also with crashes") {
  for (const std::string& name : kSmallScenarios) expect_sound(builtin::find_scenario(name), 1000);
}

TEST_CASE("the sticky family holds under every schedule from 1 to 16 processes") {
  for (const std::string& name : kSmallScenarios) {
    const unsigned most = builtin::find_scenario(name).procs == 2 ? 2 : 16;
    for (const unsigned procs : {1U, most}) {
      for (const ScheduleKind schedule : kSchedules) {
        expect(Verdict::ok, name, {.procs = procs, .runs = 10, .schedule = schedule});
      }
    }
  }
}

TEST_CASE("every broken scenario is caught, with the few operations that conflict") {
  for (const Scenario& scenario : builtin::all_scenarios()) {
    if (!scenario.broken) continue;
    for (const Backend backend : kSimulated) {
      const engine::Sweep result =
          expect(Verdict::violation, scenario.name, {.backend = backend, .runs = 1000});
      CHECK(!result.last.finding.conflict.empty());
      CHECK(result.last.finding.conflict.size() <= 4);
    }
  }
}

TEST_CASE("each flaw of the sticky family is caught") {
  const auto caught = [](const char* scenario, const char* flaw) {
    expect(Verdict::violation, scenario, {.runs = 20000, .set = {{"flaw", flaw}}});
  };
  caught("sticky-bit", "overlapping-flush");
  caught("leader-election", "loser-stops");
  caught("sticky-from-consensus", "shared-flags");
  caught("consensus-sticky", "no-helping");
  expect(Verdict::violation, "sticky-byte",
         {.runs = 20000, .as_printed = true, .set = {{"bits", "2"}}});
}

TEST_CASE("after a fault the stabilizing bit recovers and Lamport's does not") {
  for (const Backend backend : kSimulated) {
    for (const Options& options :
         {Options{.backend = backend, .runs = 1000, .scramble = Scramble::random},
          Options{.backend = backend, .runs = 1000, .flips = 1}}) {
      CHECK(expect(Verdict::ok, "stabilizing-bit", options).flipped_bits > 0);
      expect(Verdict::violation, "lamport-bit", options);
    }
  }
}

TEST_CASE("flips and crashes happen on native threads too") {
  const engine::Sweep flipped =
      expect(Verdict::ok, "stabilizing-bit",
             {.backend = Backend::native, .ops = 200, .runs = 10, .flips = 3});
  CHECK(flipped.flipped_bits > 0);
  expect(Verdict::violation, "sticky-bit",
         {.backend = Backend::native, .ops = 50, .runs = 200, .flips = 3});
  CHECK(expect(Verdict::ok, "sticky-byte", {.backend = Backend::native, .runs = 20, .crash = 2})
            .crashes > 0);
}

TEST_CASE("a history depends on the seed alone") {
  const auto history = [](const Scenario& scenario, Backend backend, std::uint64_t seed) {
    return history_text(sweep(scenario.name, {.backend = backend, .seed = seed}).last.history);
  };
  for (const Scenario& scenario : builtin::all_scenarios()) {
    INFO(scenario.name);
    const std::string first = history(scenario, Backend::rtl, 7);
    CHECK(first == history(scenario, Backend::rtl, 7));
    CHECK(first != history(scenario, Backend::rtl, 8));
  }
}

TEST_CASE("a runner that is used again gives what a fresh one does") {
  const engine::Experiment experiment(builtin::find_scenario("sticky-byte"),
                                      {.crash = 1, .flips = 2});
  engine::Runner used(experiment);
  for (std::uint64_t seed = 1; seed <= 30; ++seed) {
    CHECK(history_text(used.run(seed).history) ==
          history_text(engine::Runner(experiment).run(seed).history));
  }
}
