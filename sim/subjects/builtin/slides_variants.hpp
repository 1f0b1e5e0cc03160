/// The constructions of Fatourou's slides, with the steps that `--set flaw=` replaces.
#pragma once

#include <optional>
#include <string>

#include "holdfast/universal/bounded.hpp"
#include "holdfast/universal/cas.hpp"
#include "holdfast/universal/lock_free.hpp"
#include "holdfast/universal/round_robin.hpp"
#include "sim/subjects/builtin/any_consensus.hpp"
#include "sim/subjects/builtin/objects.hpp"

namespace holdfast::sim::detail::builtin {

struct FlawedRecords : holdfast::detail::RecordList<AnyObject, AnyConsensus, FlawedRecords> {
  using Head = holdfast::detail::Head;
  using Numbering = holdfast::detail::Numbering;
  using RecordList::RecordList;

  void reset_after(FlawedPort& port, Value record) const {
    if (!port.flawed(Flaw::no_flush)) RecordList::reset_after(port, record);
  }

  void reset_seq(FlawedPort& port, Value record) const {
    if (!port.flawed(Flaw::no_seq_reset)) RecordList::reset_seq(port, record);
  }

  void agree(FlawedPort& port, Value record, AnyObject& state, Value& result) const {
    if (!port.flawed(Flaw::no_agreement)) RecordList::agree(port, record, state, result);
  }

  /// With `no_retry` the caller believes that its proposal has won.
  Head thread(FlawedPort& port, Head head, Value proposal, Numbering numbering) const {
    if (port.flawed(Flaw::early_seq)) numbering = Numbering::before_state;
    const Head win = RecordList::thread(port, head, proposal, numbering);
    return port.flawed(Flaw::no_retry) ? Head{win.seq, proposal} : win;
  }

  /// The search as the slides print it takes the entries of Head for mere pointers.
  Head latest(FlawedPort& port) const {
    if (!port.flawed(Flaw::pointer_heads)) return RecordList::latest(port);
    Value best = 0;
    const auto search = [&] {
      best = head_of(port, port.id()).record;
      for (const unsigned j : Turns(port, processes(), best)) {
        const Head entry = head_of(port, j);
        const Value found = seq(port, entry.record);
        if (found != entry.seq) port.note("stale head");
        if (found <= seq(port, best)) continue;
        best = head_of(port, j).record;
        publish(port, {found, best});
      }
    };
    summarize(port, search, best);
    return {seq(port, best), best};
  }
};

struct FlawedHelping : holdfast::detail::HelpedList<FlawedRecords, FlawedHelping> {
  using HelpedList::HelpedList;

  Value favourite(FlawedPort& port, Head head, Value own) const {
    return port.flawed(Flaw::no_helping) ? own : HelpedList::favourite(port, head, own);
  }
};

struct FlawedCas : CasUniversal<AnyObject> {
  FlawedCas(const Scope& scope, unsigned processes, const AnyObject& initial, std::uint32_t each)
      : CasUniversal(scope, processes, initial, each), two_each(2 * processes) {}

  /// Each process takes turns with two records, so that an old head can come back.
  std::optional<Value> try_apply(FlawedPort& port, Value operation) const {
    if (!port.flawed(Flaw::reused_records)) return CasUniversal::try_apply(port, operation);
    const Value own = supply_.take(port);
    if (own == 0) return std::nullopt;
    return thread(port, (own - 1) % two_each + 1, operation);
  }

  unsigned two_each;
};

using FlawedLockFree = LockFreeUniversal<AnyObject, AnyConsensus, FlawedRecords>;

struct FlawedWaitFree : WaitFreeUniversal<AnyObject, AnyConsensus, FlawedHelping> {
  using WaitFreeUniversal::WaitFreeUniversal;

  /// Line 13, as printed, returns the response of the last record that the caller threaded.
  std::optional<Value> try_apply(FlawedPort& port, Value operation) const {
    if (!port.flawed(Flaw::winners_response)) return WaitFreeUniversal::try_apply(port, operation);
    const Value own = supply_.take(port);
    if (own == 0) return std::nullopt;
    list_.fill(port, own, operation);
    return list_.response(port, summarize(port, [&] { return list_.append(port, own); }));
  }
};

struct FlawedBounded : BoundedUniversal<AnyObject, AnyConsensus, FlawedHelping> {
  /// As printed, a record has n flags and not n + 1.
  FlawedBounded(const Scope& scope, unsigned processes, const AnyObject& initial,
                const std::string& consensus, Flaws flaws)
      : BoundedUniversal(scope, processes, initial, consensus) {
    if (flaws.has(Flaw::short_release)) flags_ = processes;
  }
};

}  // namespace holdfast::sim::detail::builtin
