#include "sim/subjects/firmware/firmware.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/firmware/compiler.hpp"
#include "sim/subjects/firmware/core_wave.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr unsigned kDefaultCores = 4;

/// The ELF file among `files`, if they are not sources.
std::optional<std::string> linked_file(const FirmwareOptions& options) {
  for (const std::string& file : options.files) {
    if (!is_linked_elf(read_binary(file))) continue;
    if (options.files.size() == 1 && options.compiler_flags.empty() &&
        !options.sizes[Size::stack_bytes]) {
      return file;
    }
    throw InputError(fmt::format(
        "'{}' is linked already, so it takes no other file, compiler flag or StackBytes",
        printable(file)));
  }
  return std::nullopt;
}

std::vector<Span> spans_of(const SocRun& outcome) {
  std::vector<Span> spans;
  for (const CoreResult& core : outcome.cores) {
    const std::uint64_t first = core.main_cycle.value_or(0);
    spans.push_back({first, core.end_cycle - first});
  }
  return spans;
}

/// Far more than a disturbed run can need, and far less than the default, so that a hang ends soon.
std::uint64_t cycles_to_allow(const SocRun& undisturbed, const Trials& trials) {
  const std::uint64_t start_up = undisturbed.start_up_cycles();
  std::uint64_t last_reset = 0;
  for (const CoreReset& reset : trials.resets) last_reset = std::max(last_reset, reset.cycle);
  const std::uint64_t cycles = undisturbed.run.cycles.value_or(0);
  const std::uint64_t resets = trials.faults.restart + trials.resets.size();
  return 100'000 + std::min(last_reset, kDefaultMaxCycles) + 10 * (cycles + resets * start_up);
}

void add_run(Sweep& sweep, SocRun outcome) {
  const engine::Run& run = outcome.run;
  ++sweep.runs;
  sweep.operations += run.history.operations.size();
  sweep.resets += run.restarts;
  sweep.struck += run.struck.size();
  sweep.flipped_bits += run.flipped_bits;
  sweep.corrections += run.corrections;
  sweep.missed += outcome.missed;
  for (const CoreResult& core : outcome.cores) {
    sweep.stops += core.state == CoreResult::State::stopped ? 1 : 0;
  }
  sweep.last = std::move(outcome);
}

}  // namespace

Firmware::Firmware(const FirmwareOptions& options)
    : name_(printable(options.files.at(0))),
      hardware_{options.cores.value_or(kDefaultCores), options.cpu, options.protect} {
  const std::optional<std::string> linked = linked_file(options);
  const Compilation sources{options.files, options.compiler_flags, hardware_.cores, options.sizes};
  image_ = load_image(
      linked ? std::filesystem::absolute(*linked) : compile_firmware(sources, folder_.path()),
      options.files[0]);

  if (image_.cores > kMostCores ||
      (image_.cores != 0 && options.cores.value_or(image_.cores) != image_.cores)) {
    throw InputError(fmt::format("'{}' is compiled with HF_CORES={}, and the SoC has {}", name_,
                                 image_.cores, counted(hardware_.cores, "core")));
  }
  if (image_.cores != 0) hardware_.cores = image_.cores;

  Sizes needed = needs();
  if (image_.linked_ram_bytes != 0 && needed[Size::ram_bytes] > image_.linked_ram_bytes) {
    throw InputError(fmt::format(
        "the firmware does not fit: with a stack of {} it needs RamBytes={}, and the SoC has {}; "
        "change either with --set RamBytes=N --set StackBytes={}",
        counted(image_.stack_end - image_.stack_start, "byte"),
        (needed[Size::ram_bytes] + 15) / 16 * 16, image_.linked_ram_bytes,
        image_.stack_end - image_.stack_start));
  }
  // The heap reaches to the end of the RAM that the firmware was linked for.
  needed[Size::ram_bytes] = std::max(needed[Size::ram_bytes], image_.linked_ram_bytes);
  hardware_.sizes = choose_sizes(needed, options.sizes, options.exact);
}

Sweep run_firmware(const Firmware& firmware, const Trials& trials) {
  const Hardware& hardware = firmware.hardware();
  std::optional<CoreWave> wave;
  if (!trials.wave.empty()) wave.emplace(trials.wave, hardware.cores);
  const Simulator simulator(hardware);
  Setup setup{simulator, hardware, firmware.image(), trials.model.get(),
              trials.max_cycles.value_or(kDefaultMaxCycles)};

  Sweep sweep;
  Disturbances disturbances{.jitter = trials.jitter, .seed = trials.seed};
  std::vector<Span> spans;
  if (trials.faults.flips > 0 || trials.faults.restart > 0 || trials.faults.crash > 0) {
    // Without jitter, so that what a seed draws does not depend on the first seed of the sweep.
    disturbances.jitter = 0;
    SocRun undisturbed = execute(setup, disturbances);
    sweep.failed_undisturbed = undisturbed.run.verdict() != Verdict::ok;
    spans = spans_of(undisturbed);
    if (sweep.failed_undisturbed) {
      add_run(sweep, std::move(undisturbed));
    } else if (!trials.max_cycles) {
      setup.max_cycles = cycles_to_allow(undisturbed, trials) * (1 + trials.jitter / 64);
    }
  }
  while (sweep.runs < trials.runs && sweep.verdict() == Verdict::ok) {
    disturbances = {trials.resets, {}, trials.jitter, trials.seed + sweep.runs};
    draw_disturbances(disturbances, trials.faults, spans, hardware, firmware.image());
    add_run(sweep, execute(setup, disturbances, trials.runs == 1 && wave ? &*wave : nullptr));
  }
  if (wave && (trials.runs > 1 || sweep.failed_undisturbed)) execute(setup, disturbances, &*wave);
  sweep.wrote_wave = wave && wave->commit();
  return sweep;
}

}  // namespace holdfast::sim::detail::firmware
