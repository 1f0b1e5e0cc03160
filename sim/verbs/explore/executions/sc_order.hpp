/// RC11's axiom for `seq_cst`: the relation psc has no cycle.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "sim/verbs/explore/executions/execution.hpp"

namespace holdfast::sim::detail::executions {

/// A new cycle must leave the newest event through a write that follows it in coherence order, so
/// only what those writes reach is searched. Under sequential consistency every access counts as
/// `seq_cst`, and the same search finds a cycle in the union of all four basic relations.
class ScOrder {
 public:
  explicit ScOrder(const Execution& execution) : execution_(execution) {}

  /// Whether the axiom holds, given that it held before the last event was added.
  bool holds();

 private:
  void close_after(const Event& access, bool through_fence);
  void expand(const Event& event);
  void pass_later_accesses(std::uint32_t location, int key, bool from_fence);
  void reach_by_order(const Event* from);
  bool has_edge(const Event& from, const Event& to) const;
  bool follows_passed_access(const Event& fence) const;
  void reach(const Event& event);
  bool reached(const Event& event) const { return event.index >= first_[event.thread]; }
  int key(const Event& access) const;

  const Execution& execution_;
  // What is reached is closed under program order, so each thread has a first such event.
  std::array<int, kMaxThreads> first_{};
  // Each thread's first access that puts the fences that happen after it within reach.
  std::array<int, kMaxThreads> passed_{};
  std::vector<const Event*> waiting_;
  std::vector<std::pair<std::uint32_t, int>> least_keys_;
};

}  // namespace holdfast::sim::detail::executions
