/// Finds state that an algorithm keeps outside the port, which the fibers of a run all share.
#pragma once

#include <optional>
#include <string>

#include "sim/engine/experiment.hpp"

namespace holdfast::sim::detail::port {

struct Leak {
  bool in_result = false;  ///< Otherwise only the accesses differ, as with a random back-off.
  std::string text;
};

/// Repeats the simulated run with `seed`, and then gives each process alone the answers that it
/// had. It must do what it did before. Runs with flips, scrambles or restarts are passed over.
std::optional<Leak> find_leak(const engine::Experiment& experiment, std::uint64_t seed);

}  // namespace holdfast::sim::detail::port
