/// Where the processes of an experiment run.
#pragma once

#include <memory>

#include "sim/engine/fault_plan.hpp"
#include "sim/engine/runner.hpp"

namespace holdfast::sim::detail::engine {

/// It supplies a memory and an order of steps. The rules, the history and the verdict are those of
/// `Referee`. One thread at a time may use it, for any number of runs.
class Platform {
 public:
  virtual ~Platform() = default;
  virtual Run execute(const FaultPlan& plan) = 0;
};

/// A `Machine` on `backend`, which is not `native`, under the schedule that the plan's seed gives.
std::unique_ptr<Platform> make_clocked_platform(const Experiment& experiment, Backend backend,
                                                const RunSetup& setup);

/// Real threads on CPU atomics. An upset's cycle counts the accesses of all threads.
std::unique_ptr<Platform> make_native_platform(const Experiment& experiment, const RunSetup& setup);

}  // namespace holdfast::sim::detail::engine
