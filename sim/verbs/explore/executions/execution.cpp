#include "sim/verbs/explore/executions/execution.hpp"

namespace holdfast::sim::detail::executions {

using Kind = Action::Kind;

Execution::Execution(MemoryModel model, unsigned threads) : model_(model), events_(64) {
  for (; threads_ < threads; ++threads_) append(threads_, kInitial, Kind::finish);
}

bool Execution::is_sequential(const Event& event) const {
  const bool access = event.reads || event.writes;
  if (model_ == MemoryModel::sc) return access;
  return event.order == Order::sequential && (access || event.kind == Kind::fence);
}

const Execution::Location& Execution::prepare(const Action& access) {
  if (access.location >= locations_.size()) locations_.resize(access.location + 1);
  Location& location = locations_[access.location];
  if (location.accesses.empty()) location.initial = access.initial;
  return location;
}

std::int32_t Execution::oldest_visible(unsigned thread, const Location& location) const {
  const Clock& seen = model_ == MemoryModel::sc ? last_of(thread).causes : last_of(thread).before;
  const auto latest = static_cast<std::int32_t>(location.writes.size());
  std::int32_t oldest = 0;
  // NOLINTNEXTLINE(modernize-loop-convert): Clang 14 cannot parse a reverse view.
  for (auto id = location.accesses.rbegin(); id != location.accesses.rend(); ++id) {
    const Event& access = (*this)[*id];
    if (access.in(seen)) oldest = std::max(oldest, rank_of(access));
    if (oldest == latest) break;
  }
  return oldest;
}

const Event& Execution::add(unsigned thread, const Action& action, std::int32_t choice) {
  // With room for a spawn's two events, no reference is lost below.
  if (static_cast<std::size_t>(size_) + 2 > events_.size()) events_.resize(2 * events_.size());
  const EventId id = size_;
  Event& event = append(thread, by_thread_[thread].back(), action.kind);
  switch (action.kind) {
    case Kind::load:
    case Kind::update:
      add_read(event, action, choice);
      if (event.writes) add_write(event, action, choice);
      break;
    case Kind::store:
      event.order = effective(action, action.order);
      event.written = action.operand;
      add_write(event, action, choice);
      break;
    case Kind::fence:
      event.order = effective(action, action.order);
      add_fence(event);
      break;
    case Kind::choose:
      event.answer = static_cast<Value>(choice);
      break;
    case Kind::spawn:
      event.answer = threads_;
      append(threads_++, id, Kind::finish);
      break;
    case Kind::join: {
      const Event& end = last_of(static_cast<unsigned>(action.operand));
      // A thread's end is no event, so the count one past its events stands for it.
      for (Clock Event::*clock : {&Event::before, &Event::causes}) {
        (event.*clock).join(end.*clock);
        (event.*clock).counts[end.thread] = static_cast<std::int16_t>(end.index + 2);
      }
      event.answer = action.operand;
      break;
    }
    default:
      break;
  }
  if (event.reads || event.writes) {
    event.location = action.location;
    locations_[action.location].accesses.push_back(id);
  }
  if (is_sequential(event)) {
    sequential_[thread].push_back(id);
    if (event.kind == Kind::fence) ++sequential_fences_;
  }
  return event;
}

void Execution::truncate(EventId size) {
  while (size_ > size) {
    const Event& event = (*this)[--size_];
    by_thread_[event.thread].pop_back();
    if (event.index == 0) --threads_;
    if (is_sequential(event)) {
      sequential_[event.thread].pop_back();
      if (event.kind == Kind::fence) --sequential_fences_;
    }
    if (event.location == kNoLocation) continue;
    Location& location = locations_[event.location];
    location.accesses.pop_back();
    if (!event.writes) continue;
    location.writes.pop_back();
    location.order.erase(location.order.begin() + event.rank);
    rank_from(location, event.rank);
    if (event.reads) set_updated(location, event.source, false);
  }
}

Event& Execution::append(unsigned thread, EventId previous, Kind kind) {
  const Event& last = (*this)[previous];
  Event& event = at(size_);
  const bool starts = by_thread_[thread].empty();
  event.kind = kind;
  event.order = Order::relaxed;
  event.reads = event.writes = event.updated = false;
  event.latest = true;
  event.thread = static_cast<std::uint8_t>(thread);
  event.index = static_cast<std::int16_t>(by_thread_[thread].size());
  event.location = kNoLocation;
  event.source = kInitial;
  event.last_fence = starts ? kInitial : last.last_fence;
  event.answer = event.written = 0;
  event.before = last.before;
  event.causes = last.causes;
  event.acquirable = starts ? Clock{} : last.acquirable;
  event.before.counts[thread] = event.causes.counts[thread] =
      static_cast<std::int16_t>(event.index + 1);
  by_thread_[thread].push_back(size_++);
  return event;
}

Order Execution::effective(const Action& action, Order order) const {
  if (action.silent) return Order::relaxed;
  return model_ == MemoryModel::sc ? Order::sequential : order;
}

void Execution::add_read(Event& event, const Action& action, std::int32_t rank) {
  const Location& location = locations_[action.location];
  event.reads = true;
  event.source = location.order[static_cast<std::size_t>(rank)];
  event.latest = event.source == location.order.back();
  event.answer = value_of(location, event.source);
  event.writes = action.kind == Kind::update && action.guard.admits(event.answer);
  if (event.writes) event.written = action.updated(event.answer);
  const bool failed = action.kind == Kind::update && !event.writes;
  event.order = effective(action, failed ? action.failure_order : action.order);
  if (event.source == kInitial) return;
  const Event& source = (*this)[event.source];
  event.causes.join(source.causes);
  if (action.silent) return;
  (acquires(event.order) ? event.before : event.acquirable).join(source.message);
}

void Execution::add_write(Event& event, const Action& action, std::int32_t after) {
  Location& location = locations_[action.location];
  const EventId id = size_ - 1;
  event.writes = true;
  event.latest = static_cast<std::size_t>(after) == location.writes.size();
  if (releases(event.order)) {
    event.message = event.before;
  } else {
    // It continues the release sequence of the thread's last fence, and of its last release here.
    event.message = (*this)[event.last_fence].before;
    // NOLINTNEXTLINE(modernize-loop-convert): Clang 14 cannot parse a reverse view.
    for (auto earlier = location.writes.rbegin(); earlier != location.writes.rend(); ++earlier) {
      const Event& write = (*this)[*earlier];
      if (write.thread != event.thread) continue;
      if (!releases(write.order)) continue;
      event.message.join(write.before);
      break;
    }
  }
  if (event.reads) {
    event.message.join((*this)[event.source].message);
    set_updated(location, event.source, true);
  }
  location.writes.push_back(id);
  location.order.insert(location.order.begin() + after + 1, id);
  rank_from(location, after + 1);
}

void Execution::add_fence(Event& event) {
  if (acquires(event.order)) event.before.join(event.acquirable);
  if (releases(event.order)) event.last_fence = size_ - 1;
}

void Execution::set_updated(Location& location, EventId write, bool updated) {
  (write == kInitial ? location.initial_updated : at(write).updated) = updated;
}

void Execution::rank_from(const Location& location, std::int32_t first) {
  for (auto rank = static_cast<std::size_t>(first); rank < location.order.size(); ++rank) {
    at(location.order[rank]).rank = static_cast<std::int32_t>(rank);
  }
}

}  // namespace holdfast::sim::detail::executions
