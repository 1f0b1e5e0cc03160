/// Every construction on every back end, and each with a step left out.
#include <fmt/format.h>

#include <array>
#include <string_view>

#include "sim/base/error.hpp"
#include "sim/subjects/builtin/objects.hpp"
#include "tb/universal/runs.hpp"

namespace holdfast::test::constructions_test {
namespace {

using sim::detail::InputError;
using sim::detail::Verdict;
using sim::detail::builtin::find_scenario;
using sim::detail::builtin::object_names;
using sim::detail::engine::Experiment;
using sim::detail::engine::Failure;

constexpr std::array kWaitFree = {"universal-sticky-list", "universal-sticky", "universal-waitfree",
                                  "universal-bounded"};
constexpr std::array kAll = {
    "universal-sticky-list", "universal-sticky",  "universal-cas", "universal-lockfree",
    "universal-waitfree",    "universal-bounded", "spinlock"};
constexpr std::array kSchedules = {"random", "round-robin", "pct", "solo", "starve"};
constexpr std::array kSizes = {2, 3, 4, 8};

/// Every construction, object and size, under each schedule or under one that varies among them.
void run_matrix(const std::string& backend, bool every_schedule) {
  std::size_t turn = 0;
  for (const std::string scenario : kAll) {
    for (const std::string& object : object_names()) {
      for (const int procs : kSizes) {
        const std::string flags =
            fmt::format("--backend {} --object {} --procs {} --ops {} --seed {}", backend, object,
                        procs, procs < 8 ? 5 : 3, ++turn);
        if (backend == "native") expect(Verdict::ok, scenario, flags);
        for (std::size_t i = 0; backend != "native" && i < kSchedules.size(); ++i) {
          if (!every_schedule && i != turn % kSchedules.size()) continue;
          expect(Verdict::ok, scenario, flags + " --schedule " + kSchedules[i]);
        }
      }
    }
  }
}

TEST_CASE("every construction shares every object on the model") { run_matrix("model", false); }
TEST_CASE("every construction shares every object on the RTL") { run_matrix("rtl", false); }
TEST_CASE("every construction shares every object between threads") { run_matrix("native", false); }

TEST_CASE("every construction shares every object under every schedule", "[.][soak]") {
  run_matrix("model", true);
  run_matrix("rtl", true);
}

TEST_CASE("every construction works for one process and for sixteen") {
  for (const char* scenario : kAll) {
    expect(Verdict::ok, scenario, "--backend model --procs 1 --ops 30 --object queue");
    expect(Verdict::ok, scenario, "--backend model --procs 16 --ops 2 --object register");
  }
}

TEST_CASE("a wait-free construction keeps its bound when all but one process crash") {
  for (const char* scenario : kWaitFree) {
    for (const int procs : kSizes) {
      const std::string flags =
          fmt::format("--procs {} --crash {} --object bank", procs, procs - 1);
      const auto sweep =
          expect(Verdict::ok, scenario,
                 fmt::format("{} --backend model --ops 8 --runs {}", flags, 160 / procs));
      CHECK(sweep.max_steps <= step_bound(scenario, flags + " --ops 8"));
      expect(Verdict::ok, scenario, flags + " --backend rtl");
    }
  }
}

TEST_CASE("the slides' constructions take any consensus object that holds for their size") {
  for (const char* scenario : {"universal-lockfree", "universal-waitfree", "universal-bounded"}) {
    const auto flags = [](const char* kind, int procs, int runs) {
      return fmt::format(
          "--backend model --object lottery --ops 8 --set consensus={} --procs {} --runs {}", kind,
          procs, runs);
    };
    for (const char* kind : {"sticky", "random"}) {
      expect(Verdict::ok, scenario, flags(kind, 3, 40) + " --crash 1");
    }
    for (const char* kind : {"tas", "queue", "fifo", "stack", "swap", "fetch-add", "rmw1"}) {
      expect(Verdict::ok, scenario, flags(kind, 2, 40));
      expect(Verdict::violation, scenario, flags(kind, 3, 2000));
    }
  }
}

TEST_CASE("a construction uses only the cells that it claims to") {
  const auto accesses = [](const char* scenario, const std::string& flags) {
    return accesses_of(scenario, "--object lottery --ops 6 " + flags);
  };
  const auto only = [](const std::vector<Access>& made, auto allowed) {
    return std::all_of(made.begin(), made.end(), allowed);
  };
  const auto safe_or = [](Bank bits) {
    return [bits](const Access& a) {
      return a.bank == bits || (a.bank == Bank::word && a.mode == Mode::safe);
    };
  };
  for (const char* scenario : {"universal-sticky-list", "universal-sticky"}) {
    CHECK(only(accesses(scenario, ""), safe_or(Bank::sticky)));
    CHECK(only(accesses(scenario, "--set bit=rmw2"), safe_or(Bank::rmw)));
  }
  const auto is_register = [](const Access& a) {
    return a.bank == Bank::word && (a.op == Op::read || a.op == Op::write);
  };
  CHECK(only(accesses("universal-bounded", "--set consensus=random"), is_register));
  CHECK(only(accesses("universal-sticky", "--set bit=consensus --set consensus=random"),
             is_register));
  CHECK_FALSE(only(accesses("universal-bounded", ""), is_register));
}

TEST_CASE("a hostile schedule starves a lock-free construction, and not a wait-free one") {
  const std::string flags = "--backend model --schedule starve --procs 3 --ops 200";
  for (const char* scenario : {"universal-cas", "universal-lockfree"}) {
    // The victim loses to every one of the others' operations.
    CHECK(figure(expect(Verdict::ok, scenario, flags), "races").value > 300);
  }
  for (const char* scenario : kWaitFree) {
    const auto sweep = expect(Verdict::ok, scenario, flags);
    CHECK(figure(sweep, "races").value <= 4);
    CHECK(figure(sweep, "helped").value > 0);
  }
}

TEST_CASE("a crash blocks the spinlock and no other construction") {
  const std::string flags = "--backend model --crash 1 --runs ";
  CHECK(run_with("spinlock", flags + "1000").last.failure == Failure::blocked);
  expect(Verdict::ok, "universal-cas", flags + "300");
  expect(Verdict::ok, "universal-lockfree", flags + "300");
}

void check_reuse(const char* scenario, const char* backend, int procs, std::uint64_t total) {
  const auto sweep = expect(Verdict::ok, scenario,
                            fmt::format("--backend {} --procs {} --ops {}", backend, procs,
                                        total / static_cast<unsigned>(procs)));
  const auto& cells = figure(sweep, "cells_used");
  CHECK(cells.value + figure(sweep, "reuses").value == total);
  CHECK(cells.value <= cells.bound.value_or(0));
  CHECK(figure(sweep, "most_reuses").value >= total / cells.value - 1);
}

TEST_CASE("the bounded constructions count a cell or a reuse for every operation") {
  for (const char* scenario : {"universal-sticky", "universal-bounded"}) {
    check_reuse(scenario, "rtl", 2, 400);
    check_reuse(scenario, "native", 4, 10'000);
    const auto words = [scenario](const char* flags) {
      return Experiment(find_scenario(scenario), options_from(flags)).sites().size();
    };
    CHECK(words("--ops 1") == words("--ops 100000"));
  }
}

TEST_CASE("the bounded constructions run long in constant memory", "[.][soak]") {
  for (const char* scenario : {"universal-sticky", "universal-bounded"}) {
    check_reuse(scenario, "native", 4, 1'000'000);
    check_reuse(scenario, "rtl", 2, 100'000);
    expect(Verdict::ok, scenario, "--backend model --ops 10 --crash 1 --runs 10000 --object queue");
  }
}

TEST_CASE("each step that is left out is caught") {
  const auto caught = [](const char* scenario, std::initializer_list<const char*> flaws,
                         const char* flags) {
    for (const char* flaw : flaws) {
      expect(Verdict::violation, scenario,
             fmt::format("--backend model --schedule pct --ops 12 --runs 20000 --set flaw={} {}",
                         flaw, flags));
    }
  };
  caught("universal-sticky",
         {"no-helping", "no-grab", "no-flush", "no-release", "wrong-grab", "stale-not-head",
          "unchecked-old-head", "shared-data", "unchecked-announcement"},
         "--procs 2");
  // This one shows only if a write stays open for long, as it does after a crash.
  expect(Verdict::violation, "universal-sticky",
         "--backend model --ops 12 --runs 20000 --crash 1 --set flaw=early-reuse");
  caught("universal-sticky-list", {"no-helping", "shared-data", "unchecked-announcement"}, "");
  caught("universal-cas", {"plain-write", "reused-records"}, "");
  caught("universal-lockfree", {"no-retry"}, "");
  caught("universal-waitfree", {"no-helping", "early-seq", "no-agreement"}, "--object lottery");
  caught("universal-bounded", {"no-helping", "no-flush", "no-seq-reset", "short-release"},
         "--procs 2");
  caught("spinlock", {"ignored-swap"}, "");
}

TEST_CASE("every construction holds in every interleaving of two processes") {
  for (const std::string_view scenario : kAll) {
    expect_in_every_run(scenario.data(), fmt::format("--procs 2 --ops {} --crash {}",
                                                     scenario == "universal-sticky" ? 1 : 2,
                                                     scenario == "spinlock" ? 0 : 1));
  }
}

TEST_CASE("Plotkin's cells are safely reused in every interleaving", "[.][soak]") {
  expect_in_every_run("universal-sticky", "--procs 2 --ops 2");
}

TEST_CASE("the wait-free constructions fail as printed") {
  for (const char* scenario : kWaitFree) {
    expect(Verdict::violation, scenario, "--as-printed --ops 8 --runs 200");
  }
}

TEST_CASE("a run that is out of cells is undecided, and one that cannot fit is refused") {
  for (const char* scenario :
       {"universal-sticky-list", "universal-cas", "universal-lockfree", "universal-waitfree"}) {
    const auto sweep = expect(Verdict::unknown, scenario, "--backend model --set capacity=3");
    CHECK_THAT(sweep.last.finding.reason, ContainsSubstring("out of cells"));
    CHECK_THROWS_WITH(run_with(scenario, "--ops 1000000"), ContainsSubstring("universal-bounded"));
  }
  CHECK_THAT(run_with("universal-cas", "--backend model --scramble ones").last.finding.reason,
             ContainsSubstring("a fault"));
  CHECK_THROWS_WITH(run_with("universal-sticky-list", "--ops 20000"),
                    ContainsSubstring("does not fit the memory"));
  CHECK_THROWS_AS(run_with("universal-waitfree", "--set flaw=no-agreement"), InputError);
}

TEST_CASE("bit flips never take a construction outside its own cells") {
  for (const char* scenario : kAll) {
    const Experiment experiment(find_scenario(scenario),
                                options_from("--backend model --object queue --flips 6"));
    sim::detail::engine::Runner runner(experiment);
    int broken = 0;
    for (std::uint64_t seed = 1; seed <= 60; ++seed) {
      const auto run = runner.run(seed);
      INFO(scenario << ", seed " << seed << ": " << run.finding.reason);
      CHECK(run.failure != Failure::port_rule);
      broken += run.verdict() == Verdict::violation ? 1 : 0;
    }
    CHECK(broken > 0);
  }
}

TEST_CASE("a flip in the size of the backlog never leads outside it, whenever it comes") {
  int struck = 0;
  for (int cycle = 300; cycle < 900; ++cycle) {
    const auto sweep = run_with("universal-sticky",
                                fmt::format("--backend model --procs 2 --ops 4 --flip "
                                            "p0.list.backlog:0@{0} --flip p1.list.backlog:0@{0}",
                                            cycle));
    CHECK(sweep.last.failure != Failure::port_rule);
    struck += sweep.flipped_bits != 0 ? 1 : 0;
  }
  CHECK(struck > 0);
}

TEST_CASE("a process that comes back is refused, and the others carry on") {
  for (const std::string_view scenario : kAll) {
    if (scenario == "spinlock") continue;
    CHECK(expect(Verdict::ok, scenario.data(), "--backend model --restart 2 --runs 50").refusals >
          0);
  }
}

}  // namespace
}  // namespace holdfast::test::constructions_test
