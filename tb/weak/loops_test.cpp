// Loops and large searches, through the tool.
#include "tb/runtime/programs.hpp"

namespace holdfast::test {
namespace {

Answer explore_loop(const std::string& name, Words more = {}) {
  more.push_back("-DCASE=" + name);
  return explore(specimen("loops.c"), more);
}

/// The counterexample of its broken twin must also replay.
void check_with_twin(const std::string& name, const std::string& fault) {
  CAPTURE(name);
  const Answer right = explore_loop(name);
  CHECK(right.reason == "no execution fails");
  CHECK(right.json["complete"] == true);
  const Scratch scratch;
  const Answer broken = explore_loop(name, {"-DBROKEN", "--save", scratch.path("bug")});
  REQUIRE(broken.verdict == "violation");
  CHECK_THAT(broken.reason, ContainsSubstring(fault));
  CHECK(ask("replay", scratch.path("bug")).reason == broken.reason);
}

void check_waits() {
  check_with_twin("hundredth_turn", "turns != 99");
  check_with_twin("count_outlives_loop", "turns != 70");
  check_with_twin("back_off_gives_up", "data race on guarded");
  check_with_twin("hazard_pointer", "hazard && !hazard");
  check_with_twin("own_lock", "spins");
  check_with_twin("failed_tries", "spins on held");
}

TEST_CASE("a wait that counts, backs off or undoes its stores hides no fault") { check_waits(); }

TEST_CASE("nor does it under Clang", "[.soak]") {
  const WithClang clang;
  if (!clang) return skip("there is no Clang");
  check_waits();
}

TEST_CASE("an endless loop is named, and is ok within a bound") {
  const Answer endless = explore_loop("shared_hazard");
  CHECK(endless.verdict == "unknown");
  CHECK_THAT(endless.reason, ContainsSubstring("loops.c:") && ContainsSubstring("--bound"));
  const Answer bounded = explore_loop("endless_courtesy", {"--bound", "3"});
  CHECK(bounded.reason == "no execution fails within 3 turns of each loop");
  CHECK(bounded.json["complete"] == false);
  CHECK_THAT(bounded.json["assumptions"].dump(), ContainsSubstring("within 3 turns"));
  CHECK(explore_loop("endless_courtesy", {"--bound", "3", "-DBROKEN"}).failure == "race");
}

TEST_CASE("equal threads, their retries and their arrivals at a barrier are one case") {
  CHECK(explore_loop("equal_threads").json["executions"] == 1);
  CHECK(explore_loop("many_meet").json["executions"] == 1);
  CHECK(explore_loop("equal_threads", {"--no-reduce", "--max-executions", "100"}).status == 3);
}

TEST_CASE("but not if the program can tell them apart") {
  check_with_twin("results_differ", "first == 0");
  check_with_twin("serial_thread", "result == 0");
}

TEST_CASE("samples find an early fault in a search that is too large, and prove nothing") {
  CHECK(explore_loop("too_large", {"-DBROKEN"}).failure == "assertion");
  CHECK(explore_loop("too_large", {"-DBROKEN", "--samples", "1000"}).failure == "assertion");
  const Answer sampled = explore_loop("too_large", {"--samples", "100"});
  CHECK(sampled.verdict == "unknown");
  CHECK(sampled.json["samples"] == 100);
  CHECK(sampled.json["complete"] == false);
  CHECK(explore_loop("too_large", {"--max-executions", "100"}).json["estimated_executions"] > 1e6);
}

}  // namespace
}  // namespace holdfast::test
