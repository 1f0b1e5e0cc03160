/// What each pin of a user's design is for.
#pragma once

#include "sim/engine/subject/task.hpp"
#include "sim/subjects/design/netlist.hpp"

namespace holdfast::sim::detail::design {

/// Positions in `Netlist::pins`.
struct PinRoles {
  /// Throws `InputError` unless there is one clear clock, one reset, and an output to judge.
  PinRoles(const Netlist& netlist, const engine::DesignOptions& options);

  std::size_t clock = 0;
  std::size_t reset = 0;
  bool resets_when_low = false;
  std::vector<std::size_t> inputs;   ///< The others.
  std::vector<std::size_t> outputs;  ///< Those that are no alarms.
  std::vector<std::size_t> alarms;
};

}  // namespace holdfast::sim::detail::design
