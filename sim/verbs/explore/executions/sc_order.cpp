#include "sim/verbs/explore/executions/sc_order.hpp"

#include <algorithm>
#include <limits>

namespace holdfast::sim::detail::executions {
namespace {

constexpr int kNone = std::numeric_limits<int>::max();

bool is_fence(const Event& event) { return event.kind == Action::Kind::fence; }

}  // namespace

bool ScOrder::holds() {
  const Event& newest = execution_[execution_.size() - 1];
  if (newest.latest && newest.partner == kInitial) return true;
  if (execution_.is_sequential(newest)) {
    close_after(newest, false);
    if (reached(newest)) return false;
  }
  if (!execution_.has_sequential_fence()) return true;

  // The fences that happen before the access gain edges through it, whatever its own ordering.
  bool closed = false;
  for (unsigned thread = 0; thread < execution_.threads(); ++thread) {
    for (const EventId id : execution_.sequential_events_of(thread)) {
      const Event& fence = execution_[id];
      if (!fence.in(newest.before)) break;
      if (!is_fence(fence)) continue;
      if (!closed) close_after(newest, true);
      closed = true;
      if (reached(fence)) return false;
    }
  }
  return true;
}

void ScOrder::close_after(const Event& access, bool through_fence) {
  first_.fill(kNone);
  passed_.fill(kNone);
  pass_later_accesses(access.location, key(access), through_fence);
  if (execution_.has_sequential_fence()) reach_by_order(nullptr);
  while (!waiting_.empty()) {
    const Event& event = *waiting_.back();
    waiting_.pop_back();
    expand(event);
  }
}

void ScOrder::expand(const Event& event) {
  if (!is_fence(event)) {
    pass_later_accesses(event.location, key(event), false);
  } else {
    least_keys_.clear();
    for (EventId id = execution_.events_of(event.thread)[static_cast<std::size_t>(event.index)];
         id < execution_.size(); ++id) {
      const Event& access = execution_[id];
      if (access.location == kNoLocation || !event.in(access.before)) continue;
      least_keys_.emplace_back(access.location, key(access));
    }
    std::sort(least_keys_.begin(), least_keys_.end());
    for (std::size_t i = 0; i < least_keys_.size(); ++i) {
      const auto [location, least] = least_keys_[i];
      if (i == 0 || least_keys_[i - 1].first != location) {
        pass_later_accesses(location, least, true);
      }
    }
  }
  reach_by_order(&event);
}

/// Follows modification order and from-reads, and between two fences reads-from as well.
void ScOrder::pass_later_accesses(std::uint32_t location, int least, bool from_fence) {
  const auto pass = [this](const Event& access) {
    passed_[access.thread] = std::min<int>(passed_[access.thread], access.index);
    if (access.writes && execution_.is_sequential(access)) reach(access);
  };
  const Execution::Location& place = execution_.location(location);
  if (from_fence) {
    for (const EventId id : place.accesses) {
      if (key(execution_[id]) > least) pass(execution_[id]);
    }
    return;
  }
  for (auto rank = static_cast<std::size_t>(least / 2) + 1; rank < place.order.size(); ++rank) {
    pass(execution_[place.order[rank]]);
  }
}

void ScOrder::reach_by_order(const Event* from) {
  for (unsigned thread = 0; thread < execution_.threads(); ++thread) {
    if (from != nullptr && thread == from->thread && !execution_.has_sequential_fence()) continue;
    for (const EventId id : execution_.sequential_events_of(thread)) {
      const Event& to = execution_[id];
      if (reached(to)) break;
      if ((from != nullptr && has_edge(*from, to)) || (is_fence(to) && follows_passed_access(to))) {
        reach(to);
        break;
      }
    }
  }
}

/// The edges that happens-before gives. The paper has fewer at a fence, but each further one only
/// shortens a path that exists.
bool ScOrder::has_edge(const Event& from, const Event& to) const {
  if (execution_.model() == MemoryModel::sc) return from.in(to.causes);
  if (!from.in(to.before)) return false;
  if (is_fence(from) || is_fence(to) || from.location == to.location) return true;

  // Otherwise happens-before must leave and arrive by way of other locations.
  const std::vector<EventId>& leaving = execution_.events_of(from.thread);
  const std::vector<EventId>& arriving = execution_.events_of(to.thread);
  const auto after = std::find_if(leaving.begin() + from.index, leaving.end(), [&](EventId id) {
    return execution_[id].location != from.location;
  });
  const auto before = std::find_if(arriving.rend() - to.index, arriving.rend(), [&](EventId id) {
    return execution_[id].location != to.location;
  });
  // Past a thread's last event lies its end, which a join sees.
  return execution_[*before].before[from.thread] > after - leaving.begin();
}

bool ScOrder::follows_passed_access(const Event& fence) const {
  for (unsigned thread = 0; thread < execution_.threads(); ++thread) {
    if (fence.before[thread] > passed_[thread]) return true;
  }
  return false;
}

void ScOrder::reach(const Event& event) {
  if (reached(event)) return;
  const std::vector<EventId>& events = execution_.sequential_events_of(event.thread);
  // NOLINTNEXTLINE(modernize-loop-convert): Clang 14 cannot parse a reverse view.
  for (auto id = events.rbegin(); id != events.rend(); ++id) {
    const Event& later = execution_[*id];
    if (later.index < event.index) break;
    if (!reached(later)) waiting_.push_back(&later);
  }
  first_[event.thread] = event.index;
}

/// Of two accesses to one location, the one with the smaller key is earlier in coherence order.
int ScOrder::key(const Event& access) const {
  return 2 * execution_.rank_of(access) + (access.writes ? 0 : 1);
}

}  // namespace holdfast::sim::detail::executions
