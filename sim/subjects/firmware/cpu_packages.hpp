/// The CPUs' Verilog, which comes from the packages that LiteX publishes on PyPI.
#pragma once

#include <filesystem>

#include "sim/subjects/firmware/hardware.hpp"

namespace holdfast::sim::detail::firmware {

/// Looks in the build's Python environment, and then in that of `python3`. If neither has the
/// package, pip puts it in the cache. Throws `InputError`.
std::filesystem::path cpu_source(Cpu cpu);

}  // namespace holdfast::sim::detail::firmware
