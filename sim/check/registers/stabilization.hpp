/// Cuts a register's history at its faults, judges the stretches, and measures the recovery.
#pragma once

#include <optional>

#include "sim/check/registers/stretch.hpp"

namespace holdfast::sim::detail::inline check::registers {

struct Promise {
  Finding (*check)(const Stretch&) = nullptr;
  std::optional<unsigned> k;  ///< Empty if faults excuse nothing.
  bool reads_can_write = false;
};

/// The reason of an `ok` or a violation is left to the caller.
Finding judge_register(const History& history, const Promise& promise);

}  // namespace holdfast::sim::detail::inline check::registers
