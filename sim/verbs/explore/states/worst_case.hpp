/// The most steps that an operation can take: longest paths in the graph of a search.
#pragma once

#include <vector>

#include "sim/verbs/explore/states/components.hpp"
#include "sim/verbs/explore/states/explorer.hpp"

namespace holdfast::sim::detail::states {

struct WorstCases {
  explicit WorstCases(std::size_t functions) : by_function(functions + 1) {}

  /// Takes in the operations of the processes from `first` up to `end`. No cycle of `components`
  /// may hold a return of theirs, and they must have been found with all other edges.
  void measure(const Graph& graph, const Components& components, unsigned first, unsigned end);

  std::vector<WorstCase> by_function;  ///< The last stands for recoveries,
  WorstCase overall;                   ///< which this leaves out.
  unsigned slowest = 0;                ///< A process that makes `overall.accesses`.
  unsigned slowest_to_recover = 0;
};

}  // namespace holdfast::sim::detail::states
