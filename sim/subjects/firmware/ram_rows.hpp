/// What a row of a core's RAM holds: a word, and under lockstep the check bits above it that
/// rtl/hf_coded_ram.sv expects.
#pragma once

#include <cstdint>
#include <string>

#include "sim/subjects/firmware/hardware.hpp"
#include "sim/subjects/firmware/image.hpp"

namespace holdfast::sim::detail::firmware {

std::uint64_t row_of(std::uint32_t word, Protect protect);

/// The word that a core would read, so with one flipped bit corrected under lockstep.
std::uint32_t word_of(std::uint64_t row, Protect protect);

/// One row to a line, for $readmemh, filled up to `ram_bytes`.
std::string hex_rows(const Image& image, std::uint32_t ram_bytes, Protect protect);

}  // namespace holdfast::sim::detail::firmware
