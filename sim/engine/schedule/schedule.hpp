/// Who may take a step in each cycle.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>

#include "sim/backends/device.hpp"
#include "sim/engine/scenario/options.hpp"
#include "sim/engine/scenario/program.hpp"

namespace holdfast::sim::detail::schedule {

struct ProcessView {
  Request request;              ///< Its next step, or the one under way.
  Call call;                    ///< Its present or last operation.
  std::uint64_t completed = 0;  ///< Operations that have returned.
  std::uint64_t steps = 0;      ///< Scheduling steps taken in the whole run.
  std::uint64_t since = 0;      ///< The cycle in which its last step took effect.
};

/// The system at the start of a cycle.
struct View {
  std::uint64_t cycle = 0;
  unsigned procs = 0;
  backends::Mask live = 0;   ///< Neither finished nor crashed.
  backends::Mask ready = 0;  ///< Waiting to be released.
  backends::Mask busy = 0;   ///< Released, with the step still on the bus.
  std::array<ProcessView, kMaxProcesses> process;
};

/// Releasing a process that is between operations calls its next one and, unless that starts with a
/// delay, releases its first step as well. A statement or delay takes effect in the cycle of its
/// release, so it is the schedule that makes a delay last. Processes that share a port must be
/// released one at a time.
class Schedule {
 public:
  virtual ~Schedule() = default;
  /// A subset of `view.ready`. Not called in cycles when that is empty.
  virtual backends::Mask release(const View& view) = 0;
  /// After `release` gave nobody: a cycle before which it will give nobody, so that the engine can
  /// pass over the idle ones.
  virtual std::uint64_t next_cycle(const View& view) { return view.cycle + 1; }
  /// Whether the timing model lets a process that is inside an operation crash now.
  virtual bool may_crash(unsigned /*process*/) const { return true; }
  /// At the end of the run: how this schedule broke the timing assumption, if it did.
  virtual std::string broken_assumption() const { return {}; }
};

/// `options` is filled in, and so is `program.timing`.
std::unique_ptr<Schedule> make_schedule(const Options& options, const Program& program,
                                        std::uint64_t seed);

}  // namespace holdfast::sim::detail::schedule
