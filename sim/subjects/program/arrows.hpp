/// The relations between the steps of an execution that a page draws.
#pragma once

#include <map>

#include "sim/engine/subject/drawn_step.hpp"
#include "sim/verbs/explore/executions/execution.hpp"

namespace holdfast::sim::detail::program {

/// `numbers` has, for each event that is told, the number of its step, counted from 1.
void add_arrows(const executions::Execution& execution,
                const std::map<executions::EventId, std::size_t>& numbers,
                std::vector<engine::DrawnStep>& steps);

}  // namespace holdfast::sim::detail::program
