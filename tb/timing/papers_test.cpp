// The papers' figures, and their printed algorithms, under every schedule.
#include "sim/verbs/replay/script.hpp"
#include "tb/timing/timing_support.hpp"

namespace holdfast::test::timing {
namespace {

states::Exploration searched(const std::string& scenario, const Options& options) {
  return states::explore(engine::Experiment(builtin::find_scenario(scenario), options));
}

/// Fails one statement below `quantum`, and holds at it.
void check_smallest_safe(const std::string& scenario, Options options, std::uint64_t quantum) {
  CAPTURE(scenario, quantum);
  options.quantum = quantum - 1;
  CHECK(searched(scenario, options).verdict == Verdict::violation);
  options.quantum = quantum;
  CHECK(searched(scenario, options).verdict == Verdict::ok);
}

TEST_CASE("the smallest safe quanta are those in the manual") {
  check_smallest_safe("quantum-consensus", {.procs = 2}, 7);
  check_smallest_safe("quantum-consensus", {.procs = 3, .crash = 2}, 8);
  check_smallest_safe("quantum-consensus-mr", {.procs = 3}, 8);
  Options swaps{.procs = 2, .ops = 2, .set = {{"values", "2"}}};
  check_smallest_safe("quantum-cas", swaps, 16);
  swaps.as_printed = true;
  check_smallest_safe("quantum-cas", swaps, 24);
  check_smallest_safe("quantum-rmw", {.procs = 2, .ops = 2}, 20);
}

TEST_CASE("the smallest safe quantum of Fig. 4 is that in the manual", "[.][soak]") {
  check_smallest_safe("quantum-multiprocessor", {.procs = 2, .set = {{"processors", "1"}}}, 20);
}

TEST_CASE("the stated worst cases are exact") {
  const states::WorstCase swap =
      searched("quantum-cas", {.procs = 2, .ops = 2, .set = {{"values", "2"}}}).worst;
  CHECK(swap.statements == 26U);
  CHECK(swap.accesses == 23U);
  CHECK(searched("quantum-rmw", {.procs = 2, .ops = 2}).worst.accesses == 27U);
  CHECK(searched("quantum-consensus", {.procs = 3}).worst.accesses == 10U);
  CHECK(searched("timed-tas", {.procs = 3}).worst.accesses == 7U);
  CHECK(searched("timed-tas-corruptible", {.procs = 2, .ops = 3}).worst.accesses == 9U);
}

TEST_CASE("a delay that is one delta shorter breaks test-and-set") {
  CHECK(searched("timed-tas", {.set = {{"shorten", "3"}}}).failure == engine::Failure::property);
  CHECK(searched("timed-tas-corruptible", {.ops = 2, .set = {{"shorten", "1"}}}).failure ==
        engine::Failure::property);
}

TEST_CASE("with either bit, no crash at any step blocks Fig. 4, and one blocks Fig. 3") {
  const Options options{
      .procs = 2, .ops = 2, .crash = 1, .set = {{"bit", GENERATE("timed", "atomic")}}};
  const states::Exploration found = searched("timed-waitfree-mutex", options);
  CHECK(found.verdict == Verdict::ok);
  CHECK(found.progress == states::Progress::bounded);
  CHECK(searched("timed-mutex", options).failure == engine::Failure::blocked);
}

TEST_CASE("what is wrong as printed replays to the same violation on the RTL") {
  const std::map<std::string, std::string> atomic = {{"bit", "atomic"}};
  const std::vector<std::pair<std::string, Options>> cases = {
      {"quantum-cas", {}},
      {"quantum-rmw", {}},
      {"quantum-multiprocessor", {.procs = 6, .schedule = ScheduleKind::pct}},
      {"timed-mutex", {.set = atomic}},
      {"timed-waitfree-mutex", {.ops = 6, .set = atomic}}};
  for (auto [scenario, options] : cases) {
    CAPTURE(scenario);
    options.as_printed = true;
    const engine::Sweep found = sampled(scenario, options, 20'000);
    REQUIRE(found.verdict() == Verdict::violation);
    options.seed = found.last.seed;
    const engine::Run replayed =
        replay::play(engine::Experiment(builtin::find_scenario(scenario), options),
                     replay::script_of(recorded(scenario, options)));
    CHECK(replayed.verdict() == Verdict::violation);
    CHECK(replayed.finding.reason == found.last.finding.reason);
  }
}

}  // namespace
}  // namespace holdfast::test::timing
