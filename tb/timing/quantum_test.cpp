#include <algorithm>
#include <array>

#include "sim/base/error.hpp"
#include "tb/timing/timing_support.hpp"

namespace holdfast::test::timing {
namespace {

const std::vector<std::string> kQuantumScenarios = {
    "quantum-consensus",      "quantum-cas",          "quantum-rmw",
    "quantum-multiprocessor", "quantum-consensus-mr", "quantum-universal"};

/// The fewest statements that a process ran between two preemptions of one operation, or between a
/// preemption and a crash.
std::uint64_t shortest_quantum(const engine::Run& run, unsigned processors) {
  std::uint64_t shortest = kNever;
  std::array<unsigned, kMaxProcesses> running{};
  std::array<std::uint64_t, kMaxProcesses> statements{};
  std::array<bool, kMaxProcesses> begun{};
  std::array<bool, kMaxProcesses> resumed{};
  for (const engine::Step& step : run.steps) {
    const unsigned p = step.process;
    if (step.kind == engine::Step::Kind::call) begun[p] = resumed[p] = false;
    if (step.kind == engine::Step::Kind::crash && step.value == 0 && resumed[p]) {
      const auto last = std::find_if(run.history.operations.rbegin(), run.history.operations.rend(),
                                     [p](const Operation& op) { return op.process == p; });
      if (last->pending()) shortest = std::min(shortest, statements[p]);
    }
    if (step.kind != engine::Step::Kind::access && step.kind != engine::Step::Kind::statement)
      continue;
    if (begun[p] && running[p % processors] != p) {
      if (resumed[p]) shortest = std::min(shortest, statements[p]);
      resumed[p] = true;
      statements[p] = 0;
    }
    running[p % processors] = p;
    begun[p] = true;
    ++statements[p];
  }
  return shortest;
}

TEST_CASE("a resumed process runs a whole quantum, and sometimes not one statement more") {
  const std::uint64_t quantum = GENERATE(1, 5, 12);
  std::uint64_t shortest = kNever;
  for (std::uint64_t seed = 1; seed <= 50; ++seed) {
    const Options options{.procs = 5,
                          .seed = seed,
                          .schedule = kSchedules[seed % kSchedules.size()],
                          .crash = 2,
                          .quantum = quantum};
    shortest = std::min(shortest, shortest_quantum(recorded("quantum-multiprocessor", options), 2));
  }
  CHECK(shortest == quantum);
}

TEST_CASE("the processes of a processor share one bus port") {
  const Scenario& scenario = builtin::find_scenario("quantum-multiprocessor");
  CHECK(engine::Experiment(scenario, {.procs = 9, .set = {{"processors", "3"}}}).ports() == 3);
  CHECK(engine::Experiment(builtin::find_scenario("quantum-cas"), {.procs = 9}).ports() == 1);
}

TEST_CASE("each quantum algorithm holds at the paper's quantum, whoever crashes") {
  const std::string scenario = GENERATE(from_range(kQuantumScenarios));
  CAPTURE(scenario);
  for (const ScheduleKind schedule : kSchedules) {
    expect(Verdict::ok, sampled(scenario, {.schedule = schedule}, 200));
    expect(Verdict::ok, sampled(scenario, {.procs = 5, .schedule = schedule, .crash = 2}, 100));
  }
  expect(Verdict::ok, sampled(scenario, {.procs = 1}, 5));
  expect(Verdict::ok, sampled(scenario, {.procs = 16}, 5));
  const engine::Sweep on_rtl = sampled(scenario, {.crash = 1}, 30, Backend::rtl);
  expect(Verdict::ok, on_rtl);
  CHECK(on_rtl.last.broken_assumption.empty());
}

TEST_CASE("writes mix with swaps on a quantum word") {
  expect(Verdict::ok, sampled("quantum-rmw", {.ops = 8, .object = "register", .crash = 1}, 500));
}

TEST_CASE("the universal constructions share every object over each quantum consensus") {
  const std::string consensus = GENERATE("fig1", "fig6", "fig4");
  for (const std::string& object : builtin::find_scenario("quantum-universal").objects) {
    CAPTURE(consensus, object);
    const Options options{
        .procs = 4, .object = object, .crash = 1, .set = {{"consensus", consensus}}};
    expect(Verdict::ok, sampled("quantum-universal", options, 10));
  }
}

TEST_CASE("multiprocessor consensus holds for every C from P to beyond 2P") {
  for (unsigned processors = 1; processors <= 3; ++processors) {
    for (unsigned callers = processors; callers <= 2 * processors + 2; ++callers) {
      CAPTURE(processors, callers);
      const Options options{.procs = 2 * processors + 1,
                            .crash = 1,
                            .set = {{"processors", std::to_string(processors)},
                                    {"callers", std::to_string(callers)}}};
      const engine::Sweep result = sampled("quantum-multiprocessor", options, 40);
      expect(Verdict::ok, result);
      CHECK(figure(result.figures, "level_statements") <= 96);
    }
  }
}

TEST_CASE("the quantum follows Table 1") {
  const auto quantum = [](const char* callers) {
    const Options options{.set = {{"processors", "3"}, {"callers", callers}}};
    const Scenario& scenario = builtin::find_scenario("quantum-multiprocessor");
    return engine::Experiment(scenario, options).program().timing.quantum;
  };
  CHECK(quantum("3") == 4 * 96);
  CHECK(quantum("4") == 3 * 96);
  for (const char* callers : {"5", "6", "7", "8", "1000"}) CHECK(quantum(callers) == 2 * 96);
  CHECK(quantum("unlimited") == 0);
}

TEST_CASE("objects for more than 2P callers work on every back end, and one level is too few") {
  for (const Backend backend : {Backend::rtl, Backend::model, Backend::native}) {
    for (const char* callers : {"5", "unlimited"}) {
      const Options options{.procs = 7, .crash = 2, .set = {{"callers", callers}}};
      expect(Verdict::ok, sampled("quantum-multiprocessor", options, 10, backend));
    }
  }
  const Options one_level{.procs = 7, .set = {{"callers", "5"}, {"flaw", "one-level"}}};
  expect(Verdict::violation, sampled("quantum-multiprocessor", one_level, 10'000));
}

TEST_CASE("a quantum of one statement gives a wrong result, and the report blames the quantum") {
  const std::string scenario = GENERATE(from_range(kQuantumScenarios));
  CAPTURE(scenario);
  const engine::Sweep result = sampled(scenario, {.quantum = 1}, 10'000);
  expect(Verdict::violation, result);
  CHECK(result.last.failure == engine::Failure::property);
  CHECK_THAT(result.last.broken_assumption, ContainsSubstring("Q = 1 is below the paper's"));
}

TEST_CASE("each broken quantum algorithm is caught at the paper's quantum") {
  for (const std::string& scenario : kQuantumScenarios) {
    const std::vector<std::string>& flaws =
        builtin::find_scenario(scenario).settings.back().choices;
    REQUIRE(flaws.size() > 1);
    for (auto flaw = flaws.begin() + 1; flaw != flaws.end(); ++flaw) {
      CAPTURE(scenario, *flaw);
      expect(Verdict::violation, sampled(scenario, {.set = {{"flaw", *flaw}}}, 10'000));
    }
  }
}

TEST_CASE("on native a quantum is kept, and one that is too small shows") {
  for (const std::string& scenario : kQuantumScenarios) {
    CAPTURE(scenario);
    expect(Verdict::ok, sampled(scenario, {.procs = 5, .crash = 1}, 40, Backend::native));
  }
  // One processor is one thread, so the seed alone decides these.
  expect(Verdict::ok, sampled("quantum-rmw", {.ops = 2000}, 1, Backend::native));
  expect(Verdict::violation,
         sampled("quantum-rmw", {.ops = 2000, .quantum = 1}, 1, Backend::native));
}

TEST_CASE("a machine that the theorem does not cover is refused") {
  const auto build = [](const char* processors, const char* callers) {
    engine::Experiment(builtin::find_scenario("quantum-multiprocessor"),
                       {.set = {{"processors", processors}, {"callers", callers}}});
  };
  CHECK_THROWS_AS(build("3", "2"), InputError);
  CHECK_THROWS_AS(build("2", "many"), InputError);
  CHECK_THROWS_AS(build("0", "p"), InputError);
  CHECK_NOTHROW(build("2", "4"));
}

TEST_CASE("the quantum algorithms hold for 10,000 seeds, and 1,000 on the RTL", "[.][soak]") {
  const std::string scenario = GENERATE(from_range(kQuantumScenarios));
  const unsigned crash = GENERATE(0, 2);
  CAPTURE(scenario, crash);
  expect(Verdict::ok, sampled(scenario, {.crash = crash}, 10'000));
  expect(Verdict::ok, sampled(scenario, {.crash = crash}, 1'000, Backend::rtl));
}

}  // namespace
}  // namespace holdfast::test::timing
