/// The figures of a firmware and of its runs.
#pragma once

#include "sim/engine/runner.hpp"
#include "sim/engine/subject/outcome.hpp"
#include "sim/subjects/firmware/execution.hpp"
#include "sim/subjects/firmware/firmware.hpp"

namespace holdfast::sim::detail::firmware {

/// What a `Sweep` does not hold of the runs of a SoC.
struct SocTotals {
  SocRun last;
  /// The firmware was not `ok` in the run that measures it, and `last` is that run.
  bool failed_undisturbed = false;
  std::uint64_t stops = 0;
  std::uint64_t missed = 0;
};

/// "2 picorv32 cores".
std::string cores_text(const Hardware& hardware);
/// Draws the operations that a model has rejected, if there are any.
std::string conflict_text(const engine::Run& run);

/// A sweep of no runs gives only the sizes.
void add_figures(const Firmware& firmware, const engine::Sweep& sweep, const SocTotals& totals,
                 engine::Outcome& outcome);

}  // namespace holdfast::sim::detail::firmware
