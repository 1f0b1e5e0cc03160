/// An execution as a graph that grows and shrinks at one end, under RC11 (Lahav, Vafeiadis, Kang,
/// Hur and Dreyer, "Repairing Sequential Consistency in C/C++11"), the same axioms with the release
/// sequences of C++20, or sequential consistency.
///
/// A read is added after the write that it reads, or after a *promise* that stands for that write
/// until its thread keeps it; see load_buffering.hpp. Coherence and the atomicity of updates hold
/// by the choices offered; sc_order.hpp checks the last axiom.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "sim/engine/scenario/options.hpp"
#include "sim/verbs/explore/executions/path.hpp"

namespace holdfast::sim::detail::executions {

/// For each thread, how many of its events lie in some set that is closed under program order.
struct Clock {
  /// Signed and narrow, so that any x86-64 joins eight at a time.
  std::array<std::int16_t, kMaxThreads> counts{};

  int operator[](unsigned thread) const { return counts[thread]; }
  void join(const Clock& other) {
    const Clock copy = other;  // Rules out aliasing, which would keep the loop scalar.
    for (unsigned i = 0; i < kMaxThreads; ++i) counts[i] = std::max(counts[i], copy.counts[i]);
  }
};

inline constexpr unsigned kMaxEventsPerThread = 32000;

/// A position in `Execution`, in the order of adding.
using EventId = std::int32_t;
/// The event that stands for the initial value of every location.
inline constexpr EventId kInitial = 0;

struct Event {
  Action::Kind kind = Action::Kind::store;  ///< `finish` also marks where a thread starts.
  Order order = Order::relaxed;
  bool reads = false;
  bool writes = false;
  bool latest = true;    ///< When it was added, it read or became the last write of its location.
  bool updated = false;  ///< An update read this write, and follows it at once.
  bool silent = false;
  bool opaque = false;
  bool always_acquires = false;  ///< The read would do so whatever it read.
  bool failed_weakly = false;    ///< It is the load that a weak update became.
  bool promised = false;         ///< It is a promise, and is in no thread's list of events.
  std::uint8_t thread = 0;
  std::int16_t index = 0;  ///< Its position in its thread; for a promise, that of its `partner`.
  std::uint32_t location = kNoLocation;
  EventId source = kInitial;      ///< The write that it read.
  EventId last_fence = kInitial;  ///< The thread's last release fence so far.
  EventId partner = kInitial;     ///< Joins a promise and the write that keeps it.
  std::int32_t rank = 0;  ///< Of a write: its position in the location's modification order.
  /// The value read, the number chosen, or the thread spawned. At a start, the spawn's `operand`.
  Value answer = 0;
  Value written = 0;

  Clock before;      ///< What happens before it, itself included.
  Clock causes;      ///< What leads to it by program order and reads-from, itself included.
  Clock message;     ///< Of a write: what comes to happen before a read that acquires it.
  Clock acquirable;  ///< What an acquire fence after it would add to `before`.

  bool in(const Clock& clock) const { return clock[thread] > index; }
};

class Execution {
 public:
  struct Location {
    Value initial = 0;
    bool initial_updated = false;
    std::vector<EventId> order{kInitial};  ///< The writes, in modification order.
    std::vector<EventId> accesses;         ///< In the order of adding.
    std::vector<EventId> writes;           ///< In the order of adding.

    std::int32_t last_rank() const { return static_cast<std::int32_t>(writes.size()); }
  };

  /// Starts with `threads` threads, each with the event that marks its start.
  Execution(MemoryModel model, unsigned threads);

  MemoryModel model() const { return model_; }
  EventId size() const { return size_; }
  const Event& operator[](EventId id) const { return events_[static_cast<std::size_t>(id)]; }
  unsigned threads() const { return threads_; }
  const std::vector<EventId>& events_of(unsigned thread) const { return by_thread_[thread]; }
  const Event& last_of(unsigned thread) const { return (*this)[by_thread_[thread].back()]; }
  const Location& location(std::uint32_t number) const { return locations_[number]; }
  bool happens_before(EventId a, EventId b) const {
    return a != b && (*this)[a].in((*this)[b].before);
  }

  Value value_of(const Location& location, EventId write) const {
    return write == kInitial ? location.initial : (*this)[write].written;
  }
  bool is_updated(const Location& location, EventId write) const {
    return write == kInitial ? location.initial_updated : (*this)[write].updated;
  }
  /// The rank of the write that an access made, or else read.
  std::int32_t rank_of(const Event& access) const {
    if (!access.writes) return (*this)[access.source].rank;
    return access.promised || access.partner == kInitial ? access.rank
                                                         : (*this)[access.partner].rank;
  }
  /// Whether the event takes part in the one total order of `seq_cst`.
  bool is_sequential(const Event& event) const;
  const std::vector<EventId>& sequential_events_of(unsigned thread) const {
    return sequential_[thread];
  }
  bool has_sequential_fence() const { return sequential_fences_ > 0; }

  /// Makes the location of an access known. Call it before `oldest_visible` and `add`.
  const Location& prepare(const Action& access);
  /// The rank of the oldest write that the thread may still read, or write after. Time runs out
  /// only once every store has become visible, so none of those from before an `expire` is missed.
  std::int32_t oldest_visible(unsigned thread, const Location& location) const {
    const Event& last = last_of(thread);
    return oldest_visible(model_ == MemoryModel::sc ? last.causes : last.before, location);
  }
  std::int32_t oldest_visible(const Clock& seen, const Location& location) const;

  /// `choice` is the rank of the write that a read reads or that a store follows, the answer to
  /// `choose`, or one of path.hpp. A `spawn` also adds the start of its thread.
  const Event& add(unsigned thread, const Action& action, std::int32_t choice);

  /// The thread is to write `value` next after the write of rank `after`, which an update reads.
  void promise(unsigned thread, std::uint32_t location, std::int32_t after, Action::Kind kind,
               Value value);
  const std::vector<EventId>& promises() const { return promises_; }
  unsigned promises_owed() const { return owed_; }
  bool can_keep(unsigned thread, const Action& action, const Event& promise) const;
  /// Replaces what happens before an event, and gives what that was.
  Clock exchange_before(EventId id, const Clock& clock) {
    return std::exchange(at(id).before, clock);
  }

  /// Removes the events from `size` on.
  void truncate(EventId size);

 private:
  Event& at(EventId id) { return events_[static_cast<std::size_t>(id)]; }
  Event& append(unsigned thread, EventId previous, Action::Kind kind);
  void add_read(Event& event, const Action& action, std::int32_t rank);
  void add_write(Event& event, const Action& action, std::int32_t after);
  void keep(Event& event, const Action& action, EventId promise);
  void insert_write(Location& location, std::int32_t after);
  void add_fence(Event& event);
  void add_join(Event& event, const Action& action);
  void make_room();
  Order effective(const Action& action, Order order) const;
  void set_updated(Location& location, EventId write, bool updated);
  void rank_from(const Location& location, std::int32_t first);

  MemoryModel model_;
  std::vector<Event> events_;  // Keeps those past `size_`, to save constructing them again.
  EventId size_ = 1;
  unsigned threads_ = 0;
  unsigned sequential_fences_ = 0;
  std::array<std::vector<EventId>, kMaxThreads> by_thread_;
  std::array<std::vector<EventId>, kMaxThreads> sequential_;
  std::vector<Location> locations_;
  std::vector<EventId> expiries_{kInitial};
  std::vector<EventId> promises_;
  unsigned owed_ = 0;
};

}  // namespace holdfast::sim::detail::executions
