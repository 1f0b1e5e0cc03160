// The `rtl` back end against a bare Verilator loop, and how its cost grows with the size of a run.

#include <hf_bare.h>
#include <hf_plain.h>

#include <algorithm>
#include <bit>

#include "sim/backends/pins.hpp"
#include "sim/base/random.hpp"
#include "sim/base/text.hpp"
#include "sim/bench/bench.hpp"
#include "sim/check/models.hpp"
#include "sim/engine/runner.hpp"
#include "sim/subjects/builtin/registry.hpp"

namespace holdfast::bench {
namespace {

namespace sd = sim::detail;

constexpr std::uint64_t kSimulationSeed = 1;

/// One experiment, ready to be run again and again.
class Simulation {
 public:
  Simulation(const sd::Scenario& scenario, const sd::Options& options, bool judge)
      : experiment_(scenario, options), runner_(experiment_, {.judge = judge}), judge_(judge) {
    runner_.run(kSimulationSeed);  // Touches the pages that a first run would pay for.
  }

  Sample cycles_per_second() {
    return measure([](double seconds, double cycles) { return cycles / seconds; });
  }
  Sample nanoseconds_per_cycle() {
    return measure([](double seconds, double cycles) { return seconds * 1e9 / cycles; });
  }

 private:
  Sample measure(double (*figure)(double seconds, double cycles)) {
    sd::engine::Run run;
    const double seconds = processor_seconds_of([&] { run = runner_.run(kSimulationSeed); });
    const bool right =
        judge_ ? run.verdict() == sd::Verdict::ok : run.failure == sd::engine::Failure::none;
    return {{figure(seconds, static_cast<double>(*run.cycles))}, right ? "" : run.finding.reason};
  }

  sd::engine::Experiment experiment_;
  sd::engine::Runner runner_;
  bool judge_;
};

/// Plays the pin changes of a recorded run to the Verilated design, and does nothing else.
class BareLoop {
 public:
  BareLoop(const sd::Scenario& scenario, const sd::Options& options) {
    const sd::engine::Experiment experiment(scenario, options);
    const sd::engine::Run run =
        sd::engine::Runner(experiment, {.steps = true, .judge = false}).run(kSimulationSeed);
    cycles_.resize(*run.cycles);
    std::vector<const sd::engine::Step*> issued;
    for (const sd::engine::Step& step : run.steps) {
      using Kind = sd::engine::Step::Kind;
      if (step.kind != Kind::access && step.kind != Kind::open && step.kind != Kind::commit)
        continue;
      const auto self = static_cast<std::uint16_t>(1U << step.process);
      cycles_[step.cycle].noise = step.noise;
      if (step.kind != Kind::access) cycles_[step.issued].toggle_hold |= self;
      if (step.kind != Kind::open) answers_ += step.value;
      if (step.kind != Kind::commit) {
        cycles_[step.issued].fresh |= self;
        issued.push_back(&step);
      }
    }
    std::sort(issued.begin(), issued.end(),
              [](const sd::engine::Step* a, const sd::engine::Step* b) {
                return std::pair(a->issued, a->process) < std::pair(b->issued, b->process);
              });
    for (const sd::engine::Step* step : issued) requests_.push_back(step->access);
  }

  /// `Top` is `hf_memory` itself, or the back end's wrapper, whose inputs wait for an edge.
  template <class Top>
  Sample cycles_per_second() const {
    constexpr bool kWrapped = std::is_same_v<Top, hf_plain>;
    VerilatedContext context;
    context.threads(1);
    Top top(&context);
    top.rst_ni = top.fault_i = 0;
    top.valid_i = top.tb_hold_i = 0;
    sd::backends::clock_once(top);
    top.rst_ni = 1;

    Value answers = 0;
    const double seconds = processor_seconds_of([&] {
      const Access* request = requests_.data();
      for (const Cycle& cycle : cycles_) {
        const unsigned waiting = top.valid_i & ~top.ready_o;
        top.clk_i = !kWrapped;
        top.eval();
        for (unsigned rest = cycle.fresh; rest != 0; rest &= rest - 1) {
          sd::backends::drive_request(top, static_cast<unsigned>(std::countr_zero(rest)),
                                      *request++);
        }
        top.valid_i = static_cast<SData>(waiting | cycle.fresh);
        top.tb_hold_i ^= cycle.toggle_hold;
        top.tb_noise_i = cycle.noise;
        top.clk_i = kWrapped;
        top.eval();
        for (unsigned rest = top.ready_o; rest != 0; rest &= rest - 1) {
          answers += sd::backends::answer_on(top, static_cast<unsigned>(std::countr_zero(rest)));
        }
      }
    });
    return {{static_cast<double>(cycles_.size()) / seconds},
            answers == answers_ ? "" : "its answers are not those of the recorded run"};
  }

 private:
  struct Cycle {
    Value noise = 0;
    std::uint16_t fresh = 0;
    std::uint16_t toggle_hold = 0;
  };

  std::vector<Cycle> cycles_;
  std::vector<Access> requests_;
  Value answers_ = 0;  // Their sum.
};

void against_bare_loop(Bench& bench, const std::string& name, unsigned procs, std::uint64_t ops) {
  const sd::Scenario& scenario = sd::builtin::find_scenario(name);
  sd::Options options{.procs = procs, .ops = bench.quick() ? ops / 100 : ops};
  const BareLoop bare(scenario, options);
  for (const bool checked : {false, true}) {
    options.scoreboard = checked;
    Simulation simulation(scenario, options, checked);
    bench.compare({.name = name + ", " + sd::counted(procs, "process", "processes"),
                   .metrics = {{"rate", "cycle/s"}},
                   .subject = {checked ? "rtl, scoreboard, checks" : "rtl",
                               [&] { return simulation.cycles_per_second(); }},
                   .peers = {{"bare wrapper", [&] { return bare.cycles_per_second<hf_plain>(); }},
                             {"bare hf_memory", [&] { return bare.cycles_per_second<hf_bare>(); }}},
                   .target = at_least(checked ? 0.5 : 0.8)});
  }
}

void simulation_rates(Bench& bench) {
  against_bare_loop(bench, "stabilizing-bit", 2, 40'000);
  against_bare_loop(bench, "universal-bounded", 4, 1'000);
  against_bare_loop(bench, "universal-sticky", 4, 100);
  against_bare_loop(bench, "universal-fast", 16, 1'000);
}

/// A counter whose every operation first writes to words scattered over `cells` of them.
sd::Scenario scatter_over(std::uint32_t cells) {
  const auto build = [cells](Layout& layout, const sd::Options&) {
    const Word count = Scope(layout, "count").word();
    const Cells<Word> words = Scope(layout, "words").words(cells);
    const auto perform = [=](sd::SimPort& port, const sd::Call& call) {
      sd::Random random(call.arguments[0]);
      for (int write = 0; write < 32; ++write) port.write(words[random.below(cells)], 1);
      return port.fetch_add(count, call.arguments[0]);
    };
    constexpr std::uint32_t kAdd = 1;
    return sd::Program{[](sd::Turn& turn) {
                         return sd::Call{kAdd, {1 + turn.sample(1U << 30)}};
                       },
                       perform, sd::linearizable(sd::counter_spec())};
  };
  return {.name = "scatter", .procs = 4, .build = build};
}

void simulation_growth(Bench& bench) {
  const std::uint64_t shrink = bench.quick() ? 100 : 1;
  for (std::uint32_t cells = 1'000; cells <= 100'000 / shrink; cells *= 10) {
    Simulation smaller(scatter_over(cells), {.ops = 2'000 / shrink}, true);
    Simulation larger(scatter_over(10 * cells), {.ops = 2'000 / shrink}, true);
    bench.compare(
        {.name = "scattered writes",
         .metrics = {{"time", "ns/cycle"}},
         .subject = {sd::counted(10 * cells, "cell"),
                     [&] { return larger.nanoseconds_per_cycle(); }},
         .peers = {{sd::counted(cells, "cell"), [&] { return smaller.nanoseconds_per_cycle(); }}},
         .target = at_most(1.2)});
  }
}

const Suite kSimulation(20, "simulation", "the rtl back end against a bare Verilator loop",
                        simulation_rates);
const Suite kSimulationGrowth(21, "simulation-growth", "ten times the cells", simulation_growth);

}  // namespace
}  // namespace holdfast::bench
