#include "sim/subjects/firmware/director.hpp"

#include "sim/subjects/firmware/memory_map.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

/// More than either CPU has under way at once.
constexpr std::uint64_t kInstructionsInFlight = 10;
/// More than either CPU takes from a fetch to its next event: VexRiscv shifts a bit in each cycle.
constexpr unsigned kCyclesToSettle = 44;

}  // namespace

Director::Director(std::span<const Cue> cues, const Hardware& hardware)
    : cues_(cues), cores_(hardware.cores), lead_(hardware.cpu == Cpu::picorv32 ? 1 : 0) {
  begin_cue();
}

void Director::begin_cue() {
  if (cue() == nullptr) return;
  std::deque<std::uint64_t>& interrupts = cores_[cue()->core].interrupts;
  interrupts.insert(interrupts.end(), cue()->interrupts.begin(), cue()->interrupts.end());
  quiet_cycles_ = 0;
}

bool Director::has_arrived() const {
  const Core& core = cores_[cue()->core];
  return core.retired > cue()->instructions ||
         (core.retired == cue()->instructions && core.accesses >= cue()->accesses);
}

void Director::end_cue() {
  Core& core = cores_[cue()->core];
  if (cue()->kind == Cue::Kind::reset) core = {.clock = core.clock};
  ++next_;
  begin_cue();
}

std::uint32_t Director::steer(Circuit& circuit) {
  std::uint32_t timers = 0;
  for (unsigned number = 0; number < cores_.size(); ++number) {
    Core& core = cores_[number];
    while (!core.interrupts.empty() && core.interrupts.front() < core.retired)
      core.interrupts.pop_front();
    if (!core.interrupts.empty() && core.interrupts.front() <= core.retired + lead_)
      timers |= 1U << number;
  }
  const Core& core = cores_[cue()->core];
  circuit.direct(true, timers, next_clock(core.clock));

  const std::uint64_t goal =
      core.interrupts.empty() ? cue()->instructions : core.interrupts.front();
  const bool goes =
      core.retired + kInstructionsInFlight < goal || ++quiet_cycles_ > kCyclesToSettle;
  if (goes) quiet_cycles_ = 0;
  return goes ? ~(1U << cue()->core) : ~0U;
}

void Director::watch(unsigned core, const Probe& probe) {
  Core& own = cores_[core];
  if ((probe.events & Probe::kRetire) != 0) ++own.retired;
  if ((probe.events & Probe::kAccess) != 0) ++own.accesses;
  const bool loads = (probe.events & (Probe::kAccess | Probe::kStore)) == Probe::kAccess;
  if (loads && (probe.address & ~3U) == kClockAddress) own.clock = next_clock(own.clock);
  if ((probe.events & (Probe::kRetire | Probe::kAccess)) != 0) quiet_cycles_ = 0;
}

}  // namespace holdfast::sim::detail::firmware
