#include "sim/subjects/firmware/campaign/soc_workload.hpp"

#include <algorithm>
#include <bit>

#include "sim/base/budget.hpp"
#include "sim/base/cache.hpp"
#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/check/registry.hpp"
#include "sim/engine/subject/flags.hpp"
#include "sim/subjects/design/design_wave.hpp"
#include "sim/subjects/firmware/execution.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr design::Cycle kLeastPatience = 128;

/// A pair that is reset at the very end may run all of its firmware again.
design::Cycle cycles_to_hang(design::Cycle undisturbed) { return 5 * (undisturbed / 2) + 1000; }

/// Sets `patience` far above the longest pause of a running core. `retiring` is by cycle.
void learn_patience(const std::vector<std::uint8_t>& retiring, UndisturbedRun& undisturbed) {
  design::Cycle longest = 0;
  for (std::size_t core = 0; core < undisturbed.run.cores.size(); ++core) {
    design::Cycle pause = 0;
    for (std::size_t cycle = 0; cycle < undisturbed.run.cores[core].end_cycle; ++cycle) {
      pause = (retiring[cycle] >> core & 1) != 0 ? 0 : pause + 1;
      longest = std::max(longest, pause);
    }
  }
  undisturbed.patience = std::bit_ceil(std::max(4 * longest, kLeastPatience));
}

design::Elaborated elaborate(const Hardware& hardware) {
  // PicoRV32 has delays in code that is not built.
  return design::Elaborated(Arguments{"--no-timing", "--top-module", "hf_soc_probe"} +
                            soc_verilog(hardware));
}

}  // namespace

SocWorkload::SocWorkload(const MemoryMap& map, const engine::Task& task)
    : task_(task),
      parts_(map, task.options.targets),
      model_(task.soc.model.empty() ? nullptr : find_property(ModelName(task.soc.model))),
      map_(map),
      simulator_(elaborate(map.hardware())),
      undisturbed_{map_, model_.get(),
                   static_cast<design::Cycle>(std::min<std::uint64_t>(
                       task.soc.max_cycles.value_or(kDefaultMaxCycles), design::kMostCycles))} {
  run_undisturbed();
}

design::Machine SocWorkload::power_up() const {
  return {simulator_, find_pin(simulator_.netlist(), "clk_i", false)};
}

void SocWorkload::run_undisturbed() {
  design::Machine machine = power_up();
  SocBench bench(undisturbed_, machine);
  bench.start();
  std::map<std::size_t, Watch>& watches = undisturbed_.watches;
  std::vector<CoreEvent>& events = undisturbed_.events;
  std::vector<std::uint8_t> retiring;
  design::Cycle cycle = 0;
  for (watches.emplace(0, bench.state()); bench.watch(cycle++, &events); machine.rise()) {
    if (cycle % 1024 == 0 && must_stop()) throw InputError(why_stopped());
    const std::size_t kept = watches.rbegin()->first;
    if (events.size() > kept + kept / 32) watches.emplace(events.size(), bench.state());
    machine.model().touched.clear();
    retiring.push_back(bench.retiring());
    for (unsigned core = 0; core < map_.hardware().cores; ++core) {
      accessed_[core].insert(bench.probe(core).address & ~3U);
    }
  }
  undisturbed_.run = bench.conclude(cycle, false);
  undisturbed_.corrections = bench.corrections();
  const Finding& finding = undisturbed_.run.run.finding;
  if (finding.verdict != Verdict::ok) {
    throw InputError("the firmware must pass without flips, and does not: " + finding.reason);
  }
  if (!task_.soc.max_cycles) {
    undisturbed_.most_cycles = cycles_to_hang(cycle);
    learn_patience(retiring, undisturbed_);
  }
  std::vector<std::uint8_t>& busy = undisturbed_.busy = {0};
  for (const std::uint8_t cores : retiring) {
    busy.push_back(busy.size() % undisturbed_.patience == 0 ? 0 : busy.back() | cores);
  }
}

/// A sample would otherwise be spent on the spare words that a scrubber passes.
bool SocWorkload::is_target(const design::Storage& storage, std::uint32_t word) const {
  return parts_.is_target(storage) &&
         (task_.campaign.exhaustive || !parts_.is_spare(storage, word, accessed_));
}

SocRun SocWorkload::run(const std::vector<std::string>& flips, const engine::Needs& needs,
                        engine::Trace& trace) const {
  std::vector<design::TimedFlip> planned;
  planned.reserve(flips.size());
  for (const std::string& text : flips) planned.push_back(parse_flip(simulator_.netlist(), text));
  design::Machine machine = power_up();
  SocBench bench(undisturbed_, machine, true);
  bench.start();
  std::optional<design::DesignWave> wave;
  if (!needs.wave.empty()) wave.emplace(needs.wave, machine, std::vector<std::size_t>(), planned);

  design::Cycle cycle = 0;
  std::size_t flipped = 0;
  std::string nonsense;
  for (bool goes_on = true; goes_on && (cycle % 1024 != 0 || !must_stop()); ++cycle) {
    for (const design::TimedFlip& flip : planned) {
      if (flip.cycle != cycle) continue;
      machine.flip(flip.where);
      const std::string text = flip_text(simulator_.netlist(), flip);
      bench.state().judge.flipped(text.substr(0, text.rfind('@')), cycle);
      ++flipped;
    }
    try {
      goes_on = bench.watch(cycle);
    } catch (const InputError& error) {
      goes_on = false;
      nonsense = error.what();
    }
    if (wave) wave->sample(cycle, "");
    if (goes_on) machine.rise();
    machine.model().touched.clear();
  }
  SocRun run = bench.conclude(cycle, true);
  if (!nonsense.empty()) {
    run.failure = "marks";
    run.run.finding = {Verdict::violation, nonsense};
  }
  run.run.seed = task_.options.seed;
  run.run.flipped_bits = flipped;
  run.missed = planned.size() - flipped;

  engine::Task repeat = task_;
  repeat.options.flip = flips;
  repeat.options.targets.clear();
  trace = {.run = run.run,
           .script = {.verdict = run.run.verdict(), .reason = run.run.finding.reason},
           .arguments = to_arguments(repeat),
           .has_wave = wave && wave->commit()};
  return run;
}

engine::Trace SocWorkload::trace(const std::string& flip, const engine::Needs& needs) const {
  engine::Trace trace;
  run({flip}, needs, trace);
  return trace;
}

std::string SocWorkload::fingerprint() const {
  return CacheKey().add(simulator_.fingerprint()).add(map_.image().bytes).text();
}

}  // namespace holdfast::sim::detail::firmware
