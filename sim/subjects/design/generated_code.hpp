/// The C++ that Verilator writes for a design, and the tool's edits to it.
#pragma once

#include <filesystem>

#include "sim/subjects/design/netlist.hpp"

namespace holdfast::sim::detail::design {

/// Edits the files in `folder` so that they use simulator/prelude.hpp, and adds three: pins.inc,
/// and the units start_up.cc and cycle.cc, which compile much faster than dozens would.
void prepare_generated_code(const std::filesystem::path& folder, const Netlist& netlist);

}  // namespace holdfast::sim::detail::design
