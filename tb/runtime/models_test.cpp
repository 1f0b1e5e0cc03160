#include "tb/runtime/programs.hpp"

namespace holdfast::test {
namespace {

Answer explore_hazard(const std::string& name, Words more = {}) {
  more.push_back("-DCASE=" + name);
  return explore(specimen("hazards.c"), more);
}

Answer explore_timed(const std::string& name, const std::string& limit) {
  return explore(specimen("timed.cc"), {"-DCASE=" + name, "-DLIMIT=" + limit});
}

/// Its mended twin must be ok, with nothing to point out.
void check_hazard(const std::string& name, const std::string& reason, Words more = {}) {
  CAPTURE(name);
  const Answer answer = explore_hazard(name, more);
  CHECK(answer.verdict == "violation");
  CHECK_THAT(answer.reason, ContainsSubstring(reason));
  more.emplace_back("-DFIXED");
  const Answer mended = explore_hazard(name, more);
  CHECK(mended.reason == "no execution fails");
  CHECK(mended.json["notes"].dump() == "[]");
}

void check_what_may_happen() {
  check_hazard("weak_tried_twice", "flag == 1");
  check_hazard("same_address", "block != first");
  check_hazard("dead_frame", "function");
  check_hazard("inlined_frame", "local was used after the end of its scope");
  check_hazard("ended_block", "the scope of local ended");
  check_hazard("local_without_value", "before it had a value");
  check_hazard("unordered_block", "nothing orders the allocation");
  check_hazard("atomic_without_value", "before it had a value");
  check_hazard("last_thread_ends_program", "total == 1");
}

void check_tolerance() {
  check_hazard("sequence_lock", "halves[0] == halves[1]", {"--tolerate", "halves"});
  check_hazard("volatile_flag", "payload == 1", {"--tolerate", "volatile"});
}

TEST_CASE("the models keep the promises that real threads keep") {
  for (const std::string& file : {specimen("posix.c"), specimen("endings.c")}) {
    CAPTURE(file);
    CHECK(ask("run", file, {"--backend", "native", "--runs", "3"}).status == 0);
    CHECK(explore(file).reason == "no execution fails");
    CHECK(ask("run", file, {"--backend", "model", "--runs", "20"}).status == 0);
  }
  CHECK(explore(specimen("endings.c"), {"-DKEEPS_LOCK"}).failure == "deadlock");
}

TEST_CASE("what glibc gives out again is given out again") {
  check_hazard("same_address_under_lock", "guarded != first");
  check_hazard("same_thread_id", "pthread_equal");
  check_hazard("moved_without_value", "before it had a value");
  check_hazard("outlived_thread_local", "use after free of t1.own");
}

TEST_CASE("variables that the compiler moves between scopes are not taken for dead") {
  CHECK(explore(specimen("scopes.cc")).reason == "no execution fails");
}

TEST_CASE("a write to a variable of the C library is no violation") {
  CHECK_THAT(explore_hazard("library_variable").reason, ContainsSubstring("has no model"));
}

TEST_CASE("a random number hides no violation, and allows no ok") {
  CHECK(explore_hazard("race_after_rand").failure == "race");
  CHECK_THAT(explore_hazard("race_after_rand", {"-DFIXED"}).reason,
             Matches("a call of rand .* only one was tried .hazards.c:.*"));
}

TEST_CASE("what the standard lets happen is tried") { check_what_may_happen(); }

TEST_CASE("futexes, locks and pages are as on Linux") {
  check_hazard("futex_without_loop", "assertion failed: flag");
  check_hazard("futex_negative_count", "deadlock");
  check_hazard("futex_other_key", "deadlock");
  check_hazard("nested_read", "deadlock");
  check_hazard("foreign_read_lock", "unlocked lock, which it does not hold");
  check_hazard("free_spin_lock", "which it does not hold");
  check_hazard("two_mutexes", "wait on changed with different mutexes");
  check_hazard("unmapped_page", "use after free");
  check_hazard("racing_environment", "data race on the environment");
}

TEST_CASE("a destroyed object may not be used, wherever it lies") {
  check_hazard("destroyed_shared_lock", "lock was used after it was destroyed");
  check_hazard("destroyed_condition", "used after it was destroyed");
  check_hazard("destroyed_barrier", "barrier was used after it was destroyed");
  check_hazard("destroyed_semaphore", "semaphore");
}

TEST_CASE("a leak and a thread that is left behind are named with their lines") {
  for (const auto& [name, note] : {std::pair{"leak", "a leak of the 24 bytes allocated at hazards"},
                                   {"left_behind", "t1 still waits to be woken at hazards.c:"}}) {
    const Answer answer = explore_hazard(name);
    CHECK(answer.verdict == "ok");
    REQUIRE(answer.json["notes"].size() == 1);
    CHECK_THAT(answer.json["notes"].dump(), ContainsSubstring(note));
    CHECK(explore_hazard(name, {"-DFIXED"}).json["notes"].empty());
  }
}

TEST_CASE("a crash in a search tells a lock from lock-free code") {
  CHECK(explore_hazard("needs_a_lock").verdict == "ok");
  check_hazard("needs_a_lock", "deadlock", {"--crash", "1"});
}

TEST_CASE("a tolerated race is searched as relaxed accesses, and hides no other") {
  check_tolerance();
  check_hazard("sequence_lock", "halves[0] == halves[1]", {"--tolerate", "write_halves"});
  const Answer other = explore_hazard("two_races", {"--tolerate", "halves", "--tolerate", "cel"});
  CHECK_THAT(other.reason, ContainsSubstring("data race on cell.other"));
  CHECK_THAT(other.json["assumptions"].dump(), ContainsSubstring("access to cell.halves[0] is"));
  CHECK_THAT(other.json["notes"].dump(), ContainsSubstring("is in, or on, cel"));
}

TEST_CASE("what a search had to learn is not needed to replay its counterexample") {
  const Scratch scratch;
  const std::string saved = scratch.path("bug.replay");
  for (const Words& words : {Words{"same_address"},
                             {"weak_tried_twice"},
                             {"needs_a_lock", "--crash", "1"},
                             {"sequence_lock", "--tolerate", "halves"}}) {
    Words flags(words.begin() + 1, words.end());
    flags.insert(flags.end(), {"--save", saved});
    const Answer found = explore_hazard(words[0], flags);
    CHECK(ask("replay", saved).json["story"] == found.json["story"]);
  }
}

TEST_CASE("a long limit is reached only when nothing else can run, and a short one at any time") {
  const Answer guarded = explore_timed("all_right_uses", "1s");
  CHECK(guarded.reason == "no execution fails");
  CHECK_THAT(guarded.json["assumptions"].dump(), ContainsSubstring("nothing else can run"));
  CHECK(explore_timed("result_arrives_in_time", "999ms").failure == "assertion");
  CHECK(explore_timed("poll_ends_in_time", "10ms").failure == "assertion");
  CHECK(explore_timed("sleeper_is_in_time", "2s").failure == "assertion");
  CHECK(ask("run", specimen("timed.cc"),
            {"-DCASE=all_right_uses", "-DLIMIT=1s", "--backend", "model", "--runs", "20"})
            .status == 0);
}

TEST_CASE("a timer ticks for as long as another thread sleeps") {
  check_hazard("ticks_during_sleep", "total <");
}

TEST_CASE("a store is visible once a time limit has been reached") {
  CHECK(explore_hazard("polled_flag").reason == "no execution fails");
}

TEST_CASE("a wait that only its limit ends is pointed out") {
  const Answer lost = explore_timed("wake_up_is_lost", "100ms");
  CHECK(lost.verdict == "ok");
  CHECK_THAT(lost.json["notes"].dump(), Matches(".*timed.cc:.*lost wake-up.*"));
}

TEST_CASE("a wait that times out for ever has no verdict", "[.soak]") {
  CHECK_THAT(explore_timed("polls_for_ever", "100ms").reason, ContainsSubstring("1,000 times"));
}

TEST_CASE("Clang's programs meet the same models", "[.][clang]") {
  const WithClang clang;
  if (!clang) return skip("there is no Clang");
  CHECK(explore(specimen("posix.c")).reason == "no execution fails");
  CHECK(explore(specimen("scopes.cc")).reason == "no execution fails");
  check_what_may_happen();
  check_tolerance();
}

TEST_CASE("a campaign is neither resumed nor merged once the program has changed") {
  const Scratch scratch;
  const std::string file = scratch.write("main.c", R"(#include "expected.h"
    _Atomic int count;
    int main(void) { return ++count > MOST; })");
  const auto shard = [&](const std::string& number) {
    return tool({"inject", file, "--trials", "20", "--shard", number + "/2", "--out",
                 scratch.path(number)});
  };
  scratch.write("expected.h", "#define MOST 1\n");
  CHECK(shard("1").status < 2);
  CHECK(shard("1").status < 2);
  scratch.write("expected.h", "#define MOST 2\n");
  CHECK_THAT(shard("1").err, ContainsSubstring("different campaign"));
  CHECK(shard("2").status < 2);
  CHECK(tool({"merge", scratch.path("1"), scratch.path("2")}).status == 2);
}

}  // namespace
}  // namespace holdfast::test
