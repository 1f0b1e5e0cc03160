/// The list of commands and states in Plotkin, "Sticky Bits and Universality of Consensus": §5,
/// with FIND-HEAD and APPEND of §6.3. The paper's cells are records here, and the departures are in
/// docs/errata.md.
///
/// `next` points to the older neighbour and `prev` to the newer. A record C follows the head H in
/// three steps, which any process may take: H.prev, then C.next, then H.not_head. Nobody jams
/// C.prev before all three are done. Record 0 starts the list, holds the initial state, and is
/// never reused or grabbed. All who jam `next` jam the same value, so it needs no helping.
///
/// Where the records come from is up to a `pool`:
///   - `grab(port, record)` keeps a record from being flushed until `release`, or fails;
///   - `candidate(port, i)` for i below `candidates()` lists records that include the head. It may
///     end the list early with `kNoCell`.
#pragma once

#include <array>
#include <cstdint>

#include "holdfast/flaw.hpp"
#include "holdfast/limits.hpp"
#include "holdfast/objects/codec.hpp"
#include "holdfast/universal/sticky_field.hpp"

namespace holdfast::detail {

template <class T, class Bit, class SafeWords, class Variant = void>
class StickyChain {
  static_assert(check_size<T>());

 public:
  constexpr StickyChain(const Scope& scope, const auto& parts, const T& initial,
                        std::uint32_t records)
      : codec_(initial),
        pointer_bits_(bits_for(records - 1)),
        appending_(parts.template owned<SafeWords>(scope / "appending", pointer_bits_)),
        records_(scope / "cell", records,
                 [&](const Scope& record, std::uint32_t) { return make_record(record, parts); }) {
    limit_processes(scope, parts.processes());
  }

  /// Steps 1 to 4 of §5, in an empty record that the caller has taken.
  ResultOf<T> apply(Port auto& port, const auto& pool, Value own,
                    const OperationOf<T>& operation) const {
    summarize(port, [&] { fill(port, records_[own], operation); });
    summarize(port, [&] { append(port, pool, own); });
    return summarize(port, [&] { return evaluate(port, own); });
  }

  Value older(Port auto& port, Value record) const {
    const Value next = records_[record].next.read(port);
    return next < records_.size() ? next : 0;
  }

  /// Nothing may use the record meanwhile.
  void flush(Port auto& port, Value number) const {
    const Record& record = records_[number];
    record.offered.flush(port);
    record.has_state.flush(port);
    record.not_head.flush(port);
    record.next.flush(port);
    self().flush_prev(port, number);
  }

  // The most steps that the members above take. A step uses a sticky bit, a flag or a pointer.
  Value accesses_per_step() const {
    return larger(steps_of(records_[0].offered), appending_.steps());
  }
  Value older_steps() const { return pointer_bits_; }
  Value flush_steps() const { return 3 + 2 * pointer_bits_; }
  template <class Pool>
  Value apply_steps(const Pool& pool) const;

 protected:
  /// APPEND.
  void append(Port auto& port, const auto& pool, Value own) const {
    appending_.write(port, port.id(), own);
    records_[own].offered.jam(port, true);
    summarize(port, [&] {
      unsigned scans = processes();
      if (!link(port, pool, own, scans)) port.note("helped");
    });
    appending_.write(port, port.id(), 0);
    self().help_others(port, pool);
  }

  void help_others(Port auto& port, const auto& pool) const {
    // After n scans that miss, n records have been linked, and so has each that was offered before.
    unsigned scans = processes();
    for (const unsigned j : Turns(port, processes(), scans)) {
      const Value record = announced_by(port, j);
      if (record != 0) self().help(port, pool, record, scans);
    }
  }

  void help(Port auto& port, const auto& pool, Value record, unsigned& scans) const {
    if (!pool.grab(port, record)) return;
    const auto link_if_offered = [&] {
      if (is_offered(port, record)) link(port, pool, record, scans);
    };
    summarize(port, link_if_offered, scans);
    pool.release(port, record);
  }

  /// APPEND-INNER. `target` is offered, and is the caller's own or grabbed. Returns once it is in
  /// the list, or `scans` have missed the head: true if the caller took part in the last step.
  bool link(Port auto& port, const auto& pool, Value target, unsigned& scans) const {
    const auto search = [&] { return find_head(port, pool, target, scans); };
    Value head = summarize(port, search, scans);
    if (head == kNoCell) return false;
    summarize(port, [&] { self().depose_older(port, pool, head, target); });

    const auto run_races = [&] { return race(port, pool, head, target); };
    const bool won = summarize(port, run_races, head);
    pool.release(port, head);
    return won;
  }

  /// Proposes `target` after `head`, and links whichever record wins, until `target` is linked.
  /// `head` moves along the list, and stays grabbed.
  bool race(Port auto& port, const auto& pool, Value& head, Value target) const {
    Value races = 0;
    bool won = false;
    for (Retry retry(port, head); !linked(port, target); retry.next()) {
      ++races;
      const Value winner = summarize(port, [&] { return successor(port, pool, head, target); });
      won = winner == target;
      if (!won && !grab_before(port, pool, winner, target)) break;
      records_[winner].next.jam(port, head);
      records_[head].not_head.jam(port, true);
      if (won) break;
      pool.release(port, head);
      head = winner;
    }
    port.note("races", races);
    return won;
  }

  /// Proposes `target` to follow `head`, and returns the record that does. Until that is settled no
  /// record is linked, so each that was proposed stays announced: those are the inputs of Fig. 2.
  Value successor(Port auto& port, const auto& pool, Value head, Value target) const {
    return records_[head].prev.decide(port, target, [&](Value prefix, unsigned length) -> Value {
      for (const unsigned k : Turns(port, processes())) {
        const Value record = announced_by(port, k);
        if (record == 0 || record == head || (record & low_bits(length)) != prefix) continue;
        if (!pool.grab(port, record)) continue;
        const bool waiting = is_offered(port, record) && !linked(port, record);
        pool.release(port, record);
        if (waiting) return record;
      }
      return kNoCell;
    });
  }

  /// A record that was at the end of the list after `target` was offered is not reused before
  /// `target` is linked, because the owner of its successor helps first. So if this succeeds, the
  /// pointer to `record` is still good.
  bool grab_before(Port auto& port, const auto& pool, Value record, Value target) const {
    if (record >= records_.size() || !pool.grab(port, record)) return false;
    if (!linked(port, target)) return true;
    pool.release(port, record);
    return false;
  }

  /// FIND-HEAD: the last or second last record of the list, grabbed; or `kNoCell` once `target` is
  /// linked or `scans` is used up. A scan misses the head only if a record is linked meanwhile.
  Value find_head(Port auto& port, const auto& pool, Value target, unsigned& scans) const {
    for (Retry retry(port, scans); scans > 0 && !linked(port, target); --scans, retry.next()) {
      if (!is_deposed(port, 0)) return 0;
      for (const unsigned i : Turns(port, pool.candidates())) {
        const Value record = pool.candidate(port, i);
        if (record == kNoCell) break;
        if (record == 0 || record == target || !pool.grab(port, record)) continue;
        const auto is_head = [&] { return linked(port, record) && !is_deposed(port, record); };
        if (summarize(port, is_head)) return record;
        pool.release(port, record);
      }
    }
    return kNoCell;
  }

  /// Takes the third step for `head`, in case whoever linked it has stalled.
  void depose_older(Port auto& port, const auto& pool, Value head, Value target) const {
    if (head == 0) return;
    const Value old = older(port, head);
    if (old == target || !pool.grab(port, old)) return;
    summarize(port, [&] {
      // The old head may have been freed and used again, and may even be the head by now.
      if (is_deposed(port, old) || !self().precedes(port, old, head)) return;
      records_[old].not_head.jam(port, true);
    });
    pool.release(port, old);
  }

  /// Each process has at most one record without a state, so one of the n before `own` has one.
  ResultOf<T> evaluate(Port auto& port, Value own) const {
    std::array<Value, kMaxProcesses> commands{};
    unsigned count = 0;
    Value record = own;
    do {
      commands[count++] = record;
      record = older(port, record);
    } while (count < processes() && count < kMaxProcesses && record != 0 &&
             !is_stuck(port, records_[record].has_state));

    T state = codec_.load_state(port, records_[record].state);
    ResultOf<T> result{};
    while (count > 0) {
      const Record& replayed = records_[commands[--count]];
      const auto command = load<OperationOf<T>>(port, replayed.command);
      result = codec_.apply_seeded(state, command, load<std::uint32_t>(port, replayed.seed));
    }
    self().publish_state(port, own, state);
    return result;
  }

  void publish_state(Port auto& port, Value own, const T& state) const {
    codec_.store_state(port, records_[own].state, state);
    records_[own].has_state.jam(port, true);
  }

  /// The record that another process is appending, or 0. A read that overlaps the announcement
  /// gives any record, so only one that `is_offered` is fit to append.
  Value announced_by(Port auto& port, unsigned process) const {
    const Value record = process == port.id() ? 0 : appending_.read(port, process);
    return record < records_.size() ? record : 0;
  }

  bool is_offered(Port auto& port, Value record) const {
    return is_stuck(port, records_[record].offered);
  }
  bool is_deposed(Port auto& port, Value record) const {
    return is_stuck(port, records_[record].not_head);
  }
  bool linked(Port auto& port, Value record) const { return records_[record].next.is_set(port); }
  bool precedes(Port auto& port, Value record, Value newer) const {
    return records_[record].prev.holds(port, newer);
  }
  void flush_prev(Port auto& port, Value record) const { records_[record].prev.flush(port); }

  // Only a record's owner writes its safe words, once, and a sticky bit then says that they are
  // steady: `offered` for the command and `has_state` for the state.
  struct Record {
    SafeWords command;
    SafeWords seed;
    SafeWords state;
    Bit offered;
    Bit has_state;
    Bit not_head;
    StickyField<Bit> next;
    StickyField<Bit> prev;
  };

  Codec<T> codec_;
  unsigned pointer_bits_;
  SafeWords appending_;  // AnnounceAppend: the record that each process is appending, or 0.
  Array<Record> records_;

 private:
  static constexpr unsigned kSeedBits = 16;

  const auto& self() const { return as_variant<Variant>(*this); }
  unsigned processes() const { return appending_.size(); }

  constexpr Record make_record(const Scope& record, const auto& parts) const {
    const auto bit = [&](const char* name) { return parts.template bit<Bit>(record / name); };
    const auto words = [&](const char* name, std::size_t bytes) {
      return parts.template shared<SafeWords>(record / name, words_for(bytes), width_for(bytes));
    };
    return {words("command", codec_.footprint().operation),
            parts.template shared<SafeWords>(record / "seed", codec_.deterministic() ? 0 : 1,
                                             kSeedBits),
            words("state", codec_.footprint().state),
            bit("offered"),
            bit("has_state"),
            bit("not_head"),
            StickyField<Bit>(record / "next", parts, pointer_bits_),
            StickyField<Bit>(record / "prev", parts, pointer_bits_)};
  }

  void fill(Port auto& port, const Record& record, const OperationOf<T>& operation) const {
    store(port, record.command, operation);
    // Whoever replays the command must make the same choices.
    if (record.seed.size() != 0) record.seed.write(port, 0, port.coin(1U << kSeedBits));
  }
};

template <class T, class Bit, class SafeWords, class Variant>
template <class Pool>
Value StickyChain<T, Bit, SafeWords, Variant>::apply_steps(const Pool& pool) const {
  const Value n = processes();
  const Value l = pointer_bits_;
  const Value grab = Pool::kGrabSteps;
  // At most n - 1 other records are linked between a record's offer and its own link (Lemma 6.5).
  // So n scans serve the caller's record, and its helping takes n that miss and n - 1 that do not.
  const Value finding = n + (3 * n - 1) * (3 + pool.candidates() * (3 + grab));
  const Value deposing = 2 * l + 3 + grab;
  // Each lost bit rules out one process's record.
  const Value deciding = 2 * l + 1 + (l < n ? l : n) * (1 + (n - 1) * (3 + grab));
  const Value linking = (n + 1) * (deciding + l + 3 + grab);
  const Value appending = 3 + finding + n * (deposing + linking) + (n - 1) * (2 + grab);

  const auto copying = [](const SafeWords& words) { return words.size() * words.steps(); };
  const Value command = copying(records_[0].command) + copying(records_[0].seed);
  return command + appending + n * (l + 1 + command) + 2 * copying(records_[0].state) + 1;
}

}  // namespace holdfast::detail
