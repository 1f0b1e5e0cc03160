/// Searches each case of a test framework on its own.
#pragma once

#include <functional>

#include "sim/engine/subject/subject.hpp"
#include "sim/subjects/program/source.hpp"

namespace holdfast::sim::detail::program {

using MakeSearch = std::function<std::unique_ptr<engine::Search>(const Source&)>;

/// Compiles the program. One that has no cases is searched as a whole. Throws `InputError`.
std::unique_ptr<engine::Search> make_test_search(Source source, const engine::Task& task,
                                                 MakeSearch make);

}  // namespace holdfast::sim::detail::program
