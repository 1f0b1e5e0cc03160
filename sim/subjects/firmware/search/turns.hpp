/// A run of firmware, written down as the cores' turns. It counts instructions only where an
/// interrupt or a reset falls, so it means much the same on either CPU.
#pragma once

#include <cstdint>
#include <vector>

#include "holdfast/cells.hpp"
#include "sim/engine/trace.hpp"

namespace holdfast::sim::detail::firmware {

struct Turn {
  enum class Kind : std::uint8_t {
    event,      ///< The core runs through its next shared access, call, return or recovery.
    interrupt,  ///< After `value` more instructions.
    reset,      ///< After `value` more instructions.
    stop,       ///< After `value` more instructions.
    /// As `event`, on a cell that a write makes unstable. A load finds `value`, and a store leaves
    /// it.
    unstable,
  };

  Kind kind = Kind::event;
  unsigned core = 0;
  Value value = 0;

  bool operator==(const Turn&) const = default;
};

using Turns = std::vector<Turn>;

/// A number for each turn, with two more for the halves of a value if it has one.
engine::Choices to_choices(const Turns& turns);
/// Throws `InputError`.
Turns from_choices(const engine::Choices& choices, unsigned cores);

}  // namespace holdfast::sim::detail::firmware
