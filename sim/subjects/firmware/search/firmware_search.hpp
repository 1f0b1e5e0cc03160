/// `explore` on firmware, and the replay of what it finds.
#pragma once

#include "sim/engine/subject/subject.hpp"
#include "sim/subjects/firmware/firmware.hpp"
#include "sim/subjects/firmware/memory_map.hpp"

namespace holdfast::sim::detail::firmware {

/// All must outlive it. Throws `InputError`.
std::unique_ptr<engine::Search> make_search(const Firmware& firmware, const MemoryMap& map,
                                            const engine::Task& task);

}  // namespace holdfast::sim::detail::firmware
