#include "sim/verbs/explore/states/progress.hpp"

#include <algorithm>
#include <bit>

#include "sim/verbs/explore/states/components.hpp"
#include "sim/verbs/explore/states/paths.hpp"

namespace holdfast::sim::detail::states {
namespace {

using Processes = std::uint32_t;

/// What the processes do in one component.
struct Loop {
  Id nearest = kNoId;       // Its state that is nearest to the start.
  Processes able = 0;       // They can move,
  Processes midway = 0;     // and do so inside an operation.
  Processes stepping = 0;   // They can move without leaving the component,
  Processes returning = 0;  // and return too.

  Processes stuck() const { return stepping & ~returning; }
  Progress progress() const {
    if (returning == 0 && (able & ~stepping) == 0) return Progress::blocked;
    return returning != 0 && (midway & ~stepping) == 0 ? Progress::starves : Progress::spins;
  }
};

class Analyst {
 public:
  Analyst(const Graph& graph, Space& space, Analysis& found)
      : graph_(graph), space_(space), found_(found) {}

  /// A schedule can keep to a cycle only if no coin on it can lead away: only in an end component
  /// (de Alfaro, "Formal Verification of Probabilistic Systems").
  void find_cycles(Subgraph subgraph, Components components) {
    if (components.cyclic() && drop_loose_coins(subgraph, components)) {
      keep_worst({graph_, subgraph.never_returning}, components, true);
      do {
        components = Components(subgraph);
      } while (drop_loose_coins(subgraph, components));
    }
    if (components.cyclic()) keep_worst(subgraph, components, false);
  }

 private:
  bool drop_loose_coins(Subgraph& subgraph, const Components& components) const {
    bool any = false;
    subgraph.dropped.resize(graph_.size());
    for (Id state = 0; state < graph_.expanded(); ++state) {
      graph_.for_each_edge(state, [&](const Edge& edge, Id) {
        if (!edge.tosses || subgraph.dropped[state]) return;
        if (subgraph.has(edge) && components.together(state, edge.to)) return;
        subgraph.dropped[state] = any = true;
      });
    }
    return any;
  }

  Loop loop_in(const Subgraph& subgraph, const Components& components,
               std::span<const Id> states) const {
    Loop loop;
    for (const Id state : states) {
      loop.nearest = std::min(loop.nearest, state);
      graph_.for_each_edge(state, [&](const Edge& edge, Id) {
        const Processes self = edge.fault ? 0 : 1U << edge.process;
        loop.able |= self;
        if (!edge.calls) loop.midway |= self;
        if (!subgraph.has(edge) || !components.together(state, edge.to)) return;
        loop.stepping |= self;
        if (edge.returns) loop.returning |= self;
      });
    }
    return loop;
  }

  void keep_worst(const Subgraph& subgraph, const Components& components, bool by_chance) {
    std::optional<Loop> worst;
    components.for_each([&](std::span<const Id> states) {
      const Loop loop = loop_in(subgraph, components, states);
      if (loop.stuck() == 0) return;
      Progress progress = by_chance ? Progress::by_chance : loop.progress();
      if (progress == Progress::blocked && space_.all_wait(graph_.state(loop.nearest))) {
        found_.waits = true;
        progress = Progress::spins;
      }
      if (progress > found_.progress ||
          (progress == found_.progress && worst && loop.nearest < worst->nearest)) {
        found_.progress = progress;
        worst = loop;
      }
    });
    if (worst) trace_cycle(subgraph, components, *worst);
  }

  void trace_cycle(const Subgraph& subgraph, const Components& components, const Loop& loop) {
    const EdgeTest inside = [&](const Edge& edge) {
      return subgraph.has(edge) && components.together(loop.nearest, edge.to);
    };
    Path& cycle = found_.cycle = {};
    const auto here = [&] {
      return cycle.empty() ? loop.nearest : graph_.edge(cycle.back().edge).to;
    };
    const auto go_until = [&](const EdgeTest& wanted) {
      const Path more = path_until(graph_, here(), inside, wanted);
      cycle.insert(cycle.end(), more.begin(), more.end());
    };
    const auto include = [&](const EdgeTest& wanted) {
      const auto has = [&](const Hop& hop) { return wanted(graph_.edge(hop.edge)); };
      if (std::none_of(cycle.begin(), cycle.end(), has)) go_until(wanted);
    };

    const bool fair = found_.progress >= Progress::starves;
    for (Processes left = fair ? loop.stepping : loop.stuck() & -loop.stuck(); left != 0;
         left &= left - 1) {
      include([&](const Edge& edge) { return edge.process == std::countr_zero(left); });
    }
    if (found_.progress == Progress::starves)
      include([](const Edge& edge) { return edge.returns; });
    if (here() != loop.nearest) go_until([&](const Edge& edge) { return edge.to == loop.nearest; });
    found_.stem = path_to(graph_, loop.nearest, graph_.edge(cycle.front().edge).process);
  }

  const Graph& graph_;
  Space& space_;
  Analysis& found_;
};

}  // namespace

Analysis analyse(const Graph& graph, Space& space) {
  const unsigned procs = space.procs;
  const bool forever = space.search.forever;  // Then a cycle can hold returns.
  Analysis found{WorstCases(space.recovery_function)};
  Analyst analyst(graph, space, found);
  const Subgraph idle{graph, forever ? ~Processes{0} : 0};
  Components components(idle);
  if (!forever) found.worst.measure(graph, components, 0, procs);
  analyst.find_cycles(idle, std::move(components));
  for (unsigned p = 0; p < procs && forever; ++p) {
    const Subgraph starving{graph, 1U << p};
    components = Components(starving);
    found.worst.measure(graph, components, p, p + 1);
    analyst.find_cycles(starving, std::move(components));
  }
  return found;
}

}  // namespace holdfast::sim::detail::states
