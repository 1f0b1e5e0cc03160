/// Tells a run that is blocked from one that is slow.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <unordered_set>

#include "sim/backends/device.hpp"
#include "sim/engine/scenario/process.hpp"

namespace holdfast::sim::detail::engine {

/// A round ends when every live process has taken its quota of steps, so a process that is held
/// back never makes the others look blocked. Enough rounds in which no operation returns mean that
/// the run is blocked. If operations may run long, a round counts only if no process reached a
/// state that was new to it.
///
/// The thread of a process may call `count` at any time. The other members need one caller at a
/// time.
class SpinWatch {
 public:
  enum class Status : std::uint8_t {
    running,
    blocked,
    undecided,  ///< The processes neither return nor repeat themselves, for longer than is
                ///< followed.
  };

  explicit SpinWatch(const Program& program);

  void start();
  /// For this run, `Program::patience` decides alone, because the steps are known to be a cycle.
  void trust_patience() { compares_states_ = false; }

  /// Counts a step of `process`, which got `answer`. If it returns true, call `park`.
  bool count(const Process& process, Value answer) {
    Spinner& self = spinners_[process.id()];
    if (const std::uint64_t round = round_.load(std::memory_order_relaxed); self.round != round) {
      self.round = round;
      self.steps = 0;
    }
    if (watching_.load(std::memory_order_relaxed)) remember(process, answer);
    return ++self.steps >= quota_;
  }
  /// Process `p` has used its quota.
  Status park(unsigned p, backends::Mask live);
  /// Whether `p` has spun for so long by itself that no fair schedule can be at work.
  bool spins_alone(unsigned p) const;
  /// Those that have used their quota in this round.
  backends::Mask parked() const { return parked_; }

  void on_return();
  void next_round();

 private:
  struct alignas(64) Spinner {
    std::uint64_t round = 0;
    std::uint64_t steps = 0;           // In that round.
    std::uint64_t silence = 0;         // The stretch without a return
    std::unordered_set<Value> states;  // in which it was in these.
  };

  void remember(const Process& process, Value answer);

  const Program& program_;
  std::uint64_t quota_;
  bool compares_states_ = false;
  backends::Mask parked_ = 0;
  std::uint64_t idle_rounds_ = 0;
  std::atomic<std::uint64_t> round_ = 0;
  std::atomic<std::uint64_t> silence_ = 0;
  std::atomic<bool> watching_ = false;  // Hashing states is slow, so it waits for an idle round.
  std::atomic<std::uint64_t> states_ = 0;
  std::uint64_t states_before_round_ = 0;
  std::array<Spinner, kMaxProcesses> spinners_;
};

}  // namespace holdfast::sim::detail::engine
