#include "sim/verbs/explore/states/worst_case.hpp"

#include <array>

namespace holdfast::sim::detail::states {
namespace {

/// One pass over the graph makes four counts, each of one process's accesses or statements.
constexpr unsigned kLanes = 4;
using Counts = std::int32_t __attribute__((vector_size(4 * kLanes)));
constexpr std::int32_t kEndless = 1 << 30;

Counts larger(Counts a, Counts b) { return a > b ? a : b; }

struct Lanes {
  std::array<Counts, kMaxProcesses> of_process{};  // All ones in the lanes that count its steps.
  Counts of_statements{};
};

/// For each function. Components are visited from the last back to the first.
std::vector<Counts> longest(const Graph& graph, const Components& components, const Lanes& lanes,
                            std::size_t functions) {
  std::vector<Counts> until_return(graph.size());
  std::vector<Counts> by_function(functions + 1);  // The last takes the edges that are no call.
  const Counts endless = Counts{} + kEndless;
  components.for_each([&](std::span<const Id> states) {
    Counts most{};
    for (const Id state : states) {
      graph.for_each_edge(state, [&](const Edge& edge, Id) {
        const Counts own = lanes.of_process[edge.process];
        const Counts taken =
            own & (edge.accesses + (lanes.of_statements & (edge.statements - edge.accesses)));
        Counts rest = edge.to != kNoId ? until_return[edge.to] : Counts{};
        if (components.cyclic() && edge.to != kNoId && components.together(state, edge.to)) {
          rest = (taken > 0) & endless;
        }
        const Counts total = taken + (rest & ~(own & -static_cast<int>(edge.returns)));
        most = larger(most, total);
        Counts& record = by_function[edge.calls ? edge.function : functions];
        record = larger(record, total & own);
      });
    }
    for (const Id state : states) until_return[state] = most > endless ? endless : most;
  });
  by_function.pop_back();
  return by_function;
}

/// True if that changes `most`.
bool raise(std::optional<std::uint64_t>& most, std::int32_t count) {
  if (!most || *most >= static_cast<std::uint64_t>(count)) return false;
  most = count < kEndless ? std::optional<std::uint64_t>(count) : std::nullopt;
  return true;
}

}  // namespace

void WorstCases::measure(const Graph& graph, const Components& components, unsigned first,
                         unsigned end) {
  const unsigned each = graph.has_statements() ? 2 : 1;
  for (unsigned base = first * each; base < end * each; base += kLanes) {
    const unsigned used = std::min(kLanes, end * each - base);
    Lanes lanes;
    for (unsigned lane = 0; lane < used; ++lane) {
      lanes.of_process[(base + lane) / each][lane] = -1;
      lanes.of_statements[lane] = lane % each == each - 1 ? -1 : 0;
    }
    const std::vector<Counts> counts = longest(graph, components, lanes, by_function.size());
    for (std::size_t function = 0; function < counts.size(); ++function) {
      for (unsigned lane = 0; lane < used; lane += each) {
        const std::int32_t accesses = counts[function][lane];
        const std::int32_t statements = counts[function][lane + each - 1];
        const bool longer = raise(by_function[function].accesses, accesses);
        raise(by_function[function].statements, statements);
        if (function + 1 == by_function.size()) {
          if (longer) slowest_to_recover = (base + lane) / each;
          continue;
        }
        raise(overall.statements, statements);
        if (raise(overall.accesses, accesses)) slowest = (base + lane) / each;
      }
    }
  }
}

}  // namespace holdfast::sim::detail::states
