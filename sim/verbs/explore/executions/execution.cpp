#include "sim/verbs/explore/executions/execution.hpp"

namespace holdfast::sim::detail::executions {

using Kind = Action::Kind;

namespace {

/// The index of a promise that is not kept yet, which lies in no clock.
constexpr std::int16_t kOwed = 0x7FFF;

}  // namespace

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

std::int32_t Execution::oldest_visible(const Clock& seen, const Location& location) const {
  const auto latest = static_cast<std::int32_t>(location.writes.size());
  std::int32_t oldest = 0;
  // NOLINTNEXTLINE(modernize-loop-convert): Clang 14 cannot parse a reverse view.
  for (auto id = location.accesses.rbegin(); id != location.accesses.rend(); ++id) {
    const Event& access = (*this)[*id];
    if (access.in(seen) || *id < expiries_.back()) oldest = std::max(oldest, rank_of(access));
    if (oldest == latest) break;
  }
  return oldest;
}

/// With room for a spawn's two events, no reference is lost while one is added.
void Execution::make_room() {
  if (static_cast<std::size_t>(size_) + 2 > events_.size()) events_.resize(2 * events_.size());
}

const Event& Execution::add(unsigned thread, const Action& action, std::int32_t choice) {
  make_room();
  const EventId id = size_;
  Event& event = append(thread, by_thread_[thread].back(), action.kind);
  event.opaque = action.opaque;
  if (choice < kKeeps) {
    const std::vector<EventId>& order = locations_[action.location].order;
    keep(event, action, order[static_cast<std::size_t>(kKeeps - choice)]);
    return event;
  }
  if (action.weak && choice >= kFailsWeakly) {
    event.kind = Kind::load;
    event.failed_weakly = true;
    choice -= kFailsWeakly;
  }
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
      append(threads_++, id, Kind::finish).answer = action.operand;
      break;
    case Kind::join:
      add_join(event, action);
      break;
    case Kind::expire:
      expiries_.push_back(id);
      break;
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

void Execution::promise(unsigned thread, std::uint32_t location, std::int32_t after, Kind kind,
                        Value value) {
  make_room();
  Event& event = append(thread, by_thread_[thread].back(), kind);
  by_thread_[thread].pop_back();
  event.promised = event.writes = true;
  event.index = kOwed;
  event.location = location;
  event.written = value;
  event.causes = last_of(thread).causes;
  event.message = (*this)[event.last_fence].before;
  Location& place = locations_[location];
  if (kind == Kind::update) {
    event.reads = true;
    event.source = place.order[static_cast<std::size_t>(after)];
    event.answer = value_of(place, event.source);
    event.causes.join((*this)[event.source].causes);
  }
  insert_write(place, after);
  place.accesses.push_back(size_ - 1);
  promises_.push_back(size_ - 1);
  ++owed_;
}

bool Execution::can_keep(unsigned thread, const Action& action, const Event& promise) const {
  if (promise.partner != kInitial || promise.thread != thread || promise.kind != action.kind ||
      promise.location != action.location || releases(effective(action, action.order)) ||
      promise.last_fence != last_of(thread).last_fence) {
    return false;
  }
  const bool same = action.kind == Kind::store
                        ? action.operand == promise.written
                        : action.guard.admits(promise.answer) &&
                              action.updated(promise.answer) == promise.written;
  return same && oldest_visible(thread, locations_[action.location]) < promise.rank;
}

/// The promise keeps its place in the modification order, and its readers.
void Execution::keep(Event& event, const Action& action, EventId promise) {
  Event& promised = at(promise);
  Location& location = locations_[action.location];
  event.order = effective(action, action.order);
  if (promised.reads) add_read(event, action, promised.rank - 1);
  event.writes = true;
  event.written = promised.written;
  event.latest = promise == location.order.back();
  event.location = action.location;
  event.partner = promise;
  promised.partner = size_ - 1;
  promised.index = event.index;
  location.accesses.push_back(size_ - 1);
  --owed_;
}

void Execution::truncate(EventId size) {
  while (size_ > size) {
    const Event& event = (*this)[--size_];
    if (event.promised) {
      promises_.pop_back();
      --owed_;
    } else {
      by_thread_[event.thread].pop_back();
    }
    if (event.index == 0) --threads_;
    if (event.kind == Kind::expire) expiries_.pop_back();
    if (is_sequential(event)) {
      sequential_[event.thread].pop_back();
      if (event.kind == Kind::fence) --sequential_fences_;
    }
    if (event.location == kNoLocation) continue;
    Location& location = locations_[event.location];
    location.accesses.pop_back();
    if (!event.writes) continue;
    if (event.partner != kInitial) {
      at(event.partner).partner = kInitial;
      at(event.partner).index = kOwed;
      ++owed_;
      continue;
    }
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
  event.reads = event.writes = event.updated = event.silent = event.failed_weakly = event.promised =
      false;
  event.opaque = event.always_acquires = false;
  event.latest = true;
  event.thread = static_cast<std::uint8_t>(thread);
  event.index = static_cast<std::int16_t>(by_thread_[thread].size());
  event.location = kNoLocation;
  event.source = event.partner = kInitial;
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
  event.writes = event.kind == Kind::update && action.guard.admits(event.answer);
  if (event.writes) event.written = action.updated(event.answer);
  const bool failed = action.kind == Kind::update && !event.writes;
  event.order = effective(action, failed ? action.failure_order : action.order);
  const bool may_fail = action.kind == Kind::update && !action.blocks && action.guard != Guard{};
  event.always_acquires =
      acquires(effective(action, action.order)) && (!may_fail || acquires(action.failure_order));
  if (event.source == kInitial) return;
  const Event& source = (*this)[event.source];
  event.causes.join(source.causes);
  if (action.silent) return;
  (acquires(event.order) ? event.before : event.acquirable).join(source.message);
}

void Execution::add_write(Event& event, const Action& action, std::int32_t after) {
  Location& location = locations_[action.location];
  event.writes = true;
  event.latest = static_cast<std::size_t>(after) == location.writes.size();
  event.message = releases(event.order) ? event.before : (*this)[event.last_fence].before;
  if (!releases(event.order) && model_ == MemoryModel::rc11) {
    // Until C++20, it continued the release sequence of the thread's last release here.
    // NOLINTNEXTLINE(modernize-loop-convert): Clang 14 cannot parse a reverse view.
    for (auto earlier = location.writes.rbegin(); earlier != location.writes.rend(); ++earlier) {
      const Event& write = (*this)[*earlier];
      if (write.thread != event.thread) continue;
      if (!releases(write.order)) continue;
      event.message.join(write.before);
      break;
    }
  }
  insert_write(location, after);
}

/// Of the newest event.
void Execution::insert_write(Location& location, std::int32_t after) {
  const EventId id = size_ - 1;
  Event& event = at(id);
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

void Execution::add_join(Event& event, const Action& action) {
  const auto pass_end = [&](Value thread, Clock Event::*clock) {
    const Event& end = last_of(static_cast<unsigned>(thread));
    (event.*clock).join(end.*clock);
    // A thread's end is no event, so the count one past its events stands for it.
    (event.*clock).counts[end.thread] = static_cast<std::int16_t>(end.index + 2);
  };
  event.answer = action.operand;
  event.silent = action.silent;
  pass_end(event.answer, &Event::causes);
  if (event.silent) return;
  auto join = by_thread_[event.thread].rbegin();
  do pass_end((*this)[*join].answer, &Event::before);
  while ((*this)[*++join].silent);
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
