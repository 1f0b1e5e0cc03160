// The `systemc` back end must be the `rtl` back end in everything but the way there.

#include <thread>

#include "sim/backends/device.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

using namespace sim::detail;

/// All that a run did, cycle by cycle.
std::vector<std::uint64_t> fingerprint(const Scenario& scenario, Options options, Backend backend) {
  options.backend = backend;
  const engine::Experiment experiment(scenario, options);
  engine::Runner runner(experiment, {.steps = true});
  std::vector<std::uint64_t> print;
  for (std::uint64_t seed = 1; seed <= options.runs; ++seed) {
    const engine::Run run = runner.run(seed);
    print.insert(print.end(), {static_cast<std::uint64_t>(run.failure), run.cycles.value(),
                               run.upsets.size(), run.corrections});
    for (const engine::Step& step : run.steps) {
      const bool answers = step.access.op != Op::write && step.access.op != Op::flush;
      print.insert(print.end(), {step.process, step.cycle, answers ? step.value : 0});
    }
  }
  return print;
}

void compare_every_scenario(std::uint64_t runs) {
  const Options options = GENERATE_COPY(
      Options{.runs = runs, .crash = 1}, Options{.runs = runs, .flips = 3, .targets = "all"},
      Options{.runs = runs, .flips = 1, .targets = "all", .protect = Protect::tmr});
  for (const Scenario& scenario : builtin::all_scenarios()) {
    CAPTURE(scenario.name, options.crash, options.flips);
    const bool same = fingerprint(scenario, options, Backend::systemc) ==
                      fingerprint(scenario, options, Backend::rtl);
    CHECK(same);
  }
}

TEST_CASE("every sound scenario is ok on systemc") {
  for (const Scenario& scenario : builtin::all_scenarios()) {
    if (scenario.broken) continue;
    CAPTURE(scenario.name);
    CHECK(sweep(scenario.name, {.backend = Backend::systemc, .runs = 3}).verdict() == Verdict::ok);
  }
}

TEST_CASE("a broken scenario is caught on systemc") {
  const Options options{.backend = Backend::systemc, .runs = 2000};
  CHECK(sweep("sticky-byte-naive", options).verdict() == Verdict::violation);
}

TEST_CASE("with crashes and flips, systemc runs each scenario cycle for cycle as rtl does") {
  compare_every_scenario(2);
}

TEST_CASE("systemc and rtl agree on many seeds", "[.][soak]") { compare_every_scenario(50); }

TEST_CASE("threads take turns at the SystemC kernel without disturbing each other") {
  const Scenario& scenario = builtin::find_scenario("sticky-byte");
  const Options options{.runs = 20, .flips = 1};
  std::array<std::vector<std::uint64_t>, 3> prints;
  {
    std::vector<std::jthread> threads;
    threads.reserve(prints.size());
    for (auto& print : prints) {
      threads.emplace_back([&] { print = fingerprint(scenario, options, Backend::systemc); });
    }
  }
  for (const auto& print : prints) CHECK(print == fingerprint(scenario, options, Backend::rtl));
}

TEST_CASE("the last cell of each simulated bank is reached, and the next is refused") {
  const std::unique_ptr<backends::Device> device =
      backends::make_device({.backend = Backend::systemc});
  const auto perform = [&](const Access& access) {
    device->issue(0, access);
    device->tick(0);
    return device->tick(0);
  };
  const Access access = GENERATE(Access{.bank = Bank::sticky, .op = Op::jam, .data = 1},
                                 Access{.bank = Bank::rmw, .op = Op::rmw, .data = 0xFF},
                                 Access{.bank = Bank::word, .op = Op::swap, .data = 3});
  Access last = access;
  last.index = kBankCells[static_cast<unsigned>(access.bank)] - 1;
  device->reset();
  device->upset({.bank = last.bank, .index = last.index}, 0, 2);
  CHECK(perform(last) == backends::Tick{.answered = 1});
  CHECK(device->answer(0) == 2);
  ++last.index;
  CHECK(perform(last) == backends::Tick{.answered = 1, .refused = 1});
}

TEST_CASE("on systemc the tool prints nothing but its report") {
  const ToolResult result = tool({"run", "sticky-byte", "--backend", "systemc", "--json"});
  CHECK(result.status == 0);
  CHECK(result.out.starts_with("{"));
  CHECK(result.err.empty());
}

}  // namespace
}  // namespace holdfast::test
