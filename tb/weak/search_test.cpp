#include "sim/verbs/explore/executions/search.hpp"

#include "tb/support/catch.hpp"
#include "tb/weak/axioms.hpp"

namespace holdfast::test {
namespace {

executions::Result visit(const Litmus& program, Visits& visits, const sim::detail::Budget& budget,
                         MemoryModel model = MemoryModel::rc11, bool snapshots = true) {
  executions::Result result = executions::search(
      [&] { return std::make_shared<LitmusThreads>(program, visits, snapshots); }, budget,
      {.model = model});
  std::sort(visits.finished.begin(), visits.finished.end());
  return result;
}

/// The search must visit each execution that the axioms allow, once, and no other.
void compare_with_axioms(const Litmus& program, MemoryModel model, bool snapshots = true) {
  const Axioms axioms(program, model);
  Visits visits;
  REQUIRE(visit(program, visits, {.jobs = 1}, model, snapshots).complete());
  REQUIRE(visits.finished.size() == axioms.finished.size());
  REQUIRE(std::equal(visits.finished.begin(), visits.finished.end(), axioms.finished.begin()));
  REQUIRE(visits.some_stuck == axioms.some_stuck);
}

void compare_seeded(std::uint64_t programs, MemoryModel model) {
  for (std::uint64_t seed = 1; seed <= programs; ++seed) {
    CAPTURE(seed);
    compare_with_axioms(seeded_litmus(seed), model, seed % 2 == 0);
  }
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
}

TEST_CASE("the search agrees with the axioms on 10,000 programs", "[.soak]") {
  compare_seeded(10'000, MemoryModel::rc11);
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
  CHECK(std::adjacent_find(visits.finished.begin(), visits.finished.end()) ==
        visits.finished.end());
}

TEST_CASE("a search that runs out of executions is not complete") {
  Visits visits;
  const executions::Result result = visit(swaps(3, 2), visits, {.executions = 10});
  CHECK(result.end == executions::Result::End::out_of_executions);
  CHECK(result.counts.executions == 10);
  CHECK_FALSE(result.complete());
}

}  // namespace
}  // namespace holdfast::test
