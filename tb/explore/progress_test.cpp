#include <algorithm>

#include "tb/explore/programs.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

Value count_up(SimPort& port, const Toys& toys) { return increment(port, toys.x); }

Value lock_and_unlock(SimPort& port, const Toys& toys) {
  const Mark mark = port.mark();
  do {
    port.merge(mark);
  } while (port.swap(toys.y, 1) != 0);
  port.write(toys.y, 0);
  return 0;
}

std::set<unsigned> movers_in_cycle(const states::Trace& trace) {
  std::set<unsigned> movers;
  for (std::size_t i = trace.cycle_start.value(); i < trace.steps.size(); ++i) {
    movers.insert(trace.steps[i].process);
  }
  return movers;
}

TEST_CASE("the worst case is exact: a retry for each operation of the others") {
  for (const auto& [procs, ops] : {std::pair{1U, 1U}, {2U, 2U}, {3U, 2U}}) {
    const states::Exploration found =
        explored(counting_toy(count_up), {.procs = procs, .ops = ops});
    CHECK(found.verdict == Verdict::ok);
    CHECK(found.progress == states::Progress::bounded);
    CHECK(found.worst.accesses == 2 + 2 * (procs - 1) * ops);
  }
}

TEST_CASE("statements count apart from accesses, also in a long private stretch") {
  const states::Exploration found = explored(toy(
      [](SimPort& port, const Toys& toys) -> Value {
        for (int i = 0; i < 300; ++i) {
          port.write(toys.own[port.id()], 1);
          port.statement();
        }
        return 0;
      },
      {.step_bound = 300}));
  CHECK(found.verdict == Verdict::ok);
  CHECK(found.worst.accesses == 300);
  CHECK(found.worst.statements == 600);
  CHECK(found.states < 20);
}

TEST_CASE("a step bound that is too low by one is a violation") {
  CHECK(explored(counting_toy(count_up, {.step_bound = 6}), {.ops = 2}).verdict == Verdict::ok);
  const states::Exploration found = explored(counting_toy(count_up, {.step_bound = 5}), {.ops = 2});
  REQUIRE(found.failure == engine::Failure::step_bound);
  const std::vector<engine::Step>& steps = found.counterexample.steps;
  CHECK(std::count_if(steps.begin(), steps.end(), [&](const engine::Step& step) {
          return step.process == steps.back().process && step.kind == engine::Step::Kind::access;
        }) == 6);
}

TEST_CASE("a lock-free operation starves when the others go on for ever") {
  const states::Exploration found =
      explored(toy([](SimPort& port, const Toys& toys) { return increment(port, toys.x, 3); }), {},
               {}, {.forever = true});
  CHECK(found.verdict == Verdict::ok);
  CHECK(found.progress == states::Progress::starves);
  CHECK_FALSE(found.worst.accesses);
  CHECK(movers_in_cycle(found.cycle) == std::set<unsigned>{0, 1});
}

TEST_CASE("a wait-free operation stays bounded when the others go on for ever") {
  const states::Exploration found = explored(
      toy([](SimPort& port, const Toys& toys) { return port.swap(toys.x, port.read(toys.x) ^ 1); }),
      {}, {}, {.forever = true});
  CHECK(found.progress == states::Progress::bounded);
  CHECK(found.worst.accesses == 2);
}

TEST_CASE("a lock spins while its holder sleeps, and blocks once it has crashed") {
  const states::Exploration sound = explored(toy(lock_and_unlock));
  CHECK(sound.verdict == Verdict::ok);
  CHECK(sound.progress == states::Progress::spins);
  CHECK(movers_in_cycle(sound.cycle).size() == 1);

  const states::Exploration crashed = explored(toy(lock_and_unlock), {.crash = 1});
  CHECK(crashed.failure == engine::Failure::blocked);
  CHECK(crashed.counterexample.cycle_start);

  CHECK(explored(toy(lock_and_unlock, {.step_bound = 50})).failure == engine::Failure::step_bound);
}

TEST_CASE("processes that wait for each other are blocked, and all move in the cycle") {
  const states::Exploration found = explored(toy([](SimPort& port, const Toys& toys) -> Value {
    port.write(toys.own[port.id()], 1);
    await(port, toys.own[1 - port.id()], 0);
    port.write(toys.own[port.id()], 0);
    return 0;
  }));
  CHECK(found.failure == engine::Failure::blocked);
  CHECK(movers_in_cycle(found.counterexample) == std::set<unsigned>{0, 1});
}

TEST_CASE("a loop that a coin ends is no violation, but one that no coin ends is") {
  const auto tossing = [](unsigned way_out) {
    return explored(toy([way_out](SimPort& port, const Toys& toys) -> Value {
      const Mark mark = port.mark();
      do {
        port.merge(mark);
        port.write(toys.x, port.id());
      } while (port.coin(2) != way_out);
      return 0;
    }));
  };
  CHECK(tossing(1).progress == states::Progress::by_chance);
  CHECK(tossing(1).verdict == Verdict::ok);
  CHECK(tossing(2).failure == engine::Failure::blocked);
}

}  // namespace
}  // namespace holdfast::test
