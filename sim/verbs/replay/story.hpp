/// A run told step by step, with the names of its cells.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "sim/engine/experiment.hpp"
#include "sim/engine/run.hpp"

namespace holdfast::sim::detail::replay {

/// A line for each of the first `count` of `run.steps`, and for each return among them. With
/// `cycle_start`, a line marks where the steps begin to repeat.
std::vector<std::string> tell(const engine::Experiment& experiment, const engine::Run& run,
                              std::size_t count = SIZE_MAX,
                              std::optional<std::size_t> cycle_start = {});

}  // namespace holdfast::sim::detail::replay
