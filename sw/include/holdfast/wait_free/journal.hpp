/// The construction of `Interprocess`: wait-free, in bounded memory, for processes that may be
/// killed and operations that may crash.
///
/// Each process keeps a private replica, and they agree on a ring-shaped log, with checkpoints and
/// turns as in holdfast/universal/fast.hpp. But an entry is *open* at first. Its sender applies it,
/// and only then *accepts* it, so the others replay nothing that has not been survived. Whoever
/// finds an entry open waits a bounded time, and then *rejects* it; its sender starts afresh from
/// the checkpoint. A sender that keeps failing asks for help. If it then stalls too, the others try
/// its operation where a crash does no harm, and give the verdict for it.
///
/// Cells: atomic words with CAS. For n places, a ring of R and an object of S words, there are
/// O(n(R + S + n)) of them.
/// Guarantee: linearizable, and wait-free for an operation that passes its trial. A process may die
/// at any access, also while it joins; its operation takes effect once or never, and its successor
/// learns which.
/// Assumes: fewer than 2^54 operations, and that a process's last access has landed before its
/// successor starts.
///
/// Why it is right.
///  1. An operation takes effect at the CAS that accepts it. Nobody bids for a position before the
///     one before has its verdict, so all who try an entry do so on the same state.
///  2. Whoever bids first accounts for the entry before in its caller's status. So a request that a
///     bidder sees is not in the log yet, and a successor that misses its predecessor's entry in
///     the ring finds it in the status.
///  3. The checkpoint reaches a lap's start before that position is won. So whoever finds its next
///     entry overwritten finds a checkpoint ahead of it.
///  4. A record or a copy is used only if what named it is unchanged after it was read.
///  5. Every bidder for a place's turn that sees its request bids for that, and every step of a
///     process that waits takes it or the log further.
#pragma once

#include <bit>
#include <chrono>
#include <cstdint>
#include <optional>

#include "holdfast/errors.hpp"
#include "holdfast/wait_free/audits.hpp"
#include "holdfast/wait_free/digest.hpp"
#include "holdfast/wait_free/fingerprint.hpp"
#include "holdfast/wait_free/journal_parts.hpp"
#include "holdfast/wait_free/journal_start.hpp"
#include "holdfast/wait_free/patience.hpp"
#include "holdfast/wait_free/plain.hpp"

namespace holdfast::detail {

/// One place's view of the object. The port also has `survives(work)`, which says whether `work`
/// would return, and keeps none of its effects.
template <class T, Port P>
class Journal {
  using Memory = journal::Memory<T>;
  using Record = typename Memory::Record;
  using Slot = journal::Slot;
  using Status = journal::Status;
  using Begun = journal::Begun;
  using Checkpoint = journal::Checkpoint;
  using Origin = journal::Origin;
  using Verdict = journal::Verdict;

 public:
  using Operation = OperationOf<T>;
  using Result = ResultOf<T>;

  static constexpr unsigned kUsualAttempts = 8;

  /// There must be a checkpoint. `salt` seeds the object's choices, and is the same in every place.
  Journal(const Memory& memory, P port, Value salt, unsigned attempts = kUsualAttempts)
      : memory_(memory),
        port_(port),
        audits_(memory.ring, sizeof(T)),
        salt_(salt),
        lap_shift_(static_cast<unsigned>(std::countr_zero(memory.ring))),
        turn_mask_(std::bit_ceil(memory.places) - 1),
        attempts_(attempts) {}

  /// Settles what the place's last holder left unfinished. It comes before any other call.
  void recover() {
    begun_ = {port_.read(memory_.begun(me()), Order::acquire)};
    status_ = status_of(me());
    if (took_effect()) return;
    if (status_.asks()) return await_answer(false);
    for (Value index = 0; index < memory_.ring; ++index) {
      const Slot slot = look(index);
      if (slot.author() != me() || slot.origin() != Origin::direct) continue;
      if (slot.verdict() != Verdict::accepted) continue;
      const Value position = (slot.laps() - 1) << lap_shift_ | index;
      if (position >= status_.ticket()) return set_status(status_.accepted(position, me()));
    }
    status_ = status_of(me());
  }

  Result apply(const Operation& operation) {
    // The other buffer, so that a kill in the middle of this leaves the last operation whole.
    begun_ = Begun::of(completed() + 1, begun_.buffer() ^ 1);
    memory_.operations.put(port_, 2 * me() + begun_.buffer(), operation);
    port_.write(memory_.begun(me()), begun_.word, Order::release);
    runs_.count_call();

    if (is_whole_ && attempts_ != 0 && !is_wanted()) [[likely]] {
      const Slot slot = look(position_);
      if (is_free(slot) && bid(slot, operation)) [[likely]] {
        return result_;
      }
    }
    return apply_in_company(operation);
  }

  Value completed() const { return begun_.number() - (took_effect() ? 0 : 1); }
  bool has_begun() const { return begun_.number() != 0; }

  /// These three are of the last operation that was begun.
  bool took_effect() const { return (begun_.number() & 1) == status_.parity(); }
  Operation last_operation() {
    Operation operation{};
    memory_.operations.get(port_, 2 * me() + begun_.buffer(), operation);
    return operation;
  }
  Result last_result() {
    Result result{};
    memory_.results.get(port_, memory_.result_row(me(), status_), result);
    if (status_.ticket() == 0) journal::add_blank(result, Result{});  // From layout 1.
    return result;
  }

 private:
  static constexpr Patience::Time kShortestPause{800};
  /// Longer than a process usually waits for a core, since a trial is dear.
  static constexpr Patience::Time kLongestRequest = std::chrono::milliseconds(10);

  /// Compilers see different things in a closed class, so a digest says in its low bits which made
  /// it. They are never 0.
  static constexpr Value kDialectMask = 0xFFFF;
  static constexpr Value kDialect = (stable_hash(__VERSION__) & kDialectMask) | 1;

  /// The entry before the replica's position, if its caller's status may not account for it.
  struct Debt {
    unsigned caller;
    Verdict verdict;
  };

  unsigned me() const { return port_.id(); }
  unsigned turn() const { return static_cast<unsigned>(position_) & turn_mask_; }
  Word cell(Value position) const { return memory_.slots[position & (memory_.ring - 1)]; }
  Slot look(Value position) { return {port_.read(cell(position))}; }
  bool is_free(Slot slot) const { return slot.laps() == position_ >> lap_shift_; }
  bool is_present(Slot slot) const { return slot.laps() == (position_ >> lap_shift_) + 1; }
  Value record_row(unsigned author) const {
    return author * 2 * memory_.ring + (position_ & (2 * memory_.ring - 1));
  }
  Status status_of(unsigned place) { return {port_.read(memory_.statuses[place])}; }
  void set_status(Status status) {
    status_ = status;
    port_.write(memory_.statuses[me()], status.word, Order::release);
  }

  bool is_wanted() { return kWaits && port_.read(memory_.wanted, Order::relaxed) != 0; }
  void want(bool wants) {
    if (kWaits) port_.write(memory_.wanted, wants ? 1 : 0, Order::relaxed);
  }

  [[gnu::noinline]] Result apply_in_company(Operation operation) {
    if (attempts_ != 0 && !is_wanted() && attempt(operation, false)) return result_;
    const Value position_before = position_;
    const bool stays_away = kWaits && runs_.should_stay_away();
    if (stays_away) runs_.stay_away(kShortestPause, 1);
    for (Patience patience; is_wanted() && patience.pause(Patience::kLongestStep);) {
    }
    bool is_done = false;
    for (unsigned attempts = 1; !is_done && attempts < attempts_; ++attempts) {
      want(true);
      is_done = attempt(operation, true);
    }
    want(false);
    if (stays_away) runs_.note_updates(position_ - position_before);
    if (kWaits) runs_.resume();
    if (is_done) return result_;
    while (!took_effect()) {
      status_ = status_.asking();
      port_.write(memory_.statuses[me()], status_.word);
      await_answer(true);
    }
    return last_result();
  }

  /// Catches up, and bids. Unless it `insists`, it gives way to an entry that is open.
  bool attempt(const Operation& operation, bool insists) {
    if (!is_whole_ && !restore()) return false;
    for (Value steps = 0; steps <= memory_.ring + 1; ++steps) {
      const Slot slot = look(position_);
      if (is_free(slot)) return bid(slot, operation);
      if (!insists && slot.verdict() == Verdict::open) return false;
      if (!follow(slot, false) && !restore()) return false;
    }
    return false;
  }

  /// Runs until the place's request has its verdict. A successor must not try it on its own
  /// replica.
  [[gnu::noinline]] void await_answer(bool is_own) {
    while ((status_ = status_of(me())).asks()) {
      if (!is_whole_) {
        restore();
        continue;
      }
      const Slot slot = look(position_);
      if (!is_free(slot)) {
        follow(slot, is_own);
      } else if (debt_) {
        pay();  // It may be owed to this very request, which must then not be appended again.
      } else {
        prepare();
        if (!help(slot)) append(slot, Origin::own_request, last_operation());
      }
    }
  }

  /// Bids for the free position at the end of the log. True if the operation has taken effect.
  [[gnu::always_inline]] bool bid(Slot free, const Operation& operation) {
    prepare();
    if (help(free) || !append(free, Origin::direct, operation)) return false;
    const Value check = perform(operation);
    const Status next = status_.accepted(position_, me());
    port_.write(memory_.records.word(record_row(me()), 0), check, Order::release);
    memory_.results.put(port_, memory_.result_row(me(), next), result_);
    const Slot open = Slot::of(free.laps() + 1, me(), Origin::direct);
    is_whole_ = judge(open, Verdict::accepted);
    if (!is_whole_) return false;
    set_status(next);
    ++position_;
    return true;
  }

  /// What must be done before the log grows, because a lapped process will depend on it.
  [[gnu::always_inline]] void prepare() {
    if (debt_) pay();
    if ((position_ & (memory_.ring - 1)) == 0) [[unlikely]] {
      save();
    }
  }

  /// Bids for the request of the place whose turn it is. False if there is none.
  [[gnu::always_inline]] bool help(Slot free) {
    if (!status_of(turn()).asks()) [[likely]] {
      return false;
    }
    // Garbage is harmless: the request has then been appended here or later, so the bid is lost.
    const Begun begun{port_.read(memory_.begun(turn()), Order::acquire)};
    Operation operation{};
    memory_.operations.get(port_, 2 * turn() + begun.buffer(), operation);
    append(free, Origin::turn, operation);
    return true;
  }

  [[gnu::always_inline]] bool append(Slot free, Origin origin, const Operation& operation) {
    memory_.records.put(port_, record_row(me()), {0, operation});
    const Slot open = Slot::of(free.laps() + 1, me(), origin);
    return port_.cas(cell(position_), free.word, open.word) == free.word;
  }

  bool judge(Slot open, Verdict verdict) {
    return port_.cas(cell(position_), open.word, open.with(verdict).word) == open.word;
  }

  /// Takes the entry in `slot` a step further: to its verdict, or into the replica. False if the
  /// replica must be restored.
  bool follow(Slot slot, bool owns_request) {
    Record record{};
    if (is_present(slot)) memory_.records.get(port_, record_row(slot.author()), record);
    is_whole_ = is_present(slot) && is_present(look(position_));
    if (!is_whole_) return false;

    const unsigned caller = slot.origin() == Origin::turn ? turn() : slot.author();
    const bool is_request = slot.origin() != Origin::direct;
    if (slot.verdict() == Verdict::accepted) {
      const Value check = perform(record.operation);
      if (record.check != check && ((record.check ^ check) & kDialectMask) == 0)
        abort_with(kDiverged);
    } else if (slot.verdict() == Verdict::open) {
      if (!is_request || caller != me() || !owns_request) {
        decide(slot, record.operation, caller);
        return true;
      }
      perform(record.operation);
      judge(slot, Verdict::accepted);
      slot = slot.with(Verdict::accepted);
      is_whole_ = look(position_).word == slot.word;
      if (!is_whole_) return false;
    }
    debt_.reset();
    if (is_request || slot.verdict() == Verdict::accepted) debt_ = Debt{caller, slot.verdict()};
    ++position_;
    return true;
  }

  /// Afterwards the entry is no longer open.
  [[gnu::noinline]] void decide(Slot open, const Operation& operation, unsigned caller) {
    const bool is_request = open.origin() != Origin::direct;
    const bool is_orphan = caller == me();
    const Patience::Time limit = is_request ? kLongestRequest : Patience::kLongestStep;
    for (Patience patience; !is_orphan && patience.pause(limit);) {
      if (look(position_).word != open.word) return;
    }
    const bool passes = is_request && !is_orphan && port_.survives([&] { perform(operation); });
    judge(open, passes ? Verdict::accepted : Verdict::rejected);
  }

  /// Applies the entry at the replica's position. Returns a digest of what came of it.
  Value perform(const Operation& operation) {
    SeededPicker pick{mix(salt_, position_)};
    Choice choice(pick);
    result_ = detail::apply(replica_, operation, choice);
    return (mix(digest(result_), audits_.is_due(position_) ? audit() : 0) & ~kDialectMask) |
           kDialect;
  }

  [[gnu::noinline]] Value audit() const { return digest(replica_); }

  [[gnu::noinline]] void pay() {
    const auto [caller, verdict] = *debt_;
    debt_.reset();
    const Status status = status_of(caller);
    if (status.ticket() >= position_) return;
    const bool accepts = verdict == Verdict::accepted;
    const Status next =
        accepts ? status.accepted(position_ - 1, me()) : status.rejected(position_ - 1);
    // A row for each pair, so that a late helper overwrites nothing that will be read.
    if (accepts) memory_.results.put(port_, memory_.result_row(caller, next), result_);
    port_.cas(memory_.statuses[caller], status.word, next.word);
  }

  [[gnu::noinline]] void save() {
    const Checkpoint named{port_.read(memory_.checkpoint, Order::acquire)};
    if (named.position() >= position_) return;
    const Value spare = named.copy() == 2 * me() ? 2 * me() + 1 : 2 * me();
    memory_.copies.put(port_, spare, replica_);
    port_.cas(memory_.checkpoint, named.word, Checkpoint::of(position_, spare).word);
  }

  /// False if the checkpoint has moved on meanwhile.
  [[gnu::noinline]] bool restore() {
    const Checkpoint named{port_.read(memory_.checkpoint, Order::acquire)};
    memory_.copies.get(port_, named.copy(), replica_);
    position_ = named.position();
    debt_.reset();
    is_whole_ = port_.read(memory_.checkpoint, Order::acquire) == named.word;
    return is_whole_;
  }

  const Memory memory_;
  P port_;
  const Audits audits_;
  const Value salt_;
  const unsigned lap_shift_;
  const unsigned turn_mask_;
  const unsigned attempts_;  ///< Before an operation asks for help.

  Runs runs_;
  Begun begun_{};
  Status status_{};
  bool is_whole_ = false;
  Value position_ = 0;  ///< The replica holds the entries before this one.
  std::optional<Debt> debt_;
  Result result_{};  ///< Of the last entry that was applied.
  T replica_;        ///< Last: see `Fenced`.
};

}  // namespace holdfast::detail
