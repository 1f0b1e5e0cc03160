#include "sim/verbs/explore/executions/load_buffering.hpp"

#include <algorithm>
#include <map>

#include "sim/base/random.hpp"

namespace holdfast::sim::detail::executions {
namespace {

/// Writes down the opening for one load and one store.
class RerunWriter {
 public:
  RerunWriter(const Execution& execution, const Event& load, const Clock& kept)
      : execution_(execution), load_(load), kept_(kept) {
    for (unsigned thread = 0; thread < execution.threads(); ++thread) numbers_[thread] = thread;
  }

  /// Empty if the kept part depends on the load in a way that no promise can stand for.
  std::optional<Rerun> write(EventId store) {
    for (EventId id = kInitial + 1; id < execution_.size(); ++id) {
      const Event& event = execution_[id];
      if (event.promised) continue;
      if (event.index == 0 && first_started(id)) ++threads_;
      if (!event.in(kept_) || event.index == 0) continue;
      if (runs_again(event)) {
        if (event.kind == Action::Kind::spawn) return {};
      } else if (would_read_its_future(event, execution_[store]) || !add(id)) {
        return {};
      }
    }
    add_read(load_, store, 0);
    return std::move(rerun_);
  }

 private:
  bool runs_again(const Event& event) const {
    return event.thread == load_.thread && event.index >= load_.index;
  }
  /// Whether the kept event would happen before the load, and yet read a store that follows that.
  bool would_read_its_future(const Event& event, const Event& store) const {
    const Event& source = execution_[event.source];
    return load_.always_acquires && event.in(store.message) && event.source != kInitial &&
           !source.promised && runs_again(source);
  }
  bool first_started(EventId start) const {
    return execution_[start - 1].kind != Action::Kind::spawn;
  }

  bool add(EventId id) {
    const Event& event = execution_[id];
    if (event.reads && !provide(event.source, event.thread)) return false;
    if (event.kind == Action::Kind::spawn) numbers_.at(event.answer) = threads_++;
    if (event.partner != kInitial) {
      add_step(event, {.choice = kKeeps - rank_among_written(event.partner)}, 0);
    } else if (event.reads) {
      add_read(event, event.source, event.failed_weakly ? kFailsWeakly : 0);
    } else if (event.kind == Action::Kind::expire) {
      add_step(event, {.choice = kExpire - static_cast<std::int32_t>(numbers_[event.thread])}, 0);
    } else if (event.writes) {
      add_step(event, {.choice = rank_among_written(id) - 1}, 0);
    } else {
      const Value way = event.kind == Action::Kind::choose ? event.answer : 0;
      add_step(event, {.choice = static_cast<std::int32_t>(way)}, way);
    }
    if (event.writes && event.partner == kInitial) written_[event.location].push_back(id);
    return true;
  }

  /// Makes sure that the write, or a promise of it, is there for `reader`.
  bool provide(EventId id, unsigned reader) {
    const Event& write = execution_[id];
    if (id == kInitial || (!write.promised && !runs_again(write))) return true;
    const std::vector<EventId>& written = written_[write.location];
    if (std::find(written.begin(), written.end(), id) != written.end()) return true;
    if (!write.promised &&
        (releases(write.order) || write.opaque || write.last_fence != load_.last_fence ||
         write.location == load_.location)) {
      return false;
    }
    if (write.reads && !provide(write.source, reader)) return false;
    rerun_.opening.push_back({numbers_[reader],
                              rank_among_written(id) - 1,
                              {{numbers_[write.thread], write.kind, write.written}}});
    written_[write.location].push_back(id);
    return true;
  }

  void add_read(const Event& read, EventId source, std::int32_t failure) {
    add_step(read, {.choice = failure + (source == kInitial ? 0 : rank_among_written(source))},
             mix(name_of(execution_[source]), execution_[source].written + Value(failure)));
  }

  void add_step(const Event& event, OpeningStep step, std::uint64_t what) {
    step.thread = numbers_[event.thread];
    rerun_.opening.push_back(step);
    rerun_.hash += mix(name_of(event), what);
    if (&event != &load_) return;
    for (auto& [location, writes] : written_) {
      for (const EventId id : writes) {
        const Event& write = execution_[id];
        const auto rank = static_cast<std::uint64_t>(rank_among_written(id));
        rerun_.hash += mix(mix(name_of(write), rank), write.reads ? 1 : 2);
      }
    }
  }

  static std::uint64_t name_of(const Event& event) {
    return mix(event.thread, static_cast<std::uint64_t>(event.index));
  }

  /// The rank that the write has, or would get, among those of the opening so far.
  std::int32_t rank_among_written(EventId write) {
    const std::vector<EventId>& written = written_[execution_[write].location];
    return 1 + static_cast<std::int32_t>(std::count_if(
                   written.begin(), written.end(),
                   [&](EventId other) { return execution_[other].rank < execution_[write].rank; }));
  }

  const Execution& execution_;
  const Event& load_;
  const Clock& kept_;
  Rerun rerun_;
  std::map<std::uint32_t, std::vector<EventId>> written_;  // By location.
  // A thread's number says when it was spawned, so it may be another in the opening.
  std::array<unsigned, kMaxThreads> numbers_{};
  unsigned threads_ = 0;
};

/// The write through which the store depends on the thread, if that could be promised. Most
/// programs have none.
const Event* promisable_cause(const Execution& execution, const Event& store, unsigned thread) {
  const std::vector<EventId>& events = execution.events_of(thread);
  const auto end = static_cast<std::size_t>(store.causes[thread]);
  // A thread that was joined has a count past its events.
  if (store.causes[thread] <= store.before[thread] || end > events.size()) return nullptr;
  const Event& last = execution[events[end - 1]];
  const bool suits =
      last.writes && !releases(last.order) && !last.opaque && last.location != store.location;
  return suits ? &last : nullptr;
}

Clock settled_part(const Execution& execution, EventId opened) {
  // A limit of time runs out only because nothing else can happen, so it depends on all before it.
  EventId expired = execution.size() - 1;
  while (expired >= opened && execution[expired].kind != Action::Kind::expire) --expired;
  Clock settled;
  for (EventId id = kInitial + 1; id <= expired; ++id) settled.join(execution[id].causes);
  for (const EventId id : execution.promises()) {
    settled.join(execution[execution[id].partner].causes);
  }
  return settled;
}

}  // namespace

std::vector<Rerun> reruns_of(const Execution& execution, EventId opened, EventId first) {
  std::vector<Rerun> reruns;
  const Clock settled = settled_part(execution, opened);
  for (EventId id = std::max(first, opened); id < execution.size(); ++id) {
    const Event& store = execution[id];
    if (!store.writes || store.opaque || store.in(settled)) continue;
    for (unsigned thread = 0; thread < execution.threads(); ++thread) {
      const Event* cause = promisable_cause(execution, store, thread);
      for (int index = store.before[thread]; cause != nullptr && index < cause->index; ++index) {
        const Event& load = execution[execution.events_of(thread)[static_cast<std::size_t>(index)]];
        if (!load.reads || load.location != store.location || load.opaque || load.in(settled) ||
            load.last_fence != cause->last_fence) {
          continue;
        }
        Clock kept = settled;
        kept.join(store.causes);
        if (auto rerun = RerunWriter(execution, load, kept).write(id)) {
          reruns.push_back(std::move(*rerun));
        }
      }
    }
  }
  return reruns;
}

}  // namespace holdfast::sim::detail::executions
