/// Threads that do the same, and that nothing tells apart, are searched in one order.
///
/// Two such threads are *level* for as long as they have only read, and read the same writes. Of
/// the executions that differ only in the names of the threads, one has this shape: wherever two
/// are level, the one that was spawned first acts first, and its write or source is not the later
/// one. To see that, take any order in which the events can be added, move each next event of level
/// threads as early as it can go, and name the threads in that order.
#pragma once

#include <algorithm>
#include <optional>

#include "sim/verbs/explore/executions/execution.hpp"

namespace holdfast::sim::detail::executions {

/// The thread before it among its equals, if the two were level after their first `events` events,
/// of which the start is one.
inline std::optional<unsigned> level_with(const Execution& execution, unsigned thread,
                                          std::size_t events) {
  const std::vector<EventId>& own = execution.events_of(thread);
  const Value equal = execution[own.front()].answer;
  if (equal == 0) return {};
  const auto other = static_cast<unsigned>(equal - 1);
  const std::vector<EventId>& others = execution.events_of(other);
  if (others.size() < events) return {};
  for (std::size_t i = 1; i < events; ++i) {
    const Event& a = execution[others[i]];
    const Event& b = execution[own[i]];
    if (a.writes || b.writes || a.kind != b.kind || a.kind == Action::Kind::spawn ||
        a.location != b.location || a.source != b.source || a.answer != b.answer) {
      return {};
    }
  }
  return other;
}

/// Whether the newest event of a thread leaves the execution in that shape.
inline bool keeps_equals_in_order(const Execution& execution, const Event& second) {
  const auto index = static_cast<std::size_t>(second.index);
  const std::optional<unsigned> other = level_with(execution, second.thread, index);
  if (!other || execution.events_of(*other).size() <= index) return true;
  const Event& first = execution[execution.events_of(*other)[index]];
  if (first.kind != second.kind || first.location != second.location) return true;
  if (first.kind == Action::Kind::choose) return first.answer <= second.answer;
  if (first.kind == Action::Kind::store) return first.rank < second.rank;
  if (first.source == second.source) return true;
  return second.source != kInitial && !execution[second.source].in(execution[first.source].causes);
}

}  // namespace holdfast::sim::detail::executions
