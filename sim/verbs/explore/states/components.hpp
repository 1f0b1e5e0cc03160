/// The strongly connected components of a search's graph (Tarjan, in the form of Pearce, "A
/// Space-Efficient Algorithm for Finding Strongly Connected Components").
#pragma once

#include <span>
#include <vector>

#include "sim/verbs/explore/states/graph.hpp"

namespace holdfast::sim::detail::states {

/// A graph less some of its edges.
struct Subgraph {
  const Graph& graph;
  std::uint32_t never_returning = 0;  ///< The processes whose returns are left out, a bit each.
  std::vector<bool> dropped{};        ///< If not empty, the states that no edge may enter.

  bool has(const Edge& edge) const {
    return edge.to != kNoId && !(edge.returns && (never_returning >> edge.process & 1) != 0) &&
           (dropped.empty() || !dropped[edge.to]);
  }
};

class Components {
 public:
  explicit Components(const Subgraph& subgraph);

  bool cyclic() const { return cyclic_; }
  bool together(Id a, Id b) const { return component_[a] == component_[b]; }

  /// Calls `visit` with the states of each component, after all those that it leads to.
  template <class Visit>
  void for_each(Visit visit) const {
    for (std::size_t first = 0, end = 0; first < order_.size(); first = end) {
      end = first + 1;
      while (cyclic_ && end < order_.size() && together(order_[first], order_[end])) ++end;
      visit(std::span<const Id>(&order_[first], end - first));
    }
  }

 private:
  std::vector<Id> component_;
  std::vector<Id> order_;
  bool cyclic_ = false;
};

}  // namespace holdfast::sim::detail::states
