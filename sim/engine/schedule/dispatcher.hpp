/// One processor under a scheduling quantum, for the simulated and the native back ends alike.
#pragma once

#include <cstdint>

#include "sim/backends/device.hpp"
#include "sim/base/random.hpp"
#include "sim/engine/scenario/options.hpp"

namespace holdfast::sim::detail::schedule {

/// Chooses which of a processor's processes executes each statement.
class Dispatcher {
 public:
  Dispatcher(ScheduleKind kind, std::uint64_t quantum, Random random);

  /// `live` are the processor's processes, at least one, and `midway` those inside an operation.
  unsigned dispatch(backends::Mask live, backends::Mask midway);

  /// The process of the last statement.
  unsigned running() const { return running_; }
  /// Whether `process`, unless its operation has ended, is still owed part of a quantum.
  bool owes(unsigned process) const { return process == running_ && owed_ > 0; }

 private:
  unsigned choose(backends::Mask live, backends::Mask midway);
  unsigned any_of(backends::Mask processes);

  ScheduleKind kind_;
  std::uint64_t quantum_;
  Random random_;
  std::uint64_t mean_slice_;  // Statements between preemptions, where those are random.
  unsigned running_ = kMaxProcesses;
  unsigned victim_ = kMaxProcesses;
  std::uint64_t owed_ = 0;
  std::uint64_t slice_ = 0;  // Statements since the last switch.
  backends::Mask demoted_ = 0;
};

}  // namespace holdfast::sim::detail::schedule
