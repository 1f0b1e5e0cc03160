/// Exhaustive campaigns on whole designs, against running each trial from reset under Verilator.
#include <fmt/core.h>

#include "sim/base/error.hpp"
#include "sim/base/installation.hpp"
#include "sim/base/random.hpp"
#include "sim/bench/bench.hpp"
#include "sim/subjects/design/subject.hpp"
#include "sim/subjects/firmware/cpu_packages.hpp"
#include "sim/subjects/firmware/subject.hpp"

namespace holdfast::bench {
namespace whole_designs_suite {
namespace {

using namespace sim::detail;

/// Neighbouring trials, so that those which share an ending are compared too.
constexpr std::uint64_t kTrialsInWindow = 4;

void run_trials(engine::TrialRunner& runner, std::uint64_t first, std::uint64_t end,
                engine::Tally& tally) {
  while (first < end && !must_stop()) first = runner.run_from(first, end, tally);
}

engine::Tally run_windows(const engine::Campaign& campaign, bool prunes, unsigned windows) {
  const std::unique_ptr<engine::TrialRunner> runner = campaign.runner(prunes);
  engine::Tally tally;
  Random random(1);
  for (unsigned window = 0; window < windows; ++window) {
    const std::uint64_t first = random.below(campaign.identity().trials - kTrialsInWindow);
    run_trials(*runner, first, first + kTrialsInWindow, tally);
  }
  tally.simulated = 0;
  return tally;
}

/// Every cycle of one bit in `stride`. Fewer bits share fewer endings, so that understates the
/// gain.
void compare_rates(Bench& bench, const std::string& name, engine::Subject& subject,
                   unsigned stride) {
  const unsigned windows = bench.quick() ? 10 : 200;
  const std::unique_ptr<engine::Campaign> checked = subject.campaign();
  const auto pruned = [&] {
    engine::Tally tally;
    const double seconds = processor_seconds_of([&] {
      const std::unique_ptr<engine::Campaign> campaign = subject.campaign();
      const std::unique_ptr<engine::TrialRunner> runner = campaign->runner(true);
      for (std::uint64_t first = 0, batch = 0; first < campaign->identity().trials; ++batch) {
        const std::uint64_t end = campaign->end_of_batch(first);
        if (batch % stride == 0) run_trials(*runner, first, end, tally);
        first = end;
      }
    });
    return Sample{{static_cast<double>(tally.trials()) / seconds}, ""};
  };
  const auto plain = [&] {
    engine::Tally tally;
    const double seconds =
        processor_seconds_of([&] { tally = run_windows(*checked, false, windows); });
    return Sample{{static_cast<double>(tally.trials()) / seconds},
                  tally == run_windows(*checked, true, windows) ? "" : "the tallies differ"};
  };
  bench.compare({.name = name,
                 .metrics = {{"throughput", "trials/s"}},
                 .subject = {"pruned", pruned},
                 .peers = {{"--no-prune, sampled", plain}},
                 .target = at_least(100),
                 .repeats = 1});
}

void whole_designs(Bench& bench) try {
  engine::Task soc{
      .verb = engine::Verb::inject,
      .origin = {engine::SubjectKind::firmware,
                 {data_path("sw/firmware/bench/counter.cpp", "firmware/bench/counter.cpp")},
                 {"-DC_ATOMIC", "-DALONE=1", "-DTOGETHER=3"}}};
  soc.options.targets = "cores,fabric";
  soc.soc.cores = 2;
  soc.campaign.exhaustive = true;
  compare_rates(bench, "inject the plain SoC, one flip-flop in 23", *firmware::make_subject(soc),
                bench.quick() ? 5000 : 23);

  engine::Task core{.verb = engine::Verb::inject,
                    .origin = {engine::SubjectKind::design, {firmware::cpu_source(Cpu::vexriscv)}},
                    .design = {.top = "VexRiscv", .cycles = bench.quick() ? 100 : 4000}};
  core.campaign.exhaustive = true;
  compare_rates(bench, "inject VexRiscv_Min.v", *design::make_subject(core), 1);
} catch (const InputError& error) {
  bench.skip("inject whole designs", error.what());
}

const Suite kWholeDesigns(42, "designs",
                          "exhaustive campaigns on the SoC and on a core, with and without pruning",
                          whole_designs);

}  // namespace
}  // namespace whole_designs_suite
}  // namespace holdfast::bench
