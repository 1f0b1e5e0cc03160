/// A program on the machine's own threads and atomics.
#pragma once

#include <cstdint>
#include <string>

#include "sim/engine/subject/subject.hpp"
#include "sim/subjects/program/source.hpp"

namespace holdfast::sim::detail::program {

/// Compiles the program. Each run is a process of its own. Throws `InputError`.
std::unique_ptr<engine::Executor> make_native_executor(const Source& source, const Budget& budget);

}  // namespace holdfast::sim::detail::program
