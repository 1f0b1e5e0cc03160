/// `universal-recoverable` under restarts, flips and exhaustive search.
#include <string>

#include "tb/universal/runs.hpp"

namespace holdfast::test::recoverable_scenario {
namespace {

using sim::detail::Verdict;

const std::string kName = "universal-recoverable";

int status_of(const std::string& command, const std::string& flags) {
  std::istringstream words(command + " " + kName + " " + flags);
  const ToolResult result = tool({std::istream_iterator<std::string>(words), {}});
  UNSCOPED_INFO(command << ' ' << flags << ":\n" << result.out << result.err);
  return result.status;
}

}  // namespace

TEST_CASE("every object survives restarts and a crash, on every back end") {
  for (const std::string& object : sim::detail::builtin::find_scenario(kName).objects) {
    const std::string flags = "--procs 4 --restart 4 --crash 1 --object " + object;
    expect(Verdict::ok, kName, flags + " --backend model --runs 300");
    expect(Verdict::ok, kName, flags + " --backend rtl --runs 20");
    expect(Verdict::ok, kName, flags + " --backend native --ops 200 --runs 3");
  }
}

TEST_CASE("10,000 seeds at four processes survive restarts", "[.][soak]") {
  expect(Verdict::ok, kName, "--procs 4 --restart 4 --runs 10000");
}

TEST_CASE("a starved process is served within the step bound, at any number of processes") {
  for (const char* procs : {"1", "2", "3", "5", "16"}) {
    expect(Verdict::ok, kName,
           std::string("--backend model --schedule starve --ops 60 --runs 3 --procs ") + procs);
  }
}

TEST_CASE("each flaw of the recoverable construction is caught") {
  const std::string flags = "--backend model --runs 5000 --set flaw=";
  expect(Verdict::violation, kName, flags + "no-counting");
  expect(Verdict::violation, kName, flags + "no-helping --schedule starve --ops 200");
  expect(Verdict::violation, kName, flags + "hasty-recovery --restart 3");
}

TEST_CASE("no run of two processes with restarts breaks it, and one breaks a hasty recovery") {
  CHECK(status_of("explore", "--procs 2 --ops 1 --restart 2") == 0);
  CHECK(status_of("explore", "--procs 2 --ops 2 --restart 1 --set flaw=hasty-recovery") == 1);
}

TEST_CASE("no run of two operations each with two restarts breaks it", "[.][soak]") {
  CHECK(status_of("explore", "--procs 2 --ops 2 --restart 2") == 0);
}

TEST_CASE("no single flip breaks it on protected memory, and some do on plain memory") {
  const std::string object = GENERATE("counter", "queue");
  const std::string flags = "--exhaustive --jobs 1 --procs 2 --ops 2 --object " + object;
  CHECK(status_of("inject", flags + " --protect tmr") == 0);
  CHECK(status_of("inject", flags + " --protect ecc") == 0);
  CHECK(status_of("inject", flags) == 1);
}

}  // namespace holdfast::test::recoverable_scenario
