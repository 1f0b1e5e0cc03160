// Random programs, searched with and without reductions, on one and several threads, and run on the
// clocked model.
#include <map>

#include "sim/base/random.hpp"
#include "sim/check/models.hpp"
#include "sim/engine/runner.hpp"
#include "tb/explore/programs.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

/// An instruction maps a 2-bit accumulator to its next value.
constexpr unsigned kInstructions = 22;

Value execute(unsigned instruction, SimPort& port, const Toys& toys, Value acc) {
  const bool low = (acc & 1) != 0;
  switch (instruction) {
    case 0:
      return port.read(toys.x);
    case 1:
      return port.write(toys.x, (acc + port.id() + 1) & 3), acc;
    case 2:
      return port.cas(toys.x, 0, port.id() + 1);
    case 3:
      return acc ^ port.swap(toys.y, 1);
    case 4:
      return acc ^ port.read(toys.y);
    case 5:
      return port.write(toys.y, acc & 1), acc;
    case 6:
      return port.read(toys.regular);
    case 7:
      return port.write(toys.regular, port.id() + 1), acc;
    case 8:
      return port.read(toys.safe);
    case 9:
      return port.write(toys.safe, acc), acc;
    case 10:
      return acc ^ (port.jam(toys.sticky, low != (port.id() == 0)) ? 1 : 0);
    case 11:
      return static_cast<Value>(port.read(toys.sticky));
    case 12:
      return port.flush(toys.sticky), acc;
    case 13:
      return port.rmw(toys.pair, rmw_table([](unsigned v) { return v | (v + 1); }));
    case 14:
      return acc ^ port.swap(toys.own[port.id()], ~acc & 1);
    // Only some schedules make this cell shared, which a first guess about sharing can miss.
    case 15:
      return acc ^ port.swap(toys.own[acc == 3 ? 0 : port.id()], 1);
    case 16:
      return port.statement(), acc;
    case 17:
      return acc ^ port.coin(2);
    case 18:
      return acc ^ std::exchange(port.kept(toys.memo), low ? 0 : 1);
    case 19:
      return await(port, toys.y, acc & 1), acc;
    case 20:
      return increment(port, toys.x, 4);
    default:
      if (port.id() == 0) port.write(toys.wire, !low);
      return port.id() == 1 && port.read(toys.wire) ? 1 : acc;
  }
}

struct Line {
  unsigned instruction;
  Value skipped_at;  // The accumulator that skips it.
};

Value interpret(const std::vector<Line>& lines, SimPort& port, const Toys& toys) {
  Value acc = 0;
  for (const Line& line : lines) {
    if (acc != line.skipped_at) acc = execute(line.instruction, port, toys, acc);
  }
  return acc;
}

struct Sample {
  Scenario scenario;
  Options options;
};

/// A register whose accesses lie among the other instructions. Some kinds of it are atomic.
void make_register(Program& program, Layout& layout, unsigned kind) {
  const Cells<Word> copies = Scope(layout, "copy").words(3, 2);
  const auto regular = Scope(layout, "loose").word<RegularWord>(2);
  program.property = linearizable(register_spec());
  program.next_call = [](Turn& turn) {
    return turn.process == 0 ? Call{1, {turn.index + 1}} : Call{};
  };
  program.perform = [=, others = program.perform](SimPort& port, const Call& call) -> Value {
    if (kind % 2 == 0) others(port, call);
    Value result = 0;
    if (call.function == 0) {
      result = kind < 2 ? port.read(regular) : port.read(copies[kind < 4 ? port.id() : 1]);
    } else if (kind < 2) {
      port.write(regular, call.arguments[0]);
    } else {
      for (const Value copy : {1U, 2U}) port.write(copies[copy], call.arguments[0]);
    }
    if (kind % 2 == 1) others(port, call);
    return result;
  };
}

Sample random_sample(std::uint64_t seed) {
  Random random(seed);
  Options options{.backend = Backend::model, .procs = 2 + random.below(2U)};
  options.ops = *options.procs == 2 ? 1 + random.below(2U) : 1;
  const unsigned fault = random.below(10U);
  options.crash = fault < 2 ? 1 : 0;
  options.flips = fault == 2 && *options.procs * *options.ops == 2 ? 1 : 0;
  options.scramble = fault == 3 ? Scramble::random : fault == 4 ? Scramble::ones : Scramble::none;

  std::vector<unsigned> palette(2 + random.below(4U));
  for (unsigned& instruction : palette) instruction = random.below(kInstructions);
  std::vector<std::vector<Line>> code(*options.procs);
  for (std::vector<Line>& lines : code) {
    lines.resize(1 + random.below(*options.procs * *options.ops == 2 ? 5U : 3U));
    for (Line& line : lines) line = {palette[random.below(palette.size())], random.below(12U)};
  }
  Program rest;
  const bool wired = std::count(palette.begin(), palette.end(), kInstructions - 1) > 0;
  if (random.one_in(4) && !wired) {
    rest.timing = {Timing::Kind::quantum, 1 + random.below(2U), 1 + random.below(3U)};
  }
  if (random.one_in(6)) rest.step_bound = 3 + random.below(3U);

  Scenario scenario = toy(
      [code](SimPort& port, const Toys& toys) { return interpret(code[port.id()], port, toys); },
      rest);
  if (random.one_in(3)) {
    scenario.build = [build = scenario.build, kind = random.below(6U)](Layout& layout,
                                                                       const Options& given) {
      Program program = build(layout, given);
      make_register(program, layout, kind);
      return program;
    };
  }
  return {scenario, options};
}

void compare_reductions(std::uint64_t seeds) {
  std::map<engine::Failure, std::uint64_t> failures;
  std::uint64_t reduced_states = 0;
  std::uint64_t full_states = 0;
  for (std::uint64_t seed = 1; seed <= seeds; ++seed) {
    CAPTURE(seed);
    const Sample sample = random_sample(seed);
    const engine::Experiment experiment(sample.scenario, sample.options);
    const states::Exploration full =
        states::explore(experiment, {}, {.reduce = false, .outcomes = true});
    const states::Exploration reduced = states::explore(experiment, {}, {.outcomes = true});
    const states::Exploration plain = states::explore(experiment);
    REQUIRE(full.verdict != Verdict::unknown);
    REQUIRE(reduced.verdict == full.verdict);
    REQUIRE(plain.verdict == full.verdict);
    ++failures[full.failure];
    if (!full.complete || !reduced.complete) continue;
    REQUIRE(reduced.outcomes == full.outcomes);
    REQUIRE(reduced.worst.accesses == full.worst.accesses);
    REQUIRE(reduced.worst.statements == full.worst.statements);
    REQUIRE(reduced.progress == full.progress);
    REQUIRE(plain.worst.accesses == full.worst.accesses);
    REQUIRE(plain.progress == full.progress);
    reduced_states += reduced.states;
    full_states += full.states;
  }
  for (const engine::Failure failure : {engine::Failure::none, engine::Failure::property,
                                        engine::Failure::step_bound, engine::Failure::blocked}) {
    CHECK(failures[failure] >= seeds / 200 + 1);
  }
  CHECK(reduced_states < full_states * 3 / 4);
}

TEST_CASE("reductions change no verdict, outcome or worst case") { compare_reductions(600); }

TEST_CASE("reductions change nothing in many more programs", "[.][soak]") {
  compare_reductions(20'000);
}

TEST_CASE("restarts that are left out change no outcome") {
  std::uint64_t compared = 0;
  for (std::uint64_t seed = 1; compared < 60; ++seed) {
    CAPTURE(seed);
    Sample sample = random_sample(seed);
    if (sample.options.scramble != Scramble::none || sample.options.flips > 0) continue;
    const engine::Experiment plain(sample.scenario, sample.options);
    if (plain.program().timing.kind != Timing::Kind::asynchronous ||
        plain.program().property->name() != "anything" || plain.procs() > 2) {
      continue;
    }
    // A recovery that runs the operation again shows whatever the interrupted one left behind.
    sample.scenario.build = [build = sample.scenario.build, seed](Layout& layout,
                                                                  const Options& given) {
      Program program = build(layout, given);
      program.rejoins = seed % 2 == 0;
      if (program.rejoins) return program;
      program.recover = [perform = program.perform](SimPort& port, const Call& call,
                                                    std::uint64_t) {
        const Value result = perform(port, call);
        return result % 3 == 0 ? std::nullopt : std::optional(result);
      };
      return program;
    };
    sample.options.restart = 1;
    const engine::Experiment experiment(sample.scenario, sample.options);
    const states::Exploration full =
        states::explore(experiment, {}, {.reduce = false, .outcomes = true});
    const states::Exploration reduced = states::explore(experiment, {}, {.outcomes = true});
    REQUIRE(reduced.verdict == full.verdict);
    if (!full.complete) continue;
    ++compared;
    REQUIRE(reduced.outcomes == full.outcomes);
    REQUIRE(reduced.worst.accesses == full.worst.accesses);
    REQUIRE(reduced.worst_recovery.accesses == full.worst_recovery.accesses);
  }
}

TEST_CASE("every run on the clocked model is one that the explorer found") {
  std::uint64_t compared = 0;
  for (std::uint64_t seed = 1; seed <= 200; ++seed) {
    CAPTURE(seed);
    const Sample sample = random_sample(seed);
    // A run scrambles all 64 bits of an overlapped word, and the fabric too.
    if (sample.options.scramble != Scramble::none) continue;
    const engine::Experiment experiment(sample.scenario, sample.options);
    // A run may crash a process while it holds its processor's port, which the model rules out.
    if (experiment.ports() < experiment.procs() && sample.options.crash > 0) continue;
    const states::Exploration found = states::explore(experiment, {}, {.outcomes = true});
    if (found.verdict != Verdict::ok) continue;
    engine::Runner runner(experiment);
    for (std::uint64_t run_seed = 1; run_seed <= 20; ++run_seed, ++compared) {
      const engine::Run run = runner.run(run_seed);
      states::Results results(experiment.procs());
      for (const Operation& operation : run.history.operations) {
        if (!operation.pending()) results[operation.process].push_back(operation.result);
      }
      CAPTURE(run_seed, results, run.finding.reason);
      if (!run.broken_assumption.empty()) continue;
      REQUIRE(run.verdict() == Verdict::ok);
      REQUIRE(found.outcomes.contains(results));
      REQUIRE(run.max_steps <= found.worst.accesses.value_or(UINT64_MAX));
    }
  }
  CHECK(compared > 1000);
}

TEST_CASE("a rare sharing that the first walks miss is still found") {
  // p1 touches p0's cell only if it has seen exactly this one of 4,096 coin sequences.
  const states::Exploration found = explored(toy([](SimPort& port, const Toys& toys) -> Value {
    if (port.id() == 0) {
      port.write(toys.x, 1);
      port.write(toys.x, 0);
    } else if (port.coin(4096) == 1234 && port.read(toys.x) == 1) {
      port.stop(Verdict::violation, "saw the moment between");
    }
    return 0;
  }));
  CHECK(found.reason == "saw the moment between");
}

TEST_CASE("the number of threads changes nothing") {
  const Value fatal = GENERATE(11U, 99U);
  const Scenario scenario = counting_toy([fatal](SimPort& port, const Toys& toys) {
    const Value seen = increment(port, toys.x);
    if (seen == fatal) port.stop(Verdict::violation, "fatal");
    return seen;
  });
  const Options options{.procs = 4, .ops = 3};
  const states::Exploration one = explored(scenario, options, {.jobs = 1});
  const states::Exploration four = explored(scenario, options, {.jobs = 4});
  CHECK(one.states > 10'000);
  CHECK(four.states == one.states);
  CHECK(four.transitions == one.transitions);
  CHECK(four.worst.accesses == one.worst.accesses);
  CHECK(std::equal(
      one.counterexample.steps.begin(), one.counterexample.steps.end(),
      four.counterexample.steps.begin(), four.counterexample.steps.end(),
      [](const engine::Step& a, const engine::Step& b) { return a.process == b.process; }));
}

}  // namespace
}  // namespace holdfast::test
