/// A few operations of a history, drawn for a terminal.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "sim/check/history.hpp"

namespace holdfast::sim::detail::inline check {

/// One row for each of `operations` (positions in the history), with the faults and crashes that
/// bear on them, on an axis that keeps the order of events. A row ends with its cycles or lines.
std::string draw_timeline(const History& history, const std::vector<std::size_t>& operations);

}  // namespace holdfast::sim::detail::inline check
