/// Flips of any stored bit of the SoC: `holdfast inject FIRMWARE`, and `run` with `--flip`.
#pragma once

#include "sim/engine/subject/subject.hpp"
#include "sim/subjects/firmware/firmware.hpp"
#include "sim/subjects/firmware/memory_map.hpp"

namespace holdfast::sim::detail::firmware {

/// The arguments must outlive the results. Both throw `InputError`.
std::unique_ptr<engine::Campaign> make_campaign(const MemoryMap& map, const engine::Task& task);
std::unique_ptr<engine::Executor> make_flip_executor(const Firmware& firmware, const MemoryMap& map,
                                                     const engine::Task& task);

}  // namespace holdfast::sim::detail::firmware
