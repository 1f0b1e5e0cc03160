/// What a core did wrong, in words, from what its probe shows.
#pragma once

#include <string>

#include "sim/subjects/firmware/image.hpp"
#include "sim/subjects/firmware/simulator/interface.hpp"

namespace holdfast::sim::detail::firmware {

std::string describe_trap(const Probe& probe, const Image& image);
std::string describe_bus_error(const Probe& probe, const Image& image);
/// For a store below the stack.
std::string describe_stray_store(const Probe& probe, const Image& image, bool stack_was_deep);

}  // namespace holdfast::sim::detail::firmware
