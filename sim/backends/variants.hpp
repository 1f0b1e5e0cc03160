/// Where the cells live, and how they are protected.
#pragma once

#include <cstdint>

namespace holdfast::sim::detail {

enum class Backend : std::uint8_t { rtl, model, systemc, native, soc };
enum class Cpu : std::uint8_t { picorv32, vexriscv };
enum class Protect : std::uint8_t { none, tmr, ecc, lockstep };

}  // namespace holdfast::sim::detail
