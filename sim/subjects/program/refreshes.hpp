/// A compare-and-swap that expects what its thread has just loaded, and whose failure only
/// refreshes that value.
///
/// Each execution in which a store comes between the two is a detour, but the search would run all
/// the other threads before it found that out. So such a compare-and-swap never waits for a later
/// store: the load does that in its place. Whenever the load reads a store, each older value is
/// rehearsed, to see that the failure would have led to the same state.
#pragma once

#include <unordered_set>
#include <vector>

#include "sim/subjects/program/lesson.hpp"
#include "sim/subjects/program/steps.hpp"

namespace holdfast::sim::detail::program {

class Refreshes {
 public:
  Refreshes(World& world, Steps& steps) : world_(world), steps_(steps) {}

  bool is_empty() const { return loads_.empty(); }
  /// The thread's last two actions were a detour.
  MaybeLesson after_short_detour(const Thread& thread);
  bool is_at_load(const Thread& thread) const;
  /// Call before such a load is given its event.
  MaybeLesson before_load(Thread& thread, const executions::Execution& execution,
                          const executions::Event& event);
  /// Whether the thread's next action is such a compare-and-swap.
  bool is_next(const Thread& thread);
  void learn(const Lesson& lesson);

 private:
  bool confirms(const Thread& thread, const executions::Action& load, Value loaded,
                const executions::Action& exchange, std::uint32_t first_access) const;
  bool is_private(const Thread& thread, std::uint32_t first_access) const;
  bool only_refreshes(Thread& thread, Value stale, Value fresh, std::uint64_t inputs);

  World& world_;
  Steps& steps_;
  std::vector<CallSite> loads_;
  std::vector<CallSite> refuted_;
  std::unordered_set<std::uint64_t> tested_;  // Hashes of all that a rehearsal depended on.
};

}  // namespace holdfast::sim::detail::program
