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

/// The file and its flags in the words of a shell, "stack.c -DN=4": the name of its scenario, which
/// is all that a replay file or a command needs to build it again.
std::string scenario_name(const Source& source);
/// Empty if it is not such a name.
std::optional<Source> source_named(std::string_view name);

/// Compiles the program, and throws `InputError` if it cannot. Its runs must not overlap.
Scenario program_scenario(const Source& source);

}  // namespace holdfast::sim::detail::program
