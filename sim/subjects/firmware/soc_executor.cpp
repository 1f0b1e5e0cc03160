#include "sim/subjects/firmware/soc_executor.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/check/registry.hpp"
#include "sim/engine/subject/flags.hpp"
#include "sim/subjects/firmware/ram_rows.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

/// Without it, all runs of a sweep that draws nothing else would be the same.
constexpr unsigned kJitterOfSweeps = 32;

std::vector<Span> spans_of(const SocRun& outcome) {
  std::vector<Span> spans;
  for (const CoreResult& core : outcome.cores) {
    const std::uint64_t first = core.main_cycle.value_or(0);
    spans.push_back({first, core.end_cycle - first});
  }
  return spans;
}

}  // namespace

void check_crashes(const Options& options, unsigned cores) {
  if (options.crash < cores) return;
  throw InputError(fmt::format("--crash {} would leave none of the {} running", options.crash,
                               counted(cores, "core")));
}

SocExecutor::SocExecutor(const Firmware& firmware, const MemoryMap& map, const engine::Task& task)
    : firmware_(firmware),
      task_(task),
      jitter_(task.soc.jitter.value_or(task.options.runs > 1 ? kJitterOfSweeps : 0)),
      aims_delays_(task.options.schedule ? task.options.schedule == ScheduleKind::pct
                                         : task.options.runs > 1) {
  const unsigned cores = firmware.hardware().cores;
  check_crashes(task.options, cores);
  if (!aims_delays_ &&
      task.options.schedule.value_or(ScheduleKind::random) != ScheduleKind::random) {
    throw InputError("the cores keep their own time, so their --schedule is pct or random");
  }
  if (!task.soc.model.empty()) model_ = find_property(ModelName(task.soc.model));
  for (const std::string& text : task.soc.reset)
    resets_.push_back(parse_reset(text, "--reset", cores));
  for (const std::string& text : task.options.crash_at) {
    resets_.push_back(parse_reset(text, "--crash-at", cores));
    resets_.back().for_ever = true;
  }
  if (task.only_build) return;
  if (!task.outputs.wave.empty()) wave_.emplace(task.outputs.wave, cores);
  setup_.emplace(Setup{simulator_.emplace(firmware.hardware()), firmware.hardware(),
                       firmware.image(), model_.get(),
                       task.soc.max_cycles.value_or(kDefaultMaxCycles), &map});
}

bool SocExecutor::measure(std::uint64_t seed) {
  // Without jitter, so that what a seed draws does not depend on the first seed of the sweep.
  latest_ = {.seed = seed};
  const SocRun& undisturbed =
      undisturbed_.emplace(execute(*setup_, latest_, {.accesses = &accesses_}));
  totals_.failed_undisturbed = undisturbed.run.verdict() != Verdict::ok;
  if (totals_.failed_undisturbed || task_.soc.max_cycles) return !totals_.failed_undisturbed;

  // Far more than a disturbed run can need, and far less than the default, so that a hang ends
  // soon.
  std::uint64_t last_reset = 0;
  for (const CoreReset& reset : resets_) last_reset = std::max(last_reset, reset.cycle);
  const std::uint64_t start_ups =
      (task_.options.restart + resets_.size()) * undisturbed.start_up_cycles();
  setup_->max_cycles = (100'000 + std::min(last_reset, kDefaultMaxCycles) +
                        10 * (undisturbed.run.cycles.value_or(0) + start_ups)) *
                       (1 + jitter_ / 64);
  return true;
}

engine::Run SocExecutor::run(std::uint64_t seed) {
  const Options& options = task_.options;
  const bool draws = options.flips + options.restart + options.crash > 0;
  if ((draws || aims_delays_) && !undisturbed_ && !measure(seed)) return record(*undisturbed_);
  latest_ = {resets_, {}, jitter_, seed};
  if (draws)
    draw_disturbances(latest_, options, spans_of(*undisturbed_), firmware_.hardware(),
                      firmware_.image());
  if (aims_delays_)
    latest_.delays = draw_delays(seed, accesses_, undisturbed_->run.cycles.value_or(0));
  SocRun outcome = execute(*setup_, latest_, {options.runs == 1 && wave_ ? &*wave_ : nullptr});
  if (outcome.run.flipped_bits > 0) compare_output(outcome);
  return record(std::move(outcome));
}

/// Delays and resets may change the output too, so a difference counts only if the same run without
/// its flips does not have it.
void SocExecutor::compare_output(SocRun& flipped) {
  const auto same = [](const CoreResult& a, const CoreResult& b) { return a.output == b.output; };
  if (flipped.run.verdict() != Verdict::ok ||
      std::equal(flipped.cores.begin(), flipped.cores.end(), undisturbed_->cores.begin(), same)) {
    return;
  }
  Disturbances unflipped = latest_;
  unflipped.flips.clear();
  const SocRun twin = execute(*setup_, unflipped);
  if (twin.run.verdict() == Verdict::unknown) {
    flipped.run.finding = twin.run.finding;
  } else {
    flipped.compare_output(twin);
  }
}

engine::Run SocExecutor::record(SocRun run) {
  totals_.missed += run.missed;
  for (const CoreResult& core : run.cores)
    totals_.stops += core.state == CoreResult::State::stopped ? 1 : 0;
  totals_.last = std::move(run);
  return totals_.last.run;
}

engine::Trace SocExecutor::trace(engine::Run run, const engine::Needs& /*needs*/) {
  if (wave_ && (task_.options.runs > 1 || totals_.failed_undisturbed))
    execute(*setup_, latest_, {&*wave_});
  // The flags and the seed decide every cycle, so the script needs no steps.
  return {.run = run,
          .script = {.seed = run.seed, .verdict = run.verdict(), .reason = run.finding.reason},
          .arguments = to_arguments(task_of(run.seed)),
          .has_wave = wave_ && wave_->commit()};
}

engine::Trace SocExecutor::play(const engine::ReplayFile& /*file*/, const engine::Needs& needs) {
  return trace(run(task_.options.seed), needs);
}

engine::Task SocExecutor::task_of(std::uint64_t seed) const {
  engine::Task task = task_;
  task.verb = engine::Verb::run;
  task.options.backend = Backend::soc;
  task.options.seed = seed;
  task.options.runs = 1;
  // These defaults depend on the number of runs.
  if (jitter_ != 0) task.soc.jitter = jitter_;
  if (aims_delays_) task.options.schedule = ScheduleKind::pct;
  return task;
}

void SocExecutor::describe(const engine::Sweep& sweep, engine::Outcome& outcome) const {
  add_figures(firmware_, sweep, totals_, outcome);
  const Image& image = firmware_.image();
  if (!task_.outputs.elf.empty()) outcome.elf = read_binary(image.elf.string());
  if (!task_.outputs.hex.empty()) {
    outcome.hex = hex_rows(image, std::max(image.linked_ram_bytes, image.used[Size::ram_bytes]),
                           firmware_.hardware().protect);
  }
  outcome.command = command_line(task_of(sweep.last.seed));
}

}  // namespace holdfast::sim::detail::firmware
