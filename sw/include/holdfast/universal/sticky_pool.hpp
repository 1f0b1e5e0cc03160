/// The pool of reusable records in Plotkin, "Sticky Bits and Universality of Consensus", §6: GRAB,
/// RELEASE, INIT and GFC. The departures are in docs/errata.md.
///
/// Records are numbered from 1 and taken lowest first, so a scan ends at the first that was never
/// used. Record 0 is never flushed, and grabbing it is free. ProcID is a sticky byte without
/// helping, since a process that loses it tries the next record.
#pragma once

#include <array>
#include <cstdint>

#include "holdfast/flaw.hpp"
#include "holdfast/universal/sticky_field.hpp"

namespace holdfast::detail {

template <class Bit, class SafeWords, class Variant = void>
class StickyPool {
 public:
  /// The most records that one process has grabbed at a time.
  static constexpr unsigned kMostGrabbed = 3;
  /// A grab and its release, or a grab that fails.
  static constexpr Value kGrabSteps = 4;

  constexpr StickyPool(const Scope& scope, const auto& parts)
      : processes_(parts.processes()),
        owner_bits_(bits_for(processes_ - 1)),
        searching_(parts.template owned<SafeWords>(scope / "searching", 1)),
        records_(scope / "cell", records(processes_) + 1,
                 [&](const Scope& record, std::uint32_t) { return make_record(record, parts); }),
        backlog_((scope / "backlog").kept<Backlog>(32 * (1 + backlog(processes_)))) {}

  static constexpr std::uint32_t records(unsigned n) {
    const std::uint32_t prepared = n * n;          // Lemma 6.3.
    const std::uint32_t needed = n * (n + 1) + n;  // By operations under way, and by the next.
    const std::uint32_t waiting = n * kMostGrabbed * (n - 1);  // For INIT.
    const std::uint32_t overtaking = n * (n - 1);              // Taken while one process searches.
    return prepared + needed + waiting + overtaking + 1;
  }

  /// GRAB. It is not re-entrant.
  bool grab(Port auto& port, Value number) const {
    if (number == 0) return true;
    const Record& record = records_[number];
    if (record.init.read(port, 0) != 0) return false;
    hold(port, record);
    if (record.init.read(port, 0) == 0) return true;
    release(port, number);
    return false;
  }

  /// RELEASE.
  void release(Port auto& port, Value number) const {
    if (number == 0) return;
    records_[number].grabbed.write(port, port.id(), 0);
    port.note("release");
  }

  std::uint32_t candidates() const { return records_.size() - 1; }
  Value candidate(Port auto& port, std::uint32_t i) const {
    return is_stuck(port, records_[i + 1].used) ? i + 1 : kNoCell;
  }

  /// GFC: an empty record, which stays the caller's until it calls `leave`.
  Value claim_free_record(Port auto& port) const {
    searching_.write(port, port.id(), 1);
    // If the first search fails, a helper has prepared a record, and the second finds it.
    Value own = kNoCell;
    for (Retry retry(port, own); own == kNoCell; retry.next()) own = prepare(port, port.id());
    // In this order, a helper that finds the record claimed does not go on to prepare another.
    searching_.write(port, port.id(), 0);
    records_[own].claimed.jam(port, true);
    port.note("cell", own);
    self().help_others(port);
    return own;
  }

  /// Says that the caller is done with the record `distance` before its own, for distances 0 to n.
  /// One of those callers that sees all n + 1 done takes the record for `initialize`.
  void leave(Port auto& port, Value number, unsigned distance) const {
    const Record& record = records_[number];
    // Until the caller's bit is set nobody sets `init`, so this grab needs no check.
    hold(port, record);
    record.left.write(port, distance, 1);
    const bool recycles = summarize(
        port, [&] { return all_have_left(port, record) && record.recycler.jam(port, port.id()); });
    release(port, number);
    if (!recycles) return;
    record.init.write(port, 0, 1);
    Backlog& backlog = port.kept(backlog_);
    if (backlog.size >= backlog.entries.size()) return;
    backlog.entries[backlog.size++] = {static_cast<std::uint16_t>(number), 0};
  }

  /// INIT, for each record that the caller has taken. One that is grabbed waits for the next call.
  void initialize(Port auto& port, const auto& chain) const {
    Backlog& backlog = port.kept(backlog_);
    std::uint32_t i = 0;
    for (Retry retry(port, i); backlog.has(i); retry.next()) {
      if (!self().is_abandoned(port, backlog.entries[i])) {
        ++i;
        continue;
      }
      // A fault may have changed the size during those accesses.
      if (!backlog.has(i)) break;
      const Value number = backlog.entries[i].record;
      backlog.entries[i] = backlog.entries[--backlog.size];
      backlog.entries[backlog.size] = {};
      chain.flush(port, number);
      flush(port, number);
    }
  }

  // The most steps that the members above take, as `StickyChain` counts them.
  Value leave_steps() const { return processes_ + 5 + owner_bits_; }
  Value claim_steps() const {
    const Value count = records(processes_);
    const Value finding = count * (3 + kGrabSteps + owner_bits_);
    const Value taking = count * (6 + kGrabSteps + owner_bits_);
    return 3 + finding + processes_ * (finding + taking) + (processes_ - 1);
  }
  Value initialize_steps(Value chain_flush_steps) const {
    const Value guarding = is_one_access(records_[0].ready) ? 0 : 2;
    const Value flushing = chain_flush_steps + 5 + 2 * owner_bits_ + processes_ + guarding;
    return backlog(processes_) * (processes_ - 1 + flushing);
  }

 protected:
  struct Record {
    Bit used;   // Never flushed, so it is read without a grab.
    Bit ready;  // `init` has stopped flickering.
    Bit claimed;
    StickyField<Bit> owner;  // ProcID.
    SafeWords left;          // The bits b of §5, and one for the owner.
    StickyField<Bit> recycler;
    SafeWords init;
    SafeWords grabbed;  // The bits r.
  };

  /// Once `init` is set no grab begins, so a pass over the backlog leaves only the records that the
  /// others had grabbed before it. An operation adds at most n + 1.
  static constexpr unsigned backlog(unsigned n) { return kMostGrabbed * (n - 1) + n + 1; }

  struct Waiting {
    std::uint16_t record;
    std::uint16_t cleared;  // CountInit: so many processes were seen not to hold the record.
  };
  struct Backlog {
    bool has(std::uint32_t i) const { return i < size && size <= entries.size(); }

    std::uint32_t size;
    std::array<Waiting, (kMostGrabbed + 1) * kMaxProcesses> entries;
  };

  void help_others(Port auto& port) const {
    for (const unsigned j : Turns(port, processes_)) {
      if (j != port.id() && searching_.read(port, j) != 0) prepare(port, j);
    }
  }

  /// GFC-INNER: a record that only `process` can claim. Each call takes at most one, and each other
  /// process makes at most n before it has helped. More records than that are free, so `kNoCell`
  /// means that `process` has been given one in the meantime.
  Value prepare(Port auto& port, unsigned process) const {
    const Value prepared = summarize(port, [&] { return find_prepared(port, process); });
    if (prepared != kNoCell) return prepared;
    for (const unsigned i : Turns(port, candidates())) {
      const Value number = i + 1;
      if (!grab(port, number)) continue;
      const bool won = summarize(port, [&] { return try_to_own(port, records_[number], process); });
      release(port, number);
      if (won) return number;
    }
    return kNoCell;
  }

  Value find_prepared(Port auto& port, unsigned process) const {
    for (const unsigned i : Turns(port, candidates())) {
      const Value number = candidate(port, i);
      if (number == kNoCell || self().inspect(port, number, process)) return number;
    }
    return kNoCell;
  }

  /// Whether the record is prepared for `process`.
  bool inspect(Port auto& port, Value number, unsigned process) const {
    if (!grab(port, number)) return false;
    const bool found = summarize(port, [&] { return is_prepared(port, number, process); });
    release(port, number);
    return found;
  }

  bool is_prepared(Port auto& port, Value number, unsigned process) const {
    return !is_stuck(port, records_[number].claimed) && records_[number].owner.holds(port, process);
  }

  /// Also true for a helper that is no longer needed.
  bool try_to_own(Port auto& port, const Record& record, unsigned process) const {
    if (is_stuck(port, record.claimed)) return false;
    if (process != port.id() && searching_.read(port, process) == 0) return true;
    if (!is_stuck(port, record.used)) {
      record.ready.jam(port, true);
      record.used.jam(port, true);
    }
    return self().is_ready(port, record) && record.owner.jam(port, process);
  }

  static bool is_ready(Port auto& port, const Record& record) {
    return is_stuck(port, record.ready);
  }

  static void hold(Port auto& port, const Record& record) {
    port.note("grab");
    record.grabbed.write(port, port.id(), 1);
  }

  static bool all_have_left(Port auto& port, const Record& record) {
    // The farthest operation is the likeliest to be missing.
    for (unsigned k = record.left.size(); k-- > 0;) {
      if (record.left.read(port, k) == 0) return false;
    }
    return true;
  }

  bool is_abandoned(Port auto& port, Waiting& waiting) const {
    for (; waiting.cleared < processes_; ++waiting.cleared) {
      const unsigned process = waiting.cleared;
      if (process == port.id()) continue;
      if (records_[waiting.record].grabbed.read(port, process) != 0) return false;
    }
    return true;
  }

 private:
  const auto& self() const { return as_variant<Variant>(*this); }

  constexpr Record make_record(const Scope& record, const auto& parts) const {
    const auto bit = [&](const char* name) { return parts.template bit<Bit>(record / name); };
    return {bit("used"),
            bit("ready"),
            bit("claimed"),
            StickyField<Bit>(record / "owner", parts, owner_bits_),
            parts.template shared<SafeWords>(record / "left", processes_ + 1, 1),
            StickyField<Bit>(record / "recycler", parts, owner_bits_),
            parts.template shared_flag<SafeWords>(record / "init"),
            parts.template owned<SafeWords>(record / "grabbed", 1)};
  }

  void flush(Port auto& port, Value number) const {
    const Record& record = records_[number];
    record.ready.flush(port);
    record.claimed.flush(port);
    record.owner.flush(port);
    record.recycler.flush(port);
    for (unsigned k = 0; k < record.left.size(); ++k) record.left.write(port, k, 0);
    // A jam of several accesses can take effect long before it ends. Unless the record is held, it
    // could be used and flushed again meanwhile, and nothing may overlap a flush.
    const bool guards = !is_one_access(record.ready);
    if (guards) hold(port, record);
    record.init.write(port, 0, 0);
    record.ready.jam(port, true);
    if (guards) release(port, number);
  }

  unsigned processes_;
  unsigned owner_bits_;
  SafeWords searching_;  // AnnounceGFC.
  Array<Record> records_;
  Kept<Backlog> backlog_;
};

}  // namespace holdfast::detail
