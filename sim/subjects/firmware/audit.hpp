/// Looks in a linked firmware for what would give wrong data in silence.
#pragma once

#include <string>

#include "sim/subjects/firmware/image.hpp"

namespace holdfast::sim::detail::firmware {

/// Why the firmware's atomics would not work, or nothing: it has code that bypasses the block, or a
/// global atomic that is neither HF_SHARED nor HF_PRIVATE. It takes symbols to find the first, and
/// DWARF 5 to find the second.
std::optional<std::string> audit(const Image& image, const ElfFile& file);

/// Only the second, which holds for the host's ELF file too.
std::optional<std::string> find_unplaced_atomic(const std::filesystem::path& elf);

}  // namespace holdfast::sim::detail::firmware
