/// The search of a program, and its figures.
#pragma once

#include "sim/engine/subject/subject.hpp"
#include "sim/subjects/program/source.hpp"

namespace holdfast::sim::detail::program {

/// Compiles the program. Throws `InputError`.
std::unique_ptr<engine::Search> make_search(const Source& source, MemoryModel model,
                                            const engine::Task& task);

}  // namespace holdfast::sim::detail::program
