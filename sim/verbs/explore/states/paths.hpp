/// Short paths through the graph of a search.
#pragma once

#include <functional>

#include "sim/verbs/explore/states/graph.hpp"

namespace holdfast::sim::detail::states {

using EdgeTest = std::function<bool(const Edge&)>;

/// Of the shortest paths from the start to `goal`, one with the fewest changes of process, given
/// that `next` moves after it.
Path path_to(const Graph& graph, Id goal, unsigned next);

/// A shortest path on which an operation of `process`, whose call is `counted`, makes more than
/// `bound` accesses. There must be one.
Path path_past_bound(const Graph& graph, unsigned process, std::uint64_t bound,
                     const EdgeTest& counted);

/// A shortest path from `from` over `allowed` edges whose last edge is `wanted`. There must be one.
Path path_until(const Graph& graph, Id from, const EdgeTest& allowed, const EdgeTest& wanted);

}  // namespace holdfast::sim::detail::states
