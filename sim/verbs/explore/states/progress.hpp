/// How long an operation can take, and what can keep it from returning.
#pragma once

#include "sim/verbs/explore/states/space.hpp"
#include "sim/verbs/explore/states/worst_case.hpp"

namespace holdfast::sim::detail::states {

/// All of it is true of real runs even if the graph is not complete.
struct Analysis {
  WorstCases worst;
  Progress progress = Progress::bounded;
  Path stem;  ///< From the start to the cycle.
  Path cycle;
  bool waits = false;  ///< Some cycle would be `blocked`, but its operations only wait.
};

Analysis analyse(const Graph& graph, Space& space);

}  // namespace holdfast::sim::detail::states
