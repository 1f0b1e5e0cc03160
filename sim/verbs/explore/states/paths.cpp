#include "sim/verbs/explore/states/paths.hpp"

#include <algorithm>
#include <stdexcept>
#include <unordered_set>

namespace holdfast::sim::detail::states {
namespace {

/// A place in a breadth-first queue, and how it was reached.
struct Visit {
  Id state = 0;
  Id edge = 0;
  std::size_t parent = 0;
  std::uint64_t accesses = 0;
  bool counting = false;
};

Path path_through(const std::vector<Visit>& queue, std::size_t last, Id edge) {
  Path path = {{queue[last].state, edge}};
  for (; last != 0; last = queue[last].parent) {
    path.push_back({queue[queue[last].parent].state, queue[last].edge});
  }
  std::reverse(path.begin(), path.end());
  return path;
}

}  // namespace

Path path_to(const Graph& graph, Id goal, unsigned next) {
  struct Best {
    Id depth = kNoId;
    Id changes = kNoId;
    std::uint32_t last = 0;  // The processes that can move last on such a path.

    Id changes_before(unsigned process) const { return changes + (~last >> process & 1); }
  };
  std::vector<Best> best(goal + 1);
  best[0] = {0, 0, ~0U};
  for (Id from = 0; from < goal; ++from) {
    graph.for_each_edge(from, [&](const Edge& edge, Id) {
      if (edge.to > goal || best[edge.to].depth <= best[from].depth) return;
      Best& there = best[edge.to];
      const Id changes = best[from].changes_before(edge.process);
      if (changes < there.changes) there = {best[from].depth + 1, changes, 0};
      if (changes == there.changes) there.last |= 1U << edge.process;
    });
  }

  Path path;
  for (Id from = goal; goal != 0;) {
    --from;
    graph.for_each_edge(from, [&](const Edge& edge, Id number) {
      const Best& there = best[goal];
      if (edge.to != goal || best[from].depth + 1 != there.depth) return;
      if (best[from].changes_before(edge.process) != there.changes) return;
      if (edge.process != next && (there.last >> next & 1) != 0) return;
      path.push_back({from, number});
      goal = from;
      next = edge.process;
    });
  }
  std::reverse(path.begin(), path.end());
  return path;
}

Path path_past_bound(const Graph& graph, unsigned process, std::uint64_t bound,
                     const EdgeTest& counted) {
  // A state is worth another visit only with more accesses made. This holds those, plus one.
  std::vector<Id> most(graph.size());
  std::vector<Visit> queue(1);
  for (std::size_t at = 0; at < queue.size(); ++at) {
    const Visit here = queue[at];
    for (Id number = graph.first_edge(here.state); number < graph.first_edge(here.state + 1);
         ++number) {
      const Edge& edge = graph.edge(number);
      const bool own = edge.process == process;
      const bool counting = own && edge.calls ? counted(edge) : here.counting;
      std::uint64_t accesses = here.accesses + (own && counting ? edge.accesses : 0);
      if (accesses > bound) return path_through(queue, at, number);
      if (own && edge.returns) accesses = 0;
      if (edge.to == kNoId || most[edge.to] > accesses) continue;
      most[edge.to] = static_cast<Id>(accesses + 1);
      queue.push_back({edge.to, number, at, accesses, counting});
    }
  }
  throw std::logic_error("no path passes the step bound");
}

Path path_until(const Graph& graph, Id from, const EdgeTest& allowed, const EdgeTest& wanted) {
  std::unordered_set<Id> seen = {from};
  std::vector<Visit> queue = {{from}};
  for (std::size_t at = 0; at < queue.size(); ++at) {
    const Id state = queue[at].state;
    for (Id number = graph.first_edge(state); number < graph.first_edge(state + 1); ++number) {
      const Edge& edge = graph.edge(number);
      if (!allowed(edge)) continue;
      if (wanted(edge)) return path_through(queue, at, number);
      if (seen.insert(edge.to).second) queue.push_back({edge.to, number, at});
    }
  }
  throw std::logic_error("no path reaches the wanted edge");
}

}  // namespace holdfast::sim::detail::states
