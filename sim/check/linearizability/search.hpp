/// The general decider: a depth-first search for a linearization (Wing and Gong), which remembers
/// where it has been (Lowe).
#pragma once

#include "sim/check/linearizability/decision.hpp"
#include "sim/check/spec.hpp"

namespace holdfast::sim::detail::inline check {

/// It gives up after `patience` steps that take it no further into the history, and `stuck` is
/// then the operation that it did not get past.
Decision search(const Spec& spec, const Entries& entries, Meter& meter,
                std::uint64_t patience = kNever);

/// Whether so many pending operations may change the object that `refute` is worth a try.
bool has_many_pending(const Spec& spec, const Entries& entries);

/// The search, with each pending operation free to take effect again and again. It need not
/// remember which are spent, so their number hardly matters. Only a violation tells anything about
/// `entries`: it gives an operation whose return no order gets past, though an earlier one may be
/// such too.
std::optional<std::uint32_t> refute(const Spec& spec, const Entries& entries, Meter& meter);

}  // namespace holdfast::sim::detail::inline check
