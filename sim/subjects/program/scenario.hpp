/// A C or C++ program as a scenario, so that runs, campaigns, waves and replays take it as it is.
///
/// Each thread is a process with one operation. Each atomic variable, lock and condition is a word
/// of the back end's memory, and every access to it goes through the process's port. Plain memory
/// stays with the program.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "sim/engine/scenario/scenario.hpp"
#include "sim/subjects/program/source.hpp"

namespace holdfast::sim::detail::program {

/// Compiles the program, and throws `InputError` if it cannot. Its runs must not overlap.
Scenario program_scenario(const Source& source);

}  // namespace holdfast::sim::detail::program
