/// A user's own Verilog or SystemVerilog.
#pragma once

#include "sim/engine/subject/subject.hpp"

namespace holdfast::sim::detail::design {

/// By the ending of the name.
bool is_design(const std::string& path);

/// Throws `InputError` if the design does not elaborate, or cannot be driven.
std::unique_ptr<engine::Subject> make_subject(const engine::Task& task);

}  // namespace holdfast::sim::detail::design
