/// What `holdfast soc` prints. `sweep` is null if the firmware was only built.
#pragma once

#include <string>

#include "sim/subjects/firmware/firmware.hpp"

namespace holdfast::sim::detail::firmware {

/// "counter.c on 4 picorv32 cores".
std::string subject_of(const Firmware& firmware);

std::string firmware_text(const Firmware& firmware, const Sweep* sweep);
std::string firmware_json(const Firmware& firmware, const Sweep* sweep);

}  // namespace holdfast::sim::detail::firmware
