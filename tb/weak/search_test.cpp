#include "sim/verbs/explore/executions/search.hpp"

#include "tb/support/catch.hpp"
#include "tb/weak/axioms.hpp"

namespace holdfast::test {
namespace {

executions::Result visit(const Litmus& program, Visits& visits, const sim::detail::Budget& budget,
                         MemoryModel model = MemoryModel::rc11, bool snapshots = true) {
  executions::Result result = executions::search(
      [&] { return std::make_shared<LitmusThreads>(program, visits, snapshots); }, budget,
      {.model = model, .mixes_samples = false});
  std::sort(visits.finished.begin(), visits.finished.end());
  return result;
}

struct Cycles {
  unsigned allowed = 0;
  unsigned refused = 0;
};

/// The search must visit each execution that the axioms allow, and no other. Only one with load
/// buffering may come twice.
Cycles compare_with_axioms(const Litmus& program, MemoryModel model, bool snapshots = true) {
  const Axioms axioms(program, model);
  Visits visits;
  const executions::Result result = visit(program, visits, {.jobs = 1}, model, snapshots);
  REQUIRE(result.complete());
  std::vector<Signature>& seen = visits.finished;
  if (axioms.buffering != 0) seen.erase(std::unique(seen.begin(), seen.end()), seen.end());
  REQUIRE(seen.size() == axioms.finished.size());
  REQUIRE(std::equal(seen.begin(), seen.end(), axioms.finished.begin()));
  REQUIRE(visits.some_stuck == axioms.some_stuck);
  return {axioms.buffering, axioms.thin_air};
}

/// Gives how many programs had each kind of cycle.
Cycles compare_seeded(std::uint64_t programs, MemoryModel model,
                      Litmus (*seeded)(std::uint64_t) = seeded_litmus) {
  Cycles all;
  for (std::uint64_t seed = 1; seed <= programs; ++seed) {
    CAPTURE(seed);
    const Cycles one = compare_with_axioms(seeded(seed), model, seed % 2 == 0);
    all.allowed += one.allowed != 0 ? 1 : 0;
    all.refused += one.refused != 0 ? 1 : 0;
  }
  return all;
}

Instruction access(executions::Action::Kind kind, std::uint32_t location, Order order) {
  return {{.kind = kind, .order = order, .location = location, .operand = 1}};
}

/// Threads that each swap one location several times, in every order.
Litmus swaps(std::size_t threads, std::size_t each) {
  return {threads, {each, access(executions::Action::Kind::update, 0, Order::relaxed)}};
}

TEST_CASE("the search visits exactly the executions that the axioms allow") {
  compare_seeded(300, MemoryModel::rc11);
  compare_seeded(100, MemoryModel::sc);
  compare_seeded(100, MemoryModel::standard);
}

TEST_CASE("load buffering is searched as the standard model defines it") {
  const Cycles programs = compare_seeded(300, MemoryModel::standard, seeded_buffering);
  CHECK(programs.allowed > 50);
  CHECK(programs.refused > 20);
}

TEST_CASE("load buffering agrees with its definition on 10,000 programs", "[.soak]") {
  CHECK(compare_seeded(10'000, MemoryModel::standard, seeded_buffering).allowed > 2'000);
}

TEST_CASE("a load reads a later store, but no value comes from thin air") {
  using Kind = executions::Action::Kind;
  const auto both_read_one = [](MemoryModel model, Instruction first, Instruction second) {
    Visits visits;
    first.action.location = 1;
    visit({{access(Kind::load, 0, Order::relaxed), first},
           {access(Kind::load, 1, Order::relaxed), second}},
          visits, {.jobs = 1}, model);
    return std::any_of(visits.finished.begin(), visits.finished.end(), [](const Signature& seen) {
      return seen[0][0][1] != 0 && seen[1][0][1] != 0;
    });
  };
  const Instruction plain = access(Kind::store, 0, Order::relaxed);
  const Instruction released = access(Kind::store, 0, Order::release);
  const Instruction guarded{.action = plain.action, .skipped_after_zero = true};
  CHECK(both_read_one(MemoryModel::standard, plain, plain));
  CHECK(both_read_one(MemoryModel::standard, plain, guarded));
  CHECK(both_read_one(MemoryModel::standard, released, plain));
  CHECK_FALSE(both_read_one(MemoryModel::standard, guarded, guarded));
  CHECK_FALSE(both_read_one(MemoryModel::standard, released, released));
  CHECK_FALSE(both_read_one(MemoryModel::rc11, plain, plain));
}

TEST_CASE("the search agrees with the axioms on 10,000 programs", "[.soak]") {
  compare_seeded(10'000, MemoryModel::rc11);
  compare_seeded(10'000, MemoryModel::standard);
  compare_seeded(2'000, MemoryModel::sc);
}

TEST_CASE("the shapes that need the seq_cst axiom agree with it under any orderings") {
  // Upper case stores, lower case loads, and + updates x.
  const std::vector<std::vector<std::string>> shapes = {
      {"Xy", "Yx"},       {"XY", "YX"},       {"XY", "Yx"},          {"X", "xy", "Yx"},
      {"X", "xY", "YX"},  {"YX", "+z", "Zy"}, {"XY", "yz", "Zx"},    {"YX", "+", "xz", "Zy"},
      {"XZ", "zy", "Yx"}, {"XY", "yX", "xy"}, {"X", "Y", "xy", "yx"}};
  sim::detail::Random random(1);
  for (unsigned round = 0; round < 300 * shapes.size(); ++round) {
    using Kind = executions::Action::Kind;
    const auto order = [&] {
      return random.one_in(2) ? Order::sequential : static_cast<Order>(random.below(5U));
    };
    Litmus program;
    for (const std::string& letters : shapes[round % shapes.size()]) {
      auto& thread = program.emplace_back();
      for (const char letter : letters) {
        if (!thread.empty() && random.one_in(3)) {
          thread.push_back({{.kind = Kind::fence, .order = order()}});
        }
        const Kind kind = letter == '+' ? Kind::update : letter < 'a' ? Kind::store : Kind::load;
        const int location = letter == '+' ? 0 : std::tolower(letter) - 'x';
        thread.push_back(access(kind, static_cast<std::uint32_t>(location), order()));
      }
    }
    CAPTURE(round);
    compare_with_axioms(program, MemoryModel::rc11);
  }
}

TEST_CASE("several jobs share the executions without losing or repeating one") {
  Litmus program = swaps(3, 3);
  program.push_back({3, access(executions::Action::Kind::load, 0, Order::relaxed)});
  Visits visits;
  const executions::Result result = visit(program, visits, {.jobs = 3});
  // The orders of nine swaps, times the ways to read three of ten values in order.
  CHECK(result.counts.executions == 1680 * 220);
  const auto end = std::unique(visits.finished.begin(), visits.finished.end());
  CHECK(end - visits.finished.begin() == 1680 * 220);
}

TEST_CASE("a search that runs out of executions is not complete") {
  Visits visits;
  const executions::Result result = visit(swaps(3, 2), visits, {.executions = 10});
  CHECK(result.end == executions::Result::End::out_of_executions);
  CHECK(result.counts.executions == 10);
  CHECK_FALSE(result.complete());
}

TEST_CASE("a search that runs out says roughly how large it is") {
  Visits visits;
  const double estimate = visit(swaps(3, 4), visits, {.executions = 2000}).estimate;
  CHECK(estimate > 34'650 / 10.0);
  CHECK(estimate < 34'650 * 10);
}

TEST_CASE("random executions are real ones, and reach most of a small program") {
  std::size_t all = 0;
  std::size_t reached = 0;
  for (std::uint64_t seed = 1; seed <= 30; ++seed) {
    Litmus program = seeded_litmus(seed);
    // A sample keeps the idle turns that the search leaves out.
    for (std::vector<Instruction>& thread : program) {
      for (Instruction& instruction : thread) instruction.spins_on_zero = false;
    }
    Visits searched;
    Visits sampled;
    visit(program, searched, {.jobs = 1});
    const executions::Result result =
        executions::search([&] { return std::make_shared<LitmusThreads>(program, sampled, false); },
                           {}, {.samples = 2000});
    CHECK(result.counts.samples == 2000);
    CHECK_FALSE(result.complete());
    const std::set<Signature> seen(sampled.finished.begin(), sampled.finished.end());
    CHECK(std::includes(searched.finished.begin(), searched.finished.end(), seen.begin(),
                        seen.end()));
    all += searched.finished.size();
    reached += seen.size();
  }
  CHECK(reached > all / 2);
}

}  // namespace
}  // namespace holdfast::test
