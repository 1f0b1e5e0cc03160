/// Tells a core that waits from one that works.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "sim/subjects/firmware/memory_map.hpp"

namespace holdfast::sim::detail::firmware {

/// Whether the core goes round and round in `executed`, with the same values in all that decides
/// its course. It then does so for ever, unless another core or an interrupt changes something.
bool only_waits(const MemoryMap& map, unsigned core, std::span<const Executed> executed);

/// "waits for ever on 'lock'", of a core that would repeat `executed`.
std::string describe_wait(const MemoryMap& map, unsigned core, std::span<const Executed> executed);

}  // namespace holdfast::sim::detail::firmware
