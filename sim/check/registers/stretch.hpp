/// A part of a register's history that no fault interrupts, and the checks of one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "sim/check/property.hpp"

namespace holdfast::sim::detail::inline check::registers {

struct Action {
  std::size_t index = 0;  ///< In `History::operations`.
  std::uint64_t called = 0;
  std::uint64_t returned = kNever;  ///< Also `kNever` if it returns after the stretch.
  Value value = 0;                  ///< Written or read.
  bool is_write = false;
  bool excused = false;
};

struct Stretch {
  bool arbitrary_start = false;  ///< Otherwise the register starts at 0.
  std::vector<Action> actions;   ///< In the order of their calls.
};

// A check explains a violation by `conflict` alone, which ends with the read that cannot be right.
Finding check_safe(const Stretch& stretch);
Finding check_regular(const Stretch& stretch);
Finding check_atomic(const Stretch& stretch);

}  // namespace holdfast::sim::detail::inline check::registers
