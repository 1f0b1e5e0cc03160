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

constexpr std::uint64_t kDefaultMaxCycles = 10'000'000;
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

SocExecutor::SocExecutor(const Firmware& firmware, const engine::Task& task)
    : firmware_(firmware),
      task_(task),
      jitter_(task.soc.jitter.value_or(task.options.runs > 1 ? kJitterOfSweeps : 0)) {
  const unsigned cores = firmware.hardware().cores;
  if (task.options.crash >= cores) {
    throw InputError(fmt::format("--crash {} would leave none of the {} running",
                                 task.options.crash, counted(cores, "core")));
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
                       task.soc.max_cycles.value_or(kDefaultMaxCycles)});
}

bool SocExecutor::measure(std::uint64_t seed) {
  // Without jitter, so that what a seed draws does not depend on the first seed of the sweep.
  latest_ = {.seed = seed};
  totals_.last = execute(*setup_, latest_);
  const SocRun& undisturbed = totals_.last;
  totals_.failed_undisturbed = undisturbed.run.verdict() != Verdict::ok;
  spans_ = spans_of(undisturbed);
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
  if (draws && spans_.empty() && !measure(seed)) return record(totals_.last);
  latest_ = {resets_, {}, jitter_, seed};
  draw_disturbances(latest_, options, spans_, firmware_.hardware(), firmware_.image());
  return record(execute(*setup_, latest_, options.runs == 1 && wave_ ? &*wave_ : nullptr));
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
    execute(*setup_, latest_, &*wave_);
  return {.run = std::move(run), .has_wave = wave_ && wave_->commit()};
}

void SocExecutor::describe(const engine::Sweep& sweep, engine::Outcome& outcome) const {
  add_figures(firmware_, sweep, totals_, outcome);
  const Image& image = firmware_.image();
  if (!task_.outputs.elf.empty()) outcome.elf = read_binary(image.elf.string());
  if (!task_.outputs.hex.empty()) {
    outcome.hex = hex_rows(image, std::max(image.linked_ram_bytes, image.used[Size::ram_bytes]),
                           firmware_.hardware().protect);
  }
  // The default depends on the number of runs.
  engine::Task repeat = task_;
  repeat.options.backend = Backend::soc;
  repeat.options.seed = sweep.last.seed;
  repeat.options.runs = 1;
  if (jitter_ != 0) repeat.soc.jitter = jitter_;
  outcome.command = command_line(repeat);
}

}  // namespace holdfast::sim::detail::firmware
