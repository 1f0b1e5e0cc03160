/// Plotkin's universal constructions, with the steps that `--set flaw=` replaces.
#pragma once

#include "holdfast/universal/sticky.hpp"
#include "holdfast/universal/sticky_list.hpp"
#include "sim/subjects/builtin/any_parts.hpp"
#include "sim/subjects/builtin/objects.hpp"

namespace holdfast::sim::detail::builtin {

struct FlawedChain : holdfast::detail::StickyChain<AnyObject, AnyBit, AnyWords, FlawedChain> {
  using StickyChain::StickyChain;

  void help_others(FlawedPort& port, const auto& pool) const {
    if (!port.flawed(Flaw::no_helping)) StickyChain::help_others(port, pool);
  }

  /// Either protects the helper's own record, or trusts an announcement that may be flickering.
  void help(FlawedPort& port, const auto& pool, Value record, unsigned& scans) const {
    const bool trusts = port.flawed(Flaw::unchecked_announcement);
    const Value grabbed = port.flawed(Flaw::wrong_grab) ? port.own_record() : record;
    if (!trusts && grabbed == record) return StickyChain::help(port, pool, record, scans);
    if (!pool.grab(port, grabbed)) return;
    if (trusts || is_offered(port, record)) link(port, pool, record, scans);
    pool.release(port, grabbed);
  }

  void depose_older(FlawedPort& port, const auto& pool, Value head, Value target) const {
    if (!port.flawed(Flaw::stale_not_head)) StickyChain::depose_older(port, pool, head, target);
  }

  bool precedes(FlawedPort& port, Value record, Value newer) const {
    return port.flawed(Flaw::unchecked_old_head) || StickyChain::precedes(port, record, newer);
  }

  /// The paper has one field, Data, for the command and then the state.
  void publish_state(FlawedPort& port, Value own, const AnyObject& state) const {
    if (port.flawed(Flaw::shared_data)) {
      holdfast::detail::store(port, records_[own].command, codec_.encode(state));
    }
    StickyChain::publish_state(port, own, state);
  }

  void flush_prev(FlawedPort& port, Value record) const {
    if (!port.flawed(Flaw::no_flush)) StickyChain::flush_prev(port, record);
  }
};

struct FlawedPool : holdfast::detail::StickyPool<AnyBit, AnyWords, FlawedPool> {
  using StickyPool::StickyPool;

  void help_others(FlawedPort& port) const {
    if (!port.flawed(Flaw::no_helping)) StickyPool::help_others(port);
  }

  /// The first scan of GFC-INNER, as printed, keeps every record that it passes.
  bool inspect(FlawedPort& port, Value number, unsigned process) const {
    if (!port.flawed(Flaw::no_release)) return StickyPool::inspect(port, number, process);
    if (!grab(port, number) || !is_prepared(port, number, process)) return false;
    release(port, number);
    return true;
  }

  static bool is_ready(FlawedPort& port, const Record& record) {
    return port.flawed(Flaw::early_reuse) || StickyPool::is_ready(port, record);
  }

  bool is_abandoned(FlawedPort& port, Waiting& waiting) const {
    return port.flawed(Flaw::no_grab) || StickyPool::is_abandoned(port, waiting);
  }
};

using FlawedStickyList = StickyListUniversal<AnyObject, AnyBit, AnyWords, FlawedChain>;
using FlawedSticky = StickyUniversal<AnyObject, AnyBit, AnyWords, FlawedPool, FlawedChain>;

}  // namespace holdfast::sim::detail::builtin
