// Which runs the explorer finds, on programs small enough to work out by hand.
#include <algorithm>

#include "sim/base/error.hpp"
#include "tb/explore/programs.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

using Outcomes = std::set<states::Results>;

Outcomes outcomes(const Scenario& scenario, const Options& options = {}) {
  const states::Exploration found = explored(scenario, options, {}, {.outcomes = true});
  REQUIRE(found.complete);
  return found.outcomes;
}

/// What process `p` can get from its last operation.
std::set<Value> results_of(unsigned p, const Scenario& scenario, const Options& options = {}) {
  std::set<Value> results;
  for (const states::Results& outcome : outcomes(scenario, options)) {
    if (!outcome[p].empty()) results.insert(outcome[p].back());
  }
  return results;
}

Value racy_increment(SimPort& port, const Toys& toys) {
  const Value seen = port.read(toys.x);
  port.write(toys.x, seen + 1);
  return seen;
}

TEST_CASE("every interleaving is found, and no other") {
  CHECK(outcomes(toy(racy_increment)) == Outcomes{{{0}, {0}}, {{0}, {1}}, {{1}, {0}}});
  const Scenario dekker = toy([](SimPort& port, const Toys& toys) {
    port.write(port.id() == 0 ? toys.x : toys.y, 1);
    return port.read(port.id() == 0 ? toys.y : toys.x);
  });
  CHECK(outcomes(dekker) == Outcomes{{{0}, {1}}, {{1}, {0}}, {{1}, {1}}});
}

TEST_CASE("a read that overlaps a write gets what the cell's mode allows") {
  const auto reads_during = [](auto cell) {
    return results_of(1, toy([cell](SimPort& port, const Toys& toys) -> Value {
                        if (port.id() == 1) return port.read(toys.*cell);
                        port.write(toys.*cell, 2);
                        return 0;
                      }));
  };
  CHECK(reads_during(&Toys::regular) == std::set<Value>{0, 2});
  CHECK(reads_during(&Toys::safe) == std::set<Value>{0, 1, 2, 3});
}

TEST_CASE("two safe writes that overlap leave anything") {
  const Scenario clash = toy([](SimPort& port, const Toys& toys) -> Value {
    port.write(toys.safe, 1);
    return port.swap(toys.y, 1) == 1 ? port.read(toys.safe) : 1;
  });
  CHECK(results_of(0, clash) == std::set<Value>{0, 1, 2, 3});
}

TEST_CASE("a crash can fall anywhere, and leaves a write open for ever") {
  const Scenario twice = toy([](SimPort& port, const Toys& toys) -> Value {
    if (port.id() == 0) {
      port.write(toys.regular, 1);
      return 0;
    }
    const Value first = port.read(toys.regular);
    return 2 * first + port.read(toys.regular);
  });
  const Outcomes found = outcomes(twice, {.crash = 1});
  CHECK(found.contains({{}, {0b10}}));
  CHECK(found.contains({{0}, {}}));
  CHECK_FALSE(found.contains({{}, {}}));
}

TEST_CASE("each side of a coin is tried") {
  CHECK(results_of(0, toy([](SimPort& port, const Toys&) { return port.coin(3); })) ==
        std::set<Value>{0, 1, 2});
}

TEST_CASE("flips reach cells and kept state, as many as were asked for") {
  const Scenario look = toy([](SimPort& port, const Toys& toys) {
    const Value seen = port.read(toys.x);
    return seen + Value{4} * port.kept(toys.memo);
  });
  CHECK(results_of(0, look, {.procs = 1, .flips = 1}) == std::set<Value>{0, 1, 2, 4});
  CHECK(results_of(0, look, {.procs = 1, .flips = 2}).size() == 7);
  CHECK(results_of(0, look, {.procs = 1, .flips = 1, .targets = "kept"}) == std::set<Value>{0, 4});
  CHECK(results_of(0, look, {.procs = 1, .flips = 1, .burst = 2}) == std::set<Value>{0, 2, 3, 4});
  CHECK(results_of(0, look, {.procs = 1, .scramble = Scramble::ones}) == std::set<Value>{7});
  CHECK(results_of(0, look, {.procs = 1, .scramble = Scramble::random}).size() == 8);
}

TEST_CASE("all processes see the same scrambled start") {
  const Scenario look = toy([](SimPort& port, const Toys& toys) { return port.read(toys.x); });
  CHECK(outcomes(look, {.scramble = Scramble::random}) ==
        Outcomes{{{0}, {0}}, {{1}, {1}}, {{2}, {2}}, {{3}, {3}}});
}

TEST_CASE("a process that resumes keeps its processor for a quantum") {
  // How often another process got in between two of five statements.
  const auto interruptions = [](std::uint64_t quantum, unsigned processors) {
    const Body body = [](SimPort& port, const Toys& toys) {
      Value count = 0;
      port.write(toys.x, port.id());
      for (int i = 0; i < 4; ++i) count += port.swap(toys.x, port.id()) != port.id() ? 1U : 0U;
      return count;
    };
    const Timing timing{Timing::Kind::quantum, processors, quantum};
    return *results_of(0, toy(body, {.timing = timing}), {.procs = 3}).rbegin();
  };
  CHECK(interruptions(1, 1) == 4);
  CHECK(interruptions(2, 1) == 2);
  CHECK(interruptions(3, 1) == 2);
  CHECK(interruptions(4, 1) == 1);
  CHECK(interruptions(4, 3) == 4);
}

TEST_CASE("Fischer's protocol has one winner exactly if it waits for a whole step") {
  const auto both_can_win = [](unsigned deltas) {
    const Body body = [deltas](SimPort& port, const Toys& toys) -> Value {
      if (port.read(toys.x) != 0) return 0;
      port.write(toys.x, port.id() + 1);
      port.delay(deltas);
      return port.read(toys.x) == port.id() + 1 ? 1 : 0;
    };
    return outcomes(toy(body, {.timing = {Timing::Kind::timed}})).contains({{1}, {1}});
  };
  CHECK(both_can_win(0));
  CHECK_FALSE(both_can_win(1));
}

TEST_CASE("a broken port rule is a violation") {
  const states::Exploration found = explored(toy([](SimPort& port, const Toys& toys) -> Value {
    port.write(toys.wire, true);
    return 0;
  }));
  CHECK(found.failure == engine::Failure::port_rule);
  CHECK_THAT(found.reason, ContainsSubstring("p1 is a second writer of 'toy.wire'"));
}

TEST_CASE("a counterexample is short, and changes process seldom") {
  const states::Exploration found =
      explored(counting_toy([](SimPort& port, const Toys& toys) -> Value {
                 for (int i = 0; i < 3; ++i) port.fetch_add(toys.x, 1);
                 if (port.read(toys.x) == 5) port.stop(Verdict::violation, "five");
                 return 0;
               }),
               {.procs = 3});
  const std::vector<engine::Step>& steps = found.counterexample.steps;
  CHECK(found.reason == "five");
  REQUIRE(steps.size() == 8);
  CHECK(std::is_partitioned(steps.begin(), steps.end(), [&](const engine::Step& step) {
    return step.process == steps[0].process;
  }));
}

TEST_CASE("a violation too deep for the search is found by a walk, and shrunk") {
  const states::Exploration found =
      explored(counting_toy([](SimPort& port, const Toys& toys) -> Value {
                 for (int i = 0; i < 30; ++i) port.fetch_add(toys.x, 1);
                 port.stop(Verdict::violation, "reached");
               }),
               {.procs = 4}, {.states = 1'000'000});
  CHECK(found.reason == "reached");
  CHECK(found.counterexample.steps.size() == 31);
}

TEST_CASE("whatever cuts a search short makes it unknown") {
  const auto check_unknown = [](const states::Exploration& found, const std::string& why) {
    CHECK(found.verdict == Verdict::unknown);
    CHECK_FALSE(found.complete);
    CHECK_THAT(found.reason, ContainsSubstring(why));
  };
  const Scenario racy = toy(racy_increment);
  check_unknown(explored(racy, {}, {.states = 3}), "3 states");
  check_unknown(explored(racy, {.procs = 8, .ops = 8}, {.seconds = 1e-9}), " s was reached");
  check_unknown(explored(racy, {.procs = 8, .ops = 8}, {.bytes = 1 << 20}), "1 MB");
  check_unknown(explored(toy([](SimPort& port, const Toys&) -> Value {
                  port.stop(Verdict::unknown, "out of tags");
                })),
                "out of tags");
  check_unknown(explored(toy([](SimPort& port, const Toys& toys) -> Value {
                  while (port.read(toys.y) == 0) {
                  }
                  return 0;
                })),
                "port.merge()");

  Scenario wide = racy;
  wide.build = [&](Layout& layout, const Options& options) {
    Program program = racy.build(layout, options);
    program.perform = [word = Scope(layout, "wide").word(40)](SimPort& port, const Call&) {
      return port.read(word);
    };
    return program;
  };
  check_unknown(explored(wide, {.scramble = Scramble::random}), "'wide' can hold anything");
}

TEST_CASE("code with hidden state is reported") {
  Value hidden = 0;
  CHECK_THROWS_WITH(
      explored(toy([&](SimPort& port, const Toys& toys) { return port.swap(toys.x, ++hidden); })),
      ContainsSubstring("not deterministic"));
  CHECK_THROWS_WITH(explored(toy([&](SimPort&, const Toys&) { return ++hidden; })),
                    ContainsSubstring("not deterministic"));
}

TEST_CASE("a merge that leaves out a variable which shows is reported") {
  CHECK_THROWS_WITH(
      explored(toy([](SimPort& port, const Toys& toys) {
        const Mark mark = port.mark();
        const Value seen = port.swap(toys.x, 1);
        port.merge(mark);
        return port.swap(toys.y, seen);
      })),
      ContainsSubstring("semantics_test.cpp:") && ContainsSubstring("this merge leaves out"));
}

TEST_CASE("options that name one run are refused") {
  const Options options =
      GENERATE(Options{.backend = Backend::native}, Options{.runs = 2},
               Options{.schedule = ScheduleKind::pct}, Options{.crash_at = {"0@1"}},
               Options{.flip = {"toy.x@1"}}, Options{.flips = 1, .targets = "bus"},
               Options{.protect = Protect::tmr});
  CHECK_THROWS_AS(explored(toy(racy_increment), options), InputError);
}

}  // namespace
}  // namespace holdfast::test
