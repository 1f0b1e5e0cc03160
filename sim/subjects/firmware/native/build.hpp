/// Builds a firmware's sources for the host, with the runtime in sw/firmware/native.
#pragma once

#include "sim/subjects/firmware/compiler.hpp"

namespace holdfast::sim::detail::firmware {

/// Builds in `folder`, and returns the program there. Throws `InputError`.
std::filesystem::path compile_for_host(const Compilation& compilation,
                                       const std::filesystem::path& folder);

}  // namespace holdfast::sim::detail::firmware
