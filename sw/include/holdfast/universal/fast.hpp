/// The universal construction for production use: wait-free, in bounded memory, and one CAS for an
/// update that meets no other.
///
/// Each process keeps a replica of the object, and the processes agree only on the order of the
/// operations, in a ring-shaped log. An operation replays what its replica has missed; an update
/// then wins the next position with a CAS. Whoever starts a new lap of the ring first publishes its
/// replica as the checkpoint, from which a process that has been lapped starts afresh. After
/// `patience` failed attempts a process announces its operation, and the positions take turns to
/// serve announcements. Whoever appends first answers the request in the position before, so a
/// process gets its result even if it never catches up.
///
/// Source: replicas over a log as in Calciu et al., "Black-box Concurrent Data Structures for NUMA
/// Architectures"; a fast path before a helping one as in Kogan and Petrank, "A Methodology for
/// Creating Fast Wait-Free Data Structures"; turns as in Fatourou's lecture slides.
/// Cells: atomic words with CAS. For n processes, a ring of R and an object of S words, there are
/// O(n(R + S + n)) of them, and each process keeps S more.
/// Guarantee: linearizable and wait-free for the first 2^55 updates, with up to 64 processes. An
/// object's `Choice`s are a fixed function of the operation's position. An update copies the object
/// once in R positions, and a process copies it once each time that it has been lapped.
/// A read-only operation writes no cell unless it is lapped in every attempt, which takes
/// `patience` - 1 new checkpoints while it runs; it is then announced like an update.
/// Step bound: `step_bound()`, which is O((patience + 1)(R + S) + n) if R is at least n.
///
/// Why it is linearizable. A process bids for position p only when its replica holds all that came
/// before, so the log has no gaps, and every replica is the object after a prefix of it.
///  1. An update takes effect at the CAS that appends it. A read takes effect when it sees a free
///     slot, or else when the log was as long as its replica, which was after the call began.
///  2. The request at p is answered before p + 1 is won. So a request that a bidder for p + 1 sees
///     pending is not in the log before p + 1, and none is appended twice.
///  3. The checkpoint reaches a lap's start before that position is won. So whoever finds its next
///     entry overwritten finds a checkpoint ahead of it.
/// fast_parts.hpp has the argument for the memory orderings, and `step_bound` that for the bound.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include "holdfast/flaw.hpp"
#include "holdfast/layout.hpp"
#include "holdfast/object.hpp"
#include "holdfast/objects/codec.hpp"
#include "holdfast/port.hpp"
#include "holdfast/universal/fast_parts.hpp"

namespace holdfast {

struct FastTuning {
  /// Positions in the log, rounded up to a power of two and at most 2^20. With 0 it grows with the
  /// object, so that checkpoints cost an update about as many words as it has.
  std::uint32_t ring = 0;
  /// Attempts, after the fast path, before an operation asks for help.
  std::uint32_t patience = 8;
  /// For `WaitFree`: a thread that calls in a tight loop and is outrun waits this long before it
  /// asks for help. More raises throughput and latency. With 0 it never waits, and uses its
  /// `patience`. With lambdas it is the shortest that such a thread stays away.
  std::uint32_t back_off_nanoseconds = 800;
};

namespace detail {

/// Retries at once. See `Pacer` for what the members mean.
struct NoPacer {
  static fast::Slot arrive() { return {}; }
  static bool in_company() { return false; }
  static void meet(fast::Slot /*slot*/) {}
  static void note(fast::Setback /*setback*/) {}
  static bool delegates() { return false; }
  static void hold_back() {}
  static void await(const auto& /*poll*/) {}
  static void leave() {}
};

}  // namespace detail

template <class T, class Variant = void>
class FastUniversal {
  static_assert(detail::check_shareable<T>());

 public:
  using Operation = OperationOf<T>;
  using Result = ResultOf<T>;

  static constexpr unsigned kMostProcesses = 1U << detail::fast::kProcessBits;

  /// `processes` is from 1 to `kMostProcesses`.
  constexpr FastUniversal(const Scope& scope, unsigned processes, const T& initial = {},
                          FastTuning tuning = {})
      : bytes_(detail::footprint_of(initial)),
        log_(scope / "log", processes, ring_for(tuning.ring, bytes_), bytes_.operation),
        requests_(scope / "request", processes, bytes_),
        checkpoint_(scope / "checkpoint", processes, bytes_.state),
        progress_((scope / "progress").kept<Progress>()),
        replica_((scope / "replica").kept<T>(8 * static_cast<std::uint32_t>(bytes_.state))),
        patience_(tuning.patience),
        initial_(initial) {}

  Result apply(Port auto& port, const Operation& operation) const {
    detail::NoPacer pacer;
    return apply(port, operation, pacer);
  }

  /// For `WaitFree`: the pacer times the retries, as suits a processor with caches.
  [[gnu::always_inline]] Result apply(Port auto& port, const Operation& operation,
                                      auto& pacer) const {
    const Mark start = port.mark();
    const Replica mine = replica_of(port);
    // The fast path is `attempt` for when there is nothing to replay, settle or help.
    if (mine.progress.alone != 0) [[likely]] {
      const Value position = mine.progress.position;
      const bool reads = detail::is_read_only(mine.object, operation);
      const Slot slot = log_.look(port, position);
      if (self().is_up_to_date(slot, position, reads)) [[likely]] {
        if (reads) return self().observe(port, mine, operation);
        [[maybe_unused]] const auto updating = self().while_updating(port);
        if (!log_.starts_lap(position) && !self().is_watched(position) &&
            !self().must_help(port, position) &&
            log_.append(port, slot, position, mine.progress.record, operation, Origin::direct))
            [[likely]] {
          return apply_entry(mine, operation, Origin::direct, port.id());
        }
      }
    }
    return apply_in_company(port, pacer, operation, start);
  }

  /// The most accesses of one operation.
  constexpr std::uint64_t step_bound() const {
    const std::uint64_t ring = log_.ring();
    const std::uint64_t turns = requests_.turns();
    const std::uint64_t follow = log_.record_words() + 2;
    const std::uint64_t bid = 2 * log_.record_words() + 2;
    const std::uint64_t answer = requests_.answer_words() + 2;
    const std::uint64_t copy = checkpoint_.steps();
    const std::uint64_t one_attempt = ring * follow + answer + copy + bid;

    // Let the log be L long when a request is announced. Every bid for a position past L sees the
    // request, so it is appended by position L + turns, and answered before the next is won. Each
    // round of `ask_for_help` but the last therefore replays a position from L - ring to L + turns,
    // bids or answers at one from L to L + turns + 1, or restores a checkpoint not tried before.
    const std::uint64_t checkpoints = (turns + 1) / ring + 2;
    const std::uint64_t rounds = (ring + turns + 1) * (1 + follow) +
                                 (turns + 2) * (2 + answer + 2 + bid) +
                                 checkpoints * (1 + follow + 2 * copy);
    const std::uint64_t last_round = 1 + follow + answer + copy + bid;
    const std::uint64_t announce_and_collect = follow + answer;
    const std::uint64_t fast_path = log_.record_words() + 3;
    return fast_path + patience_ * one_attempt + rounds + last_round + announce_and_collect;
  }

 protected:
  using Origin = detail::fast::Origin;
  using Setback = detail::fast::Setback;
  using Slot = detail::fast::Slot;
  using CheckpointName = detail::fast::CheckpointName;
  using Checkpoint = detail::fast::Checkpoint<T>;

  struct Progress {
    Value position;        ///< The replica holds the operations before this one.
    std::uint32_t record;  ///< The cursor of `Log::append`.
    std::uint16_t owed;    ///< One more than the process whose request came last, else 0.
    std::uint8_t started;
    std::uint8_t alone;  ///< The fast path is worth a try. Implies `started` and nothing owed.
    Result owed_result;

    bool owes() const { return owed != 0; }
    unsigned creditor() const { return owed - 1U; }
    void owe(unsigned process, const Result& result) {
      owed = static_cast<std::uint16_t>(process + 1);
      owed_result = result;
    }
    /// The result is wiped too, or states that differ only in it would multiply in the explorer.
    void owe_nothing() {
      if (!owes()) return;
      owed = 0;
      owed_result = {};
    }
  };
  struct Replica {
    Progress& progress;
    T& object;
  };

  /// Whether a replica that saw `slot` at its position may serve the operation as it is.
  bool is_up_to_date(Slot slot, Value position, bool /*reads*/) const {
    return log_.is_free(slot, position);
  }

  /// Applies a read-only operation.
  static Result observe(Port auto& /*port*/, Replica mine, const Operation& operation) {
    return perform(mine, operation);
  }

  /// What it returns lasts for as long as a call may change the replica.
  static bool while_updating(const Port auto& /*port*/) { return true; }
  /// Whether `on_applied` must see this position, even if it starts no lap.
  static bool is_watched(Value /*position*/) { return false; }
  /// The replica has applied an entry, other than on the fast path.
  static void on_applied(Replica /*mine*/, Value /*position*/, const Result& /*result*/) {}

  constexpr Value ring() const { return log_.ring(); }

  /// Between a process's operations: its replica if that holds the whole log, or else null.
  const T* replica_at_end(Port auto& port) const {
    const Replica mine = replica_of(port);
    const Value position = mine.progress.position;
    const bool is_at_end = log_.is_free(log_.look(port, position), position);
    return mine.progress.started != 0 && is_at_end ? &mine.object : nullptr;
  }

  /// Whether the record that `slot` names cannot have been reused since the slot was seen.
  bool is_unchanged(Port auto& port, Slot slot, Value position) const {
    return log_.look(port, position).word() == slot.word();
  }

  /// Every request before `position` must be answered, so that a pending one is not among them.
  bool must_help(Port auto& port, Value position) const {
    return requests_.is_pending(port, requests_.turn(position));
  }

  /// Answers the request that the replica applied last.
  void answer(Port auto& port, const Progress& progress) const {
    requests_.answer(port, progress.creditor(), progress.position - 1, progress.owed_result);
  }

  /// The one of the process's two buffers that nobody may be restoring from.
  static Value spare_buffer(unsigned process, CheckpointName named) {
    const Value first = Checkpoint::first_buffer(process);
    return named.buffer == first ? first + 1 : first;
  }

  static Result perform(Replica mine, const Operation& operation) {
    const auto seed = static_cast<std::uint32_t>(mine.progress.position);
    return detail::Codec<T>::apply_seeded(mine.object, operation, seed);
  }

 private:
  const auto& self() const { return detail::as_variant<Variant>(*this); }

  static constexpr std::uint32_t ring_for(std::uint32_t wanted, const detail::Footprint& bytes) {
    // A longer ring has more cache lines to move whenever another thread takes over.
    constexpr std::uint32_t kLeastDefault = 64;
    constexpr std::uint32_t kMost = 1U << 20;
    if (wanted == 0) {
      wanted = std::bit_floor(detail::words_for(bytes.state) / detail::words_for(bytes.operation));
      if (wanted < kLeastDefault) wanted = kLeastDefault;
    }
    return std::bit_ceil(wanted < kMost ? wanted : kMost);
  }

  Replica replica_of(Port auto& port) const {
    const Replica mine{port.kept(progress_), port.kept(replica_)};
    // What lies past the footprint may be a pointer, which must not depend on a bit that can flip.
    if constexpr (requires { initial_.footprint(); }) reset_from(bytes_.state, mine.object);
    return mine;
  }

  void reset_from(std::size_t offset, T& object) const {
    __builtin_memcpy(reinterpret_cast<std::byte*>(&object) + offset,
                     reinterpret_cast<const std::byte*>(&initial_) + offset, sizeof(T) - offset);
  }

  [[gnu::noinline]] Result apply_in_company(Port auto& port, auto& pacer, Operation operation,
                                            Mark start) const {
    [[maybe_unused]] const auto updating = self().while_updating(port);
    const Replica mine = replica_of(port);
    if (mine.progress.started == 0) [[unlikely]] {
      reset_from(0, mine.object);
      mine.progress.started = 1;
    }
    mine.progress.alone = 0;
    // The replica may be a torn copy here, so this is only a guess, from the initial state.
    const auto updates = [&] { return !detail::is_read_only(initial_, operation); };
    if (pacer.in_company()) {
      const Slot met = pacer.arrive();
      if (!pacer.delegates())
        log_.prefetch(port, mine.progress.position, mine.progress.record, met, updates());
    }
    Result result{};
    std::uint32_t failures = 0;
    for (;; ++failures) {
      if (failures == patience_ || (pacer.delegates() && updates())) [[unlikely]] {
        port.merge(start);
        result = ask_for_help(port, pacer, mine, operation);
        pacer.leave();
        return result;
      }
      port.merge(start, {failures});
      if (attempt(port, pacer, mine, operation, result)) break;
    }
    if (failures != 0) pacer.leave();
    mine.progress.alone = !mine.progress.owes() && !pacer.in_company();
    return result;
  }

  [[gnu::always_inline]] bool attempt(Port auto& port, auto& pacer, Replica mine,
                                      const Operation& operation, Result& result) const {
    Slot slot = log_.look(port, mine.progress.position);
    Lag lag = Lag::none;
    if (!log_.is_free(slot, mine.progress.position)) lag = catch_up(port, pacer, mine, slot);
    if (lag == Lag::lapped) return fail(pacer, Setback::lapped);
    if (detail::is_read_only(mine.object, operation)) {
      result = self().observe(port, mine, operation);
      return true;
    }
    if (lag == Lag::some) return fail(pacer, Setback::outrun);

    const Bid bid = bid_for(port, mine, slot, operation, Origin::direct, result);
    return bid == Bid::won || fail(pacer, bid == Bid::lost ? Setback::lost : Setback::helped);
  }

  static bool fail(auto& pacer, Setback setback) {
    pacer.note(setback);
    return false;
  }

  enum class Lag : std::uint8_t {
    none,    ///< The replica has reached a free slot.
    some,    ///< It holds all that was appended before the call, but more may have come.
    lapped,  ///< It was left behind, and is of no use before another `catch_up`.
  };

  /// Replays from `slot`, which is not free, and leaves the last one seen there.
  [[gnu::always_inline]] Lag catch_up(Port auto& port, auto& pacer, Replica mine,
                                      Slot& slot) const {
    const Mark start = port.mark();
    // A slot that is not overwritten yet is less than one ring from the end of the log.
    for (Value left = log_.ring(); follow(port, mine, slot);) {
      pacer.meet(slot);
      if (--left == 0) return Lag::some;
      port.merge(start, {left});
      slot = log_.look(port, mine.progress.position);
      if (log_.is_free(slot, mine.progress.position)) return Lag::none;
    }
    return Lag::lapped;
  }

  /// Replays the entry in `slot`. If that is gone, restores the checkpoint and returns false.
  [[gnu::always_inline]] bool follow(Port auto& port, Replica mine, Slot slot) const {
    if (!log_.is_overwritten(slot, mine.progress.position)) {
      Operation operation{};
      log_.read(port, slot, operation);
      if (self().is_unchanged(port, slot, mine.progress.position)) {
        advance(mine, operation, slot.origin(), slot.appender());
        return true;
      }
    }
    restore(port, mine);
    return false;
  }

  [[gnu::noinline]] void restore(Port auto& port, Replica mine) const {
    // The replica is not used before a look at the log shows that this position is not lapped.
    mine.progress.position = checkpoint_.restore(port, mine.object);
    mine.progress.owe_nothing();
    port.note("restored");
  }

  enum class Bid : std::uint8_t { won, helped, lost };

  /// Bids for the free position at the end of the log. Sets `result` if it returns `won`.
  [[gnu::always_inline]] Bid bid_for(Port auto& port, Replica mine, Slot free,
                                     const Operation& operation, Origin origin,
                                     Result& result) const {
    const Value position = mine.progress.position;
    if (mine.progress.owes() || log_.starts_lap(position)) [[unlikely]] {
      settle(port, mine);
    }
    if (self().must_help(port, position)) [[unlikely]] {
      return help(port, mine, free);
    }
    if (!log_.append(port, free, position, mine.progress.record, operation, origin)) {
      return Bid::lost;
    }
    result = advance(mine, operation, origin, port.id());
    return Bid::won;
  }

  /// What must be done before the log grows, because a lapped process will depend on it.
  [[gnu::noinline]] void settle(Port auto& port, Replica mine) const {
    const Mark start = port.mark();
    pay(port, mine.progress);
    port.merge(start);
    if (log_.starts_lap(mine.progress.position)) save_checkpoint(port, mine);
    port.merge(start);
  }

  void save_checkpoint(Port auto& port, Replica mine) const {
    const CheckpointName named = checkpoint_.name(port);
    if (named.position >= mine.progress.position) return;
    const CheckpointName next{mine.progress.position, self().spare_buffer(port.id(), named)};
    checkpoint_.replace(port, named, next, mine.object);
  }

  void pay(Port auto& port, Progress& progress) const {
    if (progress.owes()) self().answer(port, progress);
    progress.owe_nothing();
  }

  [[gnu::noinline]] Bid help(Port auto& port, Replica mine, Slot free) const {
    const Value position = mine.progress.position;
    const unsigned asker = requests_.turn(position);
    // Garbage is harmless: the request has then been appended here or later, so the bid is lost.
    Operation operation{};
    requests_.read(port, asker, operation);
    if (!log_.append(port, free, position, mine.progress.record, operation, Origin::turn)) {
      return Bid::lost;
    }
    if (asker != port.id()) port.note("helped");
    advance(mine, operation, Origin::turn, port.id());
    return Bid::helped;
  }

  [[gnu::noinline]] Result ask_for_help(Port auto& port, auto& pacer, Replica mine,
                                        const Operation& operation) const {
    const Mark start = port.mark();
    port.note("announced");
    pacer.hold_back();
    requests_.announce(port, operation);
    pacer.await([&] { return requests_.state(port, port.id()); });
    for (;;) {
      port.merge(start);
      Result result{};
      if (requests_.collect(port, result)) return result;
      port.merge(start);
      const Slot slot = log_.look(port, mine.progress.position);
      if (!log_.is_free(slot, mine.progress.position)) {
        follow(port, mine, slot);
      } else if (mine.progress.owes()) {
        // The answer may be the caller's own, which must then not be appended again.
        pay(port, mine.progress);
      } else {
        bid_for(port, mine, slot, operation, Origin::own_request, result);
      }
    }
  }

  Result advance(Replica mine, const Operation& operation, Origin origin, unsigned appender) const {
    const Result result = apply_entry(mine, operation, origin, appender);
    self().on_applied(mine, mine.progress.position - 1, result);
    return result;
  }

  /// Applies the entry at the replica's position.
  Result apply_entry(Replica mine, const Operation& operation, Origin origin,
                     unsigned appender) const {
    Progress& progress = mine.progress;
    const Result result = perform(mine, operation);
    progress.owe_nothing();
    if (origin != Origin::direct) [[unlikely]] {
      const unsigned asker = origin == Origin::turn ? requests_.turn(progress.position) : appender;
      progress.owe(asker, result);
    }
    ++progress.position;
    return result;
  }

  detail::Footprint bytes_;
  detail::fast::Log<Operation> log_;
  detail::fast::Requests<Operation, Result> requests_;
  Checkpoint checkpoint_;
  Kept<Progress> progress_;
  Kept<T> replica_;
  std::uint32_t patience_;
  T initial_;
};

}  // namespace holdfast
