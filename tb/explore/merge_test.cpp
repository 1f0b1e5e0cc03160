// A merge that leaves out a variable must never change a verdict in silence.
#include "sim/base/error.hpp"
#include "sim/base/random.hpp"
#include "sim/subjects/builtin/registry.hpp"
#include "sim/verbs/explore/states/playback.hpp"
#include "tb/explore/programs.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test::merges {
namespace {

constexpr unsigned kVariables = 3;
constexpr unsigned kNothing = kVariables;
using Variables = std::array<Value, kVariables>;

struct Statement {
  enum Kind : unsigned { read, write, swap, cas, count, copy, leave_if, fail_if, kKinds } kind;
  unsigned a;
  unsigned b;
  Value constant;
};

/// Some statements, and then a loop over the others with a merge at its head.
struct Seeded {
  explicit Seeded(std::uint64_t seed) {
    Random random(seed);
    const auto draw = [&](unsigned kind) {
      return Statement{static_cast<Statement::Kind>(kind), random.below(kVariables),
                       random.below(kVariables), random.below(4U)};
    };
    for (unsigned i = random.below(3U); i > 0; --i) before.push_back(draw(random.below(4U)));
    body.push_back(draw(random.below(4U)));
    for (unsigned i = 1 + random.below(4U); i > 0; --i) {
      body.push_back(draw(random.below(unsigned{Statement::kKinds})));
    }
    body.push_back(draw(Statement::count));
    body.push_back(
        {Statement::leave_if, body.back().a, random.below(kVariables), random.below(4U)});
  }

  std::vector<Statement> before;
  std::vector<Statement> body;
};

/// True if the operation returns.
bool execute(SimPort& port, Word cell, const Statement& statement, Variables& variables) {
  Value& a = variables[statement.a];
  const Value b = variables[statement.b];
  switch (statement.kind) {
    case Statement::read:
      a = port.read(cell);
      break;
    case Statement::write:
      port.write(cell, (b + port.id()) % 4);
      break;
    case Statement::swap:
      a = port.swap(cell, (statement.constant + port.id()) % 4);
      break;
    case Statement::cas:
      a = port.cas(cell, b, (b + 1) % 4);
      break;
    case Statement::count:
      a = (a + 1) % 4;
      break;
    case Statement::copy:
      a = b;
      break;
    default:
      if (a != statement.constant) break;
      if (statement.kind == Statement::leave_if) return true;
      if (b == 3) port.stop(Verdict::violation, "a bad state");
  }
  return false;
}

constexpr unsigned kMergeLine = __LINE__ + 8;
Scenario scenario_of(const Seeded& program, unsigned dropped) {
  return toy([&program, dropped](SimPort& port, const Toys& toys) {
    Variables variables{};
    const auto listed = [&](unsigned which) { return which == dropped ? 0 : variables[which]; };
    const Mark mark = port.mark();
    for (const Statement& statement : program.before) execute(port, toys.x, statement, variables);
    for (;;) {
      port.merge(mark, {listed(0), listed(1), listed(2)});
      for (const Statement& statement : program.body) {
        if (execute(port, toys.x, statement, variables)) return variables[statement.b];
      }
    }
  });
}

void check_seeds(std::uint64_t first, std::uint64_t end) {
  const states::SearchOptions search{.outcomes = true, .audit_steps = 1'000'000};
  std::uint64_t blamed = 0;
  std::uint64_t harmless = 0;
  for (std::uint64_t seed = first; seed < end; ++seed) {
    CAPTURE(seed);
    const Seeded program(seed);
    const states::Exploration whole = explored(scenario_of(program, kNothing), {}, {}, search);
    REQUIRE(whole.verdict != Verdict::unknown);
    for (unsigned dropped = 0; dropped < kVariables; ++dropped) {
      CAPTURE(dropped);
      try {
        const states::Exploration found = explored(scenario_of(program, dropped), {}, {}, search);
        CHECK(found.verdict == whole.verdict);
        // Either search may stop early at a violation.
        if (whole.complete && found.complete) CHECK(found.outcomes == whole.outcomes);
        ++harmless;
      } catch (const InputError& error) {
        CHECK_THAT(error.what(), ContainsSubstring("merge_test.cpp:" + std::to_string(kMergeLine) +
                                                   ": this merge"));
        ++blamed;
      }
    }
  }
  CHECK(blamed > (end - first) / 2);
  CHECK(harmless > (end - first) / 2);
}

TEST_CASE("dropping a variable from a merge gives the same verdict, or an error that names it") {
  check_seeds(0, 200);
}
TEST_CASE("so it does in many more programs", "[.][soak]") { check_seeds(200, 20'000); }

/// Spins on a word that nobody sets, and gives up after `limit` turns, which its merge forgets.
Scenario forgetful_spinner(Value limit) {
  return toy([limit](SimPort& port, const Toys& toys) -> Value {
    const Mark mark = port.mark();
    for (Value turns = 0; turns != limit; ++turns) {
      port.merge(mark);
      if (port.read(toys.y) != 0) return 1;
    }
    return 0;
  });
}

TEST_CASE("a forgotten count is found although it shows only after many turns") {
  for (const Value limit : {2U, 1000U, 50'000U}) {
    CHECK_THROWS_WITH(explored(forgetful_spinner(limit), {}, {}, {.audit_steps = 4'000'000}),
                      ContainsSubstring("does 'read toy.y' on one and returns on the other"));
  }
}

TEST_CASE("a counterexample that does not play again is no violation") {
  const engine::Experiment experiment(forgetful_spinner(5000), {.backend = Backend::model});
  states::Exploration found = states::explore(experiment, {}, {.audit_steps = 100});
  REQUIRE(found.failure == engine::Failure::blocked);
  CHECK_FALSE(found.merges_exhausted);
  states::play_back(experiment, found, {});
  CHECK(found.verdict == Verdict::unknown);
  CHECK_THAT(found.reason,
             ContainsSubstring("does not play again") && ContainsSubstring("merge_test.cpp:"));
}

TEST_CASE("the merges of the scenarios pass a long audit", "[.][soak]") {
  for (const Scenario& scenario : builtin::all_scenarios()) {
    CAPTURE(scenario.name);
    CHECK_NOTHROW(explored(scenario, {.backend = Backend::model}, {.states = 100'000},
                           {.audit_steps = 2'000'000}));
  }
}

TEST_CASE("a verdict names the merges that it rests on") {
  const states::Exploration retrying =
      explored(toy([](SimPort& port, const Toys& toys) { return increment(port, toys.x); }));
  REQUIRE(retrying.merges.size() == 1);
  CHECK_THAT(*retrying.merges.begin(), ContainsSubstring("programs.hpp:"));
  CHECK(explored(toy([](SimPort& port, const Toys& toys) {
          return port.swap(toys.x, 1);
        })).merges.empty());
}

}  // namespace
}  // namespace holdfast::test::merges
