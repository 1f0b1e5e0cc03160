/// An outcome as it is printed.
#pragma once

#include "sim/engine/subject/outcome.hpp"

namespace holdfast::sim::detail::report {

/// The verdict, what it assumes, the figures, and a counterexample step by step.
std::string text_of(const engine::Outcome& outcome);
Json json_of(const engine::Outcome& outcome);

}  // namespace holdfast::sim::detail::report
