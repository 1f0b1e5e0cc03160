/// Words from bits, and sticky bits from consensus, alone and under what is built on them.
#include <fmt/format.h>

#include "sim/subjects/builtin/objects.hpp"
#include "tb/universal/runs.hpp"

namespace holdfast::test::parts_test {
namespace {

using sim::detail::Verdict;

constexpr const char* kFromBits = " --set words=bits";

TEST_CASE("a word from safe bits is safe or regular for every reader") {
  for (const char* scenario : {"safe-word", "regular-word"}) {
    expect_in_every_run(scenario, "--procs 3 --ops 2 --crash 1");
    expect(Verdict::ok, scenario, "--procs 16 --set bits=5 --runs 3");
    expect(Verdict::violation, scenario, "--backend model --runs 200 --set flaw=missing-copy");
  }
  expect(Verdict::ok, "safe-word", "--set bits=63 --runs 10 --schedule pct");
  expect_in_every_run("regular-word", "--procs 2 --ops 2 --scramble random");
  expect(Verdict::violation, "regular-word", "--backend model --runs 2000 --set flaw=binary");
}

TEST_CASE("with words from bits, nothing of Plotkin's touches the word bank") {
  const auto is_word = [](const Access& access) { return access.bank == Bank::word; };
  const auto is_safe_bit = [](const Access& access) { return access.bank == Bank::safe; };
  for (const char* scenario :
       {"sticky-byte", "consensus-sticky", "universal-sticky-list", "universal-sticky"}) {
    for (const char* bit : {"sticky", "rmw2", "consensus"}) {
      CAPTURE(scenario, bit);
      const auto made = accesses_of(scenario, fmt::format("--set bit={}{}", bit, kFromBits));
      CHECK(std::none_of(made.begin(), made.end(), is_word));
      CHECK(std::any_of(made.begin(), made.end(), is_safe_bit));
    }
  }
  for (const char* scenario :
       {"sticky-bit", "sticky-from-rmw2", "sticky-from-consensus", "leader-election"}) {
    const auto made = accesses_of(scenario, kFromBits);
    CHECK(std::none_of(made.begin(), made.end(), is_word));
  }
}

/// On the RTL and on threads, at 2 to 4 processes, with crashes.
void run_from_bits(const std::string& scenario, const std::string& flags, int runs) {
  for (const char* backend : {"rtl", "native"}) {
    for (int procs = 2; procs <= 4; ++procs) {
      expect(Verdict::ok, scenario,
             fmt::format("--backend {} --procs {} --crash {} --runs {} {}{}", backend, procs,
                         procs / 2, runs, flags, kFromBits));
    }
  }
}

void share_objects_from_bits(int runs) {
  for (const char* scenario : {"universal-sticky-list", "universal-sticky"}) {
    for (const std::string& object : sim::detail::builtin::object_names()) {
      run_from_bits(scenario, "--object " + object, runs);
    }
  }
  run_from_bits("sticky-byte", "", 20 * runs);
}

TEST_CASE("every object is shared with bits alone") { share_objects_from_bits(1); }
TEST_CASE("every object is shared with bits alone, for many seeds", "[.][soak]") {
  share_objects_from_bits(50);
}

TEST_CASE("words from bits hold in every interleaving, and hide no flaw") {
  expect_in_every_run("sticky-byte", fmt::format("--procs 3 --ops 1 --set bits=2{}", kFromBits));
  expect_in_every_run("universal-sticky-list",
                      fmt::format("--procs 2 --ops 1 --crash 1{}", kFromBits));
  expect_in_every_run("universal-sticky", fmt::format("--procs 2 --ops 1{}", kFromBits));
  for (const char* flaw : {"no-grab", "shared-data", "unchecked-announcement"}) {
    expect(Verdict::violation, "universal-sticky",
           fmt::format(
               "--backend model --procs 2 --ops 12 --schedule pct --runs 20000 --set flaw={}{}",
               flaw, kFromBits));
  }
}

TEST_CASE("words from bits take as many processes as the safe bank has room for") {
  expect(Verdict::ok, "universal-sticky", fmt::format("--backend model --procs 1{}", kFromBits));
  expect(Verdict::ok, "universal-sticky",
         fmt::format("--backend model --procs 13 --ops 1{}", kFromBits));
  CHECK_THROWS_WITH(run_with("universal-sticky", fmt::format("--procs 14{}", kFromBits)),
                    ContainsSubstring("safe bits"));
}

TEST_CASE("any consensus object that holds for the processes gives them a sticky bit") {
  for (const char* kind : {"cas", "sticky", "tas", "fifo", "swap"}) {
    expect_in_every_run("sticky-from-consensus",
                        fmt::format("--procs 2 --crash 1 --set consensus={}", kind));
    // A lone process may flush.
    expect_in_every_run("sticky-from-consensus",
                        fmt::format("--procs 1 --ops 5 --set consensus={}", kind));
  }
  expect(Verdict::violation, "sticky-from-consensus",
         "--backend model --runs 5000 --set consensus=swap");
  expect(Verdict::ok, "sticky-from-consensus", "--runs 200 --crash 1 --set consensus=random");
}

void share_objects_by_consensus(int runs) {
  for (const char* kind : {"cas", "random"}) {
    const std::string flags = fmt::format("--set bit=consensus --set consensus={} --crash 1", kind);
    expect(Verdict::ok, "universal-sticky",
           fmt::format("{} --backend model --runs {}", flags, runs));
    expect(
        Verdict::ok, "universal-sticky",
        fmt::format("{} --backend model --procs 2 --ops 12 --schedule pct --runs {}", flags, runs));
    for (const char* backend : {"rtl", "native"}) {
      expect(Verdict::ok, "universal-sticky",
             fmt::format("{} --object queue --backend {}", flags, backend));
    }
  }
}

TEST_CASE("consensus is universal") {
  share_objects_by_consensus(20);
  expect_in_every_run("universal-sticky-list", "--procs 2 --ops 1 --crash 1 --set bit=consensus");
  const std::string on_swap = "--backend model --set bit=consensus --set consensus=swap";
  expect(Verdict::ok, "universal-sticky", on_swap + " --procs 2 --ops 8 --runs 20");
  expect(Verdict::violation, "universal-sticky", on_swap + " --procs 3 --runs 2000");
}

TEST_CASE("consensus is universal, for 1,000 seeds", "[.][soak]") {
  share_objects_by_consensus(1000);
}

TEST_CASE("the pool holds over consensus in every interleaving", "[.][soak]") {
  expect_in_every_run("universal-sticky", "--procs 2 --ops 1 --set bit=consensus");
}

TEST_CASE("a consensus object that no sticky bit would use is refused") {
  CHECK_THROWS_WITH(run_with("universal-sticky", "--set consensus=random"),
                    ContainsSubstring("--set bit=consensus"));
}

}  // namespace
}  // namespace holdfast::test::parts_test
