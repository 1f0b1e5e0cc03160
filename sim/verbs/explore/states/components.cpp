#include "sim/verbs/explore/states/components.hpp"

namespace holdfast::sim::detail::states {

// While a state is under way, `component_` holds the lowest visiting number that it reaches. Those
// count up from 1, and the numbers of finished components count down from above them all.
Components::Components(const Subgraph& subgraph) : component_(subgraph.graph.size()) {
  struct Frame {
    Id state;
    Id number;
    Id next_edge;
    Id end_edge;
  };
  const Graph& graph = subgraph.graph;
  std::vector<Frame> frames;
  std::vector<Id> waiting;
  Id visits = 0;
  Id finished = kNoId;
  const auto enter = [&](Id state) {
    component_[state] = ++visits;
    frames.push_back({state, visits, graph.first_edge(state), graph.first_edge(state + 1)});
  };

  order_.reserve(graph.size());
  // Most edges lead to higher numbers, so from this end the search seldom has to descend.
  for (Id root = graph.size(); root-- > 0;) {
    if (component_[root] == 0) enter(root);
    while (!frames.empty()) {
      Frame& frame = frames.back();
      if (frame.next_edge < frame.end_edge) {
        const Edge& edge = graph.edge(frame.next_edge);
        if (subgraph.has(edge) && component_[edge.to] == 0) {
          enter(edge.to);
          continue;
        }
        ++frame.next_edge;
        if (!subgraph.has(edge) || component_[edge.to] > component_[frame.state]) continue;
        cyclic_ = true;
        component_[frame.state] = component_[edge.to];
        continue;
      }
      waiting.push_back(frame.state);
      if (component_[frame.state] == frame.number) {
        for (; !waiting.empty() && component_[waiting.back()] >= frame.number; waiting.pop_back()) {
          component_[waiting.back()] = finished;
          order_.push_back(waiting.back());
          --visits;
        }
        --finished;
      }
      frames.pop_back();
    }
  }
}

}  // namespace holdfast::sim::detail::states
