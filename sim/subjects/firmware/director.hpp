/// Takes the cores' RTL through a list of cues, to the instruction. It needs only each core's
/// `pause`: near the end of a cue it lets the core fetch one word at a time, and its pipeline run
/// empty.
#pragma once

#include <algorithm>
#include <deque>
#include <span>
#include <vector>

#include "sim/subjects/firmware/disturbances.hpp"
#include "sim/subjects/firmware/simulator/interface.hpp"

namespace holdfast::sim::detail::firmware {

/// Under direction, as in a search, each load of CYCLES finds that much time has passed, and ever
/// more, so that a delay or a time limit takes few turns.
constexpr std::uint32_t next_clock(std::uint32_t clock) {
  return clock + std::clamp(clock / 4, 64U, 1U << 24);
}

class Director {
 public:
  /// `cues` must outlive it.
  Director(std::span<const Cue> cues, const Hardware& hardware);

  /// The cue that is under way, or null after the last.
  const Cue* cue() const { return next_ < cues_.size() ? &cues_[next_] : nullptr; }
  /// Whether a cue of the kind `run` has been played.
  bool has_arrived() const;
  void end_cue();

  /// Sets the timers and the clock for the next cycle, and returns the cores to pause in it.
  std::uint32_t steer(Circuit& circuit);
  void watch(unsigned core, const Probe& probe);

 private:
  struct Core {
    std::uint64_t retired = 0;
    std::uint64_t accesses = 0;
    std::uint32_t clock = 0;
    std::deque<std::uint64_t> interrupts;
  };

  void begin_cue();

  std::span<const Cue> cues_;
  std::size_t next_ = 0;
  std::vector<Core> cores_;
  unsigned lead_;  // How many instructions early the CPU must see an interrupt.
  unsigned quiet_cycles_ = 0;
};

}  // namespace holdfast::sim::detail::firmware
