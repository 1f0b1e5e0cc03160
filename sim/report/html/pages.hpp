/// Self-contained HTML pages: they work offline, and ask for nothing but themselves.
#pragma once

#include <string>
#include <vector>

#include "sim/engine/subject/outcome.hpp"

namespace holdfast::sim::detail::report {

/// A longer history is shown in part: around its conflict, or else from its start.
inline constexpr std::size_t kMaxPageOperations = 100'000;
inline constexpr std::size_t kMaxPageSteps = 400'000;

/// A timeline of each outcome's trace, with a menu if there are several.
std::string timeline_page(const std::vector<const engine::Outcome*>& outcomes);

/// The outcome's execution, with a column for each thread.
std::string execution_page(const engine::Outcome& outcome);

/// The outcome's map of trials by cell and cycle, and a histogram of recovery times.
std::string campaign_page(const engine::Outcome& outcome);

}  // namespace holdfast::sim::detail::report
