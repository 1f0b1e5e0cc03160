/// The end of a long history alone, so that showing a violation need not back out of all of it.
#pragma once

#include "sim/check/linearizability/decision.hpp"
#include "sim/check/spec.hpp"

namespace holdfast::sim::detail::inline check {

/// A history of a register or a counter that is linearizable if `entries` are. It starts at the
/// value that a read gave, which returned some `length` calls before `last` did, and ends with the
/// return of `last`. Each `id` is a position in `entries`. Empty if there is no such read.
Entries window_before(const Shape& shape, const Entries& entries, std::uint32_t last,
                      std::uint32_t length);

}  // namespace holdfast::sim::detail::inline check
