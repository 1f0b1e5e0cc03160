/// Executions in which a load reads a store that depends on what follows the load.
///
/// As in Moiseenko, Kokologiannakis and Vafeiadis, "Model Checking for a Multi-Execution Memory
/// Model", each grows from an execution that has a race between such a load and store. All that the
/// store depends on is kept, and the load's thread runs again from the load, which now reads it.
/// The thread's later writes that the kept part read become promises. None may release, follow a
/// release fence, or be at the load's location. The new execution counts only once the thread has
/// made each again, so every value in it was first written in an execution that did not assume it.
///
/// What was kept, and what led to keeping the promises, is settled: no load in it is run again.
#pragma once

#include <cstdint>
#include <vector>

#include "sim/verbs/explore/executions/execution.hpp"
#include "sim/verbs/explore/executions/path.hpp"

namespace holdfast::sim::detail::executions {

struct Rerun {
  Opening opening;         ///< It ends with the load.
  std::uint64_t hash = 0;  ///< It does not depend on the order of the steps.
};

/// Those whose store is an event from `first` on. The events before `opened` are the execution's
/// own opening, and it owes no promise.
std::vector<Rerun> reruns_of(const Execution& execution, EventId opened, EventId first);

}  // namespace holdfast::sim::detail::executions
