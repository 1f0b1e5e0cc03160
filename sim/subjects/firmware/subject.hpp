/// Firmware for the reference SoC as a subject.
#pragma once

#include "sim/engine/subject/subject.hpp"

namespace holdfast::sim::detail::firmware {

/// Whether the file is linked already, or is a source that includes a header of the firmware kit,
/// perhaps through one of its own.
bool is_firmware(const std::string& path, const std::vector<std::string>& compiler_flags);

/// Compiles it. Throws `InputError`.
std::unique_ptr<engine::Subject> make_subject(const engine::Task& task);

}  // namespace holdfast::sim::detail::firmware
