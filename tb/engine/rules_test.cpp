#include <fmt/format.h>

/// The rules of execution, which are the same on every back end.
#include <set>

#include "sim/base/error.hpp"
#include "sim/check/history_writer.hpp"
#include "sim/check/models.hpp"
#include "sim/verbs/replay/tracing.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

using namespace sim::detail;

/// A counter to which every call adds 1. `build` supplies at least `perform`.
Scenario counter_with(const std::function<void(const Scope&, Program&)>& build) {
  return {.name = "counter", .procs = 2, .build = [build](Layout& layout, const Options&) {
            constexpr std::uint32_t kAdd = 1;
            Program program{.next_call =
                                [](Turn&) {
                                  return Call{kAdd, {1}};
                                },
                            .property = linearizable(counter_spec())};
            build(Scope(layout, "c"), program);
            return program;
          }};
}

auto adding_to(Word count) {
  return [count](SimPort& port, const Call&) { return port.fetch_add(count, 1); };
}

Backend any_backend() { return GENERATE(Backend::rtl, Backend::model, Backend::native); }

TEST_CASE("a value that is wider than its word is a violation") {
  const Backend backend = any_backend();
  const auto outcome = [&](unsigned width, std::uint64_t ops) {
    const Scenario scenario = counter_with([=](const Scope& scope, Program& program) {
      program.perform = adding_to(scope.word(width));
    });
    return engine::sweep(scenario, {.backend = backend, .procs = 1, .ops = ops}).last;
  };
  CHECK(outcome(2, 3).verdict() == Verdict::ok);
  CHECK(outcome(2, 4).failure == engine::Failure::port_rule);
  CHECK_THAT(outcome(2, 4).finding.reason, ContainsSubstring("4 does not fit its 2 bits"));
  CHECK(outcome(0, 1).failure == engine::Failure::port_rule);
  CHECK(outcome(65, 1).failure == engine::Failure::port_rule);

  const Scenario slow = counter_with([](const Scope& scope, Program& program) {
    program.perform = [word = scope.word<RegularWord>(4)](SimPort& port, const Call&) {
      port.write(word, 200);
      return Value{0};
    };
  });
  CHECK_THAT(engine::sweep(slow, {.backend = backend}).last.finding.reason,
             ContainsSubstring("200 does not fit its 4 bits"));
}

TEST_CASE("a long operation is not blocked, and a wait that repeats itself is") {
  const Backend backend = any_backend();
  const auto outcome = [&](const std::function<void(SimPort&, Word)>& linger) {
    const Scenario scenario = counter_with([&](const Scope& scope, Program& program) {
      program.may_run_long = true;
      program.patience = 256;
      program.perform = [linger, add = adding_to(scope.word()), other = (scope / "x").word()](
                            SimPort& port, const Call& call) {
        linger(port, other);
        return add(port, call);
      };
    });
    return engine::sweep(scenario, {.backend = backend, .ops = 1}).last;
  };
  CHECK(outcome([](SimPort& port, Word word) {
          for (int i = 0; i < 3000; ++i) port.read(word);
        }).verdict() == Verdict::ok);
  CHECK(outcome([](SimPort& port, Word word) {
          while (port.fetch_add(word, 1) < 3000) continue;
        }).verdict() == Verdict::ok);
  CHECK(outcome([](SimPort& port, Word word) {
          while (port.swap(word, 1) != 0) continue;
        }).failure == engine::Failure::blocked);
}

TEST_CASE("a wait that counts its turns is undecided") {
  const Scenario scenario = counter_with([](const Scope& scope, Program& program) {
    program.may_run_long = true;
    program.perform = [word = scope.word()](SimPort& port, const Call&) -> Value {
      for (;;) port.fetch_add(word, 1);
    };
  });
  const engine::Run run = engine::sweep(scenario, {.backend = Backend::model}).last;
  CHECK(run.verdict() == Verdict::unknown);
  CHECK_THAT(run.finding.reason, ContainsSubstring("do not repeat themselves"));
}

TEST_CASE("cells of every kind start with their initial values") {
  const Backend backend = any_backend();
  const Protect protect = backend == Backend::rtl ? Protect::tmr : Protect::none;
  const auto with_word = [&](Value start) {
    const Scenario scenario = counter_with([=](const Scope& scope, Program& program) {
      const Word word = scope.word(8);
      const StickyBit sticky = scope.sticky_bit();
      const SafeBit safe = scope.safe_bit(1, 0);
      const Rmw2 rmw = scope.rmw2();
      program.initial = {{Bank::word, word.index, start},
                         {Bank::sticky, sticky.index, static_cast<Value>(Sticky::zero)},
                         {Bank::safe, safe.index, 1},
                         {Bank::rmw, rmw.index, 2}};
      program.perform = [=](SimPort& port, const Call&) {
        const bool right = port.read(sticky) == Sticky::zero && port.read(safe) &&
                           port.rmw(rmw, rmw_table([](unsigned x) { return x; })) == 2;
        return right ? port.fetch_add(word, 1) - 100 : 999;
      };
    });
    return engine::sweep(scenario, {.backend = backend, .runs = 3, .protect = protect}).verdict();
  };
  CHECK(with_word(100) == Verdict::ok);
  CHECK(with_word(101) == Verdict::violation);
  CHECK_THROWS_AS(with_word(256), InputError);
}

TEST_CASE("an invariant is checked after every access") {
  const Backend backend = any_backend();
  const auto with_limit = [&](Value limit) {
    const Scenario scenario = counter_with([=](const Scope& scope, Program& program) {
      const Word count = scope.word();
      program.perform = adding_to(count);
      program.invariants = {{"small", [=](const CellReader& content) {
                               return content(Bank::word, count.index) <= limit;
                             }}};
    });
    return engine::sweep(scenario, {.backend = backend, .ops = 4}).last.finding;
  };
  CHECK(with_limit(8).verdict == Verdict::ok);
  CHECK(with_limit(7).reason == "the invariant 'small' is broken");
}

TEST_CASE("final calls come alone and last, and play again") {
  const Scenario scenario = counter_with([](const Scope& scope, Program& program) {
    // Only a third call shows that an addition was lost.
    program.perform = [count = scope.word()](SimPort& port, const Call&) {
      return std::min<Value>(port.fetch_add(count, 1), 1);
    };
    program.final_calls = {{}, {Call{1, {1}}}};
  });
  const engine::Experiment experiment(scenario, {.backend = any_backend(), .ops = 1});
  const engine::Run run = engine::sweep(experiment).last;
  const std::vector<Operation>& operations = run.history.operations;
  REQUIRE(operations.size() == 3);
  CHECK(operations[2].process == 1);
  CHECK(operations[2].called > std::max(operations[0].returned, operations[1].returned));
  CHECK(run.verdict() == Verdict::violation);
  const engine::Trace trace = replay::trace_of(experiment, run, {});
  CHECK((!run.cycles || trace.played.value().verdict() == Verdict::violation));
}

/// One word holds the count, and for each of two processes its number of calls and last result.
Scenario recoverable_counter(bool forgets) {
  return counter_with([=](const Scope& scope, Program& program) {
    const Word state = scope.word();
    const auto shift = [](const SimPort& port) { return 16 + 16 * port.id(); };
    program.perform = [=](SimPort& port, const Call&) {
      for (Value old = port.read(state);;) {
        const Value count = old & 0xFF;
        const Value own = ((old >> shift(port) & 0xFF) + 1) | count << 8;
        const Value next = ((old & ~(Value{0xFFFF} << shift(port))) | own << shift(port)) + 1;
        const Value found = port.cas(state, old, next);
        if (std::exchange(old, found) == found) return count;
      }
    };
    program.recover = [=](SimPort& port, const Call&, std::uint64_t returned) {
      const Value own = port.read(state) >> shift(port) & 0xFFFF;
      return (own & 0xFF) == returned || forgets ? std::nullopt : std::optional(own >> 8);
    };
  });
}

TEST_CASE("an interrupted call takes effect once or never, and a recovery that lies is caught") {
  const Options options{.backend = any_backend(), .runs = 200, .restart = 3};
  const engine::Sweep sound = engine::sweep(recoverable_counter(false), options);
  CHECK(sound.verdict() == Verdict::ok);
  CHECK(sound.restarts == 3 * options.runs);
  CHECK(sound.struck > 0);
  CHECK(sound.operations + sound.struck == 2 * 4 * options.runs);
  CHECK(sound.crashes == 0);
  CHECK(engine::sweep(recoverable_counter(true), options).verdict() == Verdict::violation);
}

TEST_CASE("restarts strike before, between and after accesses, and in recovery, and play again") {
  const Scenario scenario = recoverable_counter(false);
  const engine::Experiment experiment(scenario, {.crash = 1, .restart = 4});
  engine::Runner runner(experiment, {.steps = true});
  std::set<std::pair<engine::Step::Kind, bool>>
      places;  // The step before, and whether at a return.
  for (std::uint64_t seed = 1; seed <= 100; ++seed) {
    const engine::Run run = runner.run(seed);
    std::array<engine::Step::Kind, 2> last{};
    for (const engine::Step& step : run.steps) {
      const engine::Step::Kind before = std::exchange(last[step.process], step.kind);
      if (step.kind == engine::Step::Kind::restart) places.emplace(before, step.value > 0);
    }
    replay::Script script = replay::script_of(run);
    CHECK(history_text(replay::play(experiment, script).history) == history_text(run.history));
    script.keeps_cycles = false;
    CHECK(replay::play(experiment, script).restarts == run.restarts);
  }
  using Kind = engine::Step::Kind;
  CHECK(places == decltype(places){{Kind::call, false},
                                   {Kind::access, false},
                                   {Kind::access, true},
                                   {Kind::restart, false}});
}

TEST_CASE("a failed recovery is shrunk to one restart, and traced") {
  const Scenario scenario = recoverable_counter(true);
  const engine::Experiment experiment(scenario, {.runs = 200, .restart = 3});
  const engine::Trace trace = replay::trace_of(experiment, engine::sweep(experiment).last, {});
  CHECK(trace.played.value().restarts == 1);
  CHECK_THAT(fmt::format("{}", fmt::join(trace.story, "\n")),
             ContainsSubstring("restarts") && ContainsSubstring("never took effect"));
}

TEST_CASE("a recovery has a bound of its own") {
  const Scenario scenario = counter_with([](const Scope& scope, Program& program) {
    const Word count = scope.word();
    program.perform = adding_to(count);
    program.step_bound = 1;
    program.recovery_bound = 5;
    program.recover = [=](SimPort& port, const Call&, std::uint64_t) -> std::optional<Value> {
      for (;;) port.read(count);
    };
  });
  CHECK_THAT(engine::sweep(scenario, {.backend = any_backend(), .restart = 1}).last.finding.reason,
             StartsWith("recovery is not wait-free within the bound of 5"));
}

TEST_CASE("a process that needs its private state is refused when it returns, or does harm") {
  const Options options{.backend = any_backend(), .procs = 1, .runs = 50, .restart = 2};
  const auto outcome = [&](bool rejoins, bool is_private) {
    return engine::sweep(counter_with([=](const Scope& scope, Program& program) {
                           program.rejoins = rejoins;
                           program.perform = [is_private, add = adding_to(scope.word()),
                                              own = scope.kept<Value>()](SimPort& port,
                                                                         const Call& call) {
                             const Value shared = add(port, call);
                             return is_private ? port.kept(own)++ : shared;
                           };
                         }),
                         options);
  };
  CHECK(outcome(false, true).verdict() == Verdict::ok);
  CHECK(outcome(false, true).refusals > 0);
  CHECK(outcome(true, true).verdict() == Verdict::violation);
  CHECK(outcome(true, false).verdict() == Verdict::ok);
  CHECK(outcome(true, false).restarts > options.runs);
}

TEST_CASE("no sound scenario is corrupted by a process that comes back") {
  for (const Scenario& scenario : builtin::all_scenarios()) {
    if (scenario.broken || scenario.name == "spinlock") continue;
    CAPTURE(scenario.name);
    const Options options{.backend = Backend::model, .runs = 10, .restart = 2};
    if (scenario.timing != Timing::Kind::asynchronous) {
      CHECK_THROWS_AS(engine::sweep(scenario, options), InputError);
      continue;
    }
    const engine::Sweep result = engine::sweep(scenario, options);
    CAPTURE(result.last.finding.reason, result.last.seed);
    CHECK(result.verdict() == Verdict::ok);
    CHECK(result.restarts >= options.runs);
  }
}

TEST_CASE("accesses are counted by bank") {
  const Scenario scenario = counter_with([](const Scope& scope, Program& program) {
    program.perform = [add = adding_to(scope.word()), bit = scope.sticky_bit()](SimPort& port,
                                                                                const Call& call) {
      port.jam(bit, true);
      port.read(bit);
      return add(port, call);
    };
  });
  CHECK(engine::sweep(scenario, {.backend = any_backend(), .ops = 5, .runs = 2}).bank_accesses ==
        std::array<std::uint64_t, kBanks>{40, 0, 0, 20});
}

}  // namespace
}  // namespace holdfast::test
