#include "sim/subjects/firmware/core_wave.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr std::uint64_t kCycleNanoseconds = 10;

}  // namespace

CoreWave::CoreWave(const std::string& path, unsigned cores)
    : file_(path, "soc"),
      clock_(file_.add("", "clk", 1)),
      cycle_(file_.add("", "cycle", 64)),
      event_(file_.add("", "event", backends::WaveFile::kText)) {
  for (unsigned core = 0; core < cores; ++core) {
    const auto add = [&](const char* name, unsigned width) {
      return file_.add("core" + std::to_string(core), name, width);
    };
    cores_.push_back({add("operation", backends::WaveFile::kText), add("reset", 1), add("pc", 32),
                      add("access", 1), add("store", 1), add("error", 1), add("address", 32),
                      add("data", 32)});
  }
}

void CoreWave::begin_cycle(std::uint64_t cycle) {
  file_.advance_to(cycle * kCycleNanoseconds);
  file_.set(clock_, 1);
  file_.set(cycle_, cycle);
}

void CoreWave::sample(unsigned core, const Probe& probe, bool in_reset) {
  const CoreSignals& signals = cores_[core];
  const auto show = [&](Signal signal, std::uint32_t events) {
    file_.set(signal, !in_reset && (probe.events & events) != 0 ? 1 : 0);
  };
  file_.set(signals.reset, in_reset ? 1 : 0);
  file_.set(signals.pc, probe.pc);
  show(signals.access, Probe::kAccess);
  show(signals.store, Probe::kStore);
  show(signals.error, Probe::kBusError | Probe::kTrap);
  if ((probe.events & (Probe::kAccess | Probe::kBusError)) == 0) return;
  file_.set(signals.address, probe.address);
  file_.set(signals.data, probe.data);
}

void CoreWave::label(unsigned core, const std::string& operation) {
  file_.set_text(cores_[core].operation, operation);
}

void CoreWave::announce(const std::string& event) { file_.set_text(event_, event); }

void CoreWave::end_cycle(std::uint64_t cycle) {
  file_.advance_to(cycle * kCycleNanoseconds + kCycleNanoseconds / 2);
  file_.set(clock_, 0);
}

}  // namespace holdfast::sim::detail::firmware
