/// A C or C++ program as a subject.
#pragma once

#include "sim/engine/subject/subject.hpp"

namespace holdfast::sim::detail::program {

/// It is compiled when a verb first needs it. Only one can exist at a time.
std::unique_ptr<engine::Subject> make_subject(const engine::Task& task);

}  // namespace holdfast::sim::detail::program
