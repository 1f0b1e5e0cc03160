#include <algorithm>
#include <array>
#include <optional>
#include <thread>

#include "sim/base/error.hpp"
#include "sim/engine/native_timing.hpp"
#include "tb/timing/timing_support.hpp"

namespace holdfast::test::timing {
namespace {

const std::vector<std::string> kTimedScenarios = {"timed-tas",    "timed-tas-corruptible",
                                                  "timed-mutex",  "timed-waitfree-mutex",
                                                  "timed-object", "timed-object-log"};

/// Fig. 3 alone does not promise to outlive a crash.
unsigned crashes_allowed(const std::string& scenario, unsigned wanted) {
  return scenario == "timed-mutex" ? 0 : wanted;
}

TEST_CASE("no step outlasts delta, delays are counted on the clock, and the extremes are common") {
  const std::uint64_t delta = GENERATE(4, 100);
  std::uint64_t steps = 0;
  std::uint64_t extreme = 0;
  std::uint64_t longest = 0;
  std::uint64_t delays = 0;
  for (std::uint64_t seed = 1; seed <= 30; ++seed) {
    std::array<std::uint64_t, kMaxProcesses> since{};
    for (const engine::Step& step :
         recorded("timed-object", {.seed = seed, .delta = delta}).steps) {
      const std::uint64_t taken = step.cycle - std::exchange(since[step.process], step.cycle);
      if (step.kind == engine::Step::Kind::delay) {
        ++delays;
        if (taken != step.value * delta) FAIL("delay(" << step.value << ") took " << taken);
      } else if (step.kind == engine::Step::Kind::access) {
        ++steps;
        extreme += taken <= 5 || taken + 5 >= delta ? 1 : 0;
        longest = std::max(longest, taken);
      }
    }
  }
  CHECK(delays > 0);
  CHECK(longest <= delta);
  CHECK(longest + 2 >= delta);
  CHECK(2 * extreme > steps);
}

TEST_CASE("each timed algorithm holds while delta is kept") {
  const std::string scenario = GENERATE(from_range(kTimedScenarios));
  CAPTURE(scenario);
  const unsigned crash = crashes_allowed(scenario, 2);
  for (const ScheduleKind schedule : kSchedules) {
    expect(Verdict::ok, sampled(scenario, {.schedule = schedule}, 40));
    expect(Verdict::ok, sampled(scenario, {.procs = 4, .schedule = schedule, .crash = crash}, 20));
  }
  expect(Verdict::ok, sampled(scenario, {.delta = 4}, 50));
  expect(Verdict::ok, sampled(scenario, {.delta = 100'000}, 5));
  expect(Verdict::ok, sampled(scenario, {.procs = 1}, 2));
  expect(Verdict::ok, sampled(scenario, {.procs = 16}, 1));
  const engine::Sweep on_rtl = sampled(scenario, {.crash = crash}, 3, Backend::rtl);
  expect(Verdict::ok, on_rtl);
  CHECK(on_rtl.last.broken_assumption.empty());
}

TEST_CASE("the locks work over an atomic bit too") {
  const std::map<std::string, std::string> atomic = {{"bit", "atomic"}};
  expect(Verdict::ok, sampled("timed-mutex", {.set = atomic}, 50));
  expect(Verdict::ok, sampled("timed-waitfree-mutex", {.crash = 2, .set = atomic}, 200));
}

TEST_CASE("every object can be shared, whoever crashes") {
  for (const char* scenario : {"timed-object", "timed-object-log"}) {
    for (const std::string& object : builtin::find_scenario(scenario).objects) {
      CAPTURE(scenario, object);
      expect(Verdict::ok, sampled(scenario, {.ops = 6, .object = object, .crash = 2}, 30));
    }
  }
}

TEST_CASE(
    "the set, the word and the sticky bit work on the RTL, and their histories can be checked") {
  const Scratch scratch;
  for (const char* object : {"set", "cas", "sticky"}) {
    CAPTURE(object);
    const std::string history = scratch.path(object);
    CHECK(tool({"run", "timed-object", "--object", object, "--ops", "8", "--crash", "1",
                "--history", history})
              .status == 0);
    CHECK(tool({"check", history}).status == 0);
  }
}

TEST_CASE("each broken timed algorithm is caught") {
  for (const std::string& scenario : kTimedScenarios) {
    const std::vector<Setting>& settings = builtin::find_scenario(scenario).settings;
    const auto flaw = std::find_if(settings.begin(), settings.end(),
                                   [](const Setting& known) { return known.key == "flaw"; });
    CAPTURE(scenario);
    const engine::Sweep result =
        sampled(scenario, {.set = {{"flaw", flaw->choices.back()}}}, 10'000);
    expect(Verdict::violation, result);
    CHECK(result.last.broken_assumption.empty());
  }
}

TEST_CASE("a step that overruns delta is reported with what followed") {
  const engine::Sweep late = sampled("timed-tas", {.set = {{"overrun", "4"}}}, 10'000);
  expect(Verdict::violation, late);
  CHECK_THAT(late.last.broken_assumption, ContainsSubstring("overruns Δ"));

  const engine::Sweep hasty = sampled("timed-tas", {.delta = 1}, 10'000);
  expect(Verdict::violation, hasty);
  CHECK_THAT(hasty.last.broken_assumption, ContainsSubstring("Δ = 1 is below the 4 cycles"));

  CHECK_THROWS_AS(sampled("timed-tas", {.delta = 0}, 1), InputError);
}

/// Whether p0 crashed between an `acquire` and the `release` that should have followed.
bool crashed_inside(const History& history) {
  const auto last = std::find_if(history.operations.rbegin(), history.operations.rend(),
                                 [](const Operation& op) { return op.process == 0; });
  return last != history.operations.rend() && last->call.function == 0 && !last->pending();
}

TEST_CASE("a crash in the critical section blocks Fig. 3, and nobody in Fig. 4") {
  // Alone, the entry codes make 9 accesses each.
  const Options options{.schedule = ScheduleKind::solo, .crash_at = {"0@9"}};
  const engine::Run blocking = recorded("timed-mutex", options);
  CHECK(crashed_inside(blocking.history));
  CHECK(blocking.failure == engine::Failure::blocked);

  const engine::Run run = recorded("timed-waitfree-mutex", options);
  CHECK(crashed_inside(run.history));
  CHECK(run.verdict() == Verdict::ok);
  // The others got in only after K = 30 rounds without a sign of p0.
  CHECK(run.history.operations.back().process != 0);
  CHECK(figure(run.figures, "delay") >= 30);
}

/// Crashes p0 after each number of steps in turn, to the end of its second operation at least.
std::uint64_t crash_points_that_fail(const std::string& scenario, Options options) {
  std::uint64_t failures = 0;
  options.ops = 6;
  for (unsigned step = 0; step <= 70; ++step) {
    options.crash_at = {"0@" + std::to_string(step)};
    for (const ScheduleKind schedule : {ScheduleKind::solo, ScheduleKind::random}) {
      options.schedule = schedule;
      failures += sampled(scenario, options, 3).verdict() != Verdict::ok ? 1 : 0;
    }
  }
  return failures;
}

TEST_CASE("an object survives a crash at every step of an update, unless its writes are fragile") {
  CHECK(crash_points_that_fail("timed-object", {.object = "stack"}) == 0);
  CHECK(crash_points_that_fail("timed-object-log", {.object = "array"}) == 0);
  CHECK(crash_points_that_fail("timed-object-log", {.object = "queue"}) == 0);
  for (const char* object : {"queue", "set", "cas", "sticky"}) {
    CAPTURE(object);
    CHECK(crash_points_that_fail("timed-object", {.object = object}) == 0);
    CHECK(crash_points_that_fail("timed-object",
                                 {.object = object, .set = {{"writes", "fragile"}}}) > 0);
  }
}

TEST_CASE("a process that meets nobody never delays") {
  const auto alone = [](const char* scenario) {
    const engine::Sweep result = sampled(scenario, {.schedule = ScheduleKind::solo}, 10);
    CHECK(figure(result.figures, "delay") == 0);
    return result.max_steps;
  };
  CHECK(alone("timed-tas") == 6);
  CHECK(alone("timed-tas-corruptible") == 7);
  CHECK(alone("timed-waitfree-mutex") == 9);
}

/// A run on threads in which no step overran, so that its verdict is the algorithm's. Δ grows until
/// the machine keeps it. Empty, and the case is skipped, on a machine that stalls for longer still.
std::optional<engine::Sweep> within_delta(const std::string& scenario, Options options) {
  constexpr std::uint64_t kLongestDelta = 300'000;  // In microseconds.
  for (options.delta = 1000; *options.delta < kLongestDelta; *options.delta *= 2) {
    engine::Sweep result = sampled(scenario, options, 1, Backend::native);
    if (figure(result.figures, "overruns") == 0) return result;
    CHECK(result.verdict() != Verdict::violation);
    CHECK_THAT(result.last.broken_assumption, ContainsSubstring("overran Δ"));
  }
  skip(scenario + ": this machine keeps no Δ below " + std::to_string(kLongestDelta) + " µs");
  return std::nullopt;
}

TEST_CASE("on native a timed algorithm is right in a run that keeps delta", "[.][keeps-delta]") {
  const std::string scenario = GENERATE(from_range(kTimedScenarios));
  CAPTURE(scenario);
  Options options{.procs = 2};
  if (!builtin::find_scenario(scenario).one_shot) options.ops = 2;
  if (const auto result = within_delta(scenario, options)) {
    expect(Verdict::ok, *result);
    CHECK(result->operations == 2 * options.ops.value_or(1));
  }
}

TEST_CASE("on native a wrong result is a violation in a run that keeps delta", "[.][keeps-delta]") {
  if (const auto result = within_delta("timed-tas", {.procs = 1, .scramble = Scramble::ones})) {
    expect(Verdict::violation, *result);
  }
}

TEST_CASE("on native what does not rest on delta is right however many steps overrun") {
  for (const std::string& scenario : kTimedScenarios) {
    CAPTURE(scenario);
    expect(Verdict::ok, sampled(scenario, {.procs = 1, .delta = 1}, 5, Backend::native));
  }
}

TEST_CASE("the step clock counts a stall, but not a delay or a rest") {
  using namespace std::chrono_literals;
  const auto step = [](engine::StepClock& clock) {
    clock.begin_step();
    clock.end_step();
  };
  engine::StepClock strict(1ms, 2);
  step(strict);
  strict.rest();
  std::this_thread::sleep_for(2ms);
  step(strict);
  CHECK(strict.overruns().count == 0);
  std::this_thread::sleep_for(2ms);
  step(strict);
  CHECK(strict.overruns().count == 1);
  CHECK(strict.overruns().slowest == 2);

  const auto start = std::chrono::steady_clock::now();
  engine::StepClock delaying(1ms, 0);
  step(delaying);
  delaying.delay(20);
  step(delaying);
  const auto elapsed = std::chrono::steady_clock::now() - start;
  CHECK(elapsed >= 20ms);
  CHECK(delaying.overruns().longest_step <= elapsed - 20ms);
}

TEST_CASE("a failure on native counts only if no step overran") {
  engine::Run run{.finding = {Verdict::violation, "not linearizable"},
                  .failure = engine::Failure::property};
  engine::report_overruns({0, std::chrono::microseconds(150), 1}, 200, run);
  CHECK(run.verdict() == Verdict::violation);
  CHECK(run.broken_assumption.empty());

  engine::report_overruns({3, std::chrono::microseconds(4100), 1}, 200, run);
  CHECK(run.verdict() == Verdict::unknown);
  CHECK_THAT(run.finding.reason,
             ContainsSubstring("not linearizable") && ContainsSubstring("3 steps overran"));
  CHECK_THAT(run.broken_assumption, ContainsSubstring("p1 took 4,100 µs"));
}

TEST_CASE("the timed algorithms hold for 10,000 seeds, and 1,000 on the RTL", "[.][soak]") {
  const std::string scenario = GENERATE(from_range(kTimedScenarios));
  const unsigned crash = crashes_allowed(scenario, GENERATE(0, 2));
  CAPTURE(scenario, crash);
  expect(Verdict::ok, sampled(scenario, {.crash = crash}, 10'000));
  expect(Verdict::ok, sampled(scenario, {.crash = crash}, 1'000, Backend::rtl));
}

}  // namespace
}  // namespace holdfast::test::timing
