/// Time as in Alur and Taubenfeld's model: a step takes up to Δ cycles, and a delay is counted on
/// the clock. Most steps are made as fast or as slow as they may be, because a timing argument
/// breaks at its extremes.
#pragma once

#include <cstdint>
#include <memory>

#include "sim/engine/schedule/schedule.hpp"

namespace holdfast::sim::detail::schedule {

/// The smallest Δ, in cycles, that the fabric keeps whatever `procs` processes ask of it.
std::uint64_t least_delta(unsigned procs);

/// A multiple of `least_delta`, so that one process can take a whole operation during a single
/// step of another.
std::uint64_t default_delta(unsigned procs);

/// A Δ below `least_delta` cannot be kept: steps then take up to `default_delta`. The schedule
/// reports every step that overruns, as one may after a fault in the fabric.
std::unique_ptr<Schedule> make_timed_schedule(const Options& options, const Program& program,
                                              std::uint64_t seed);

}  // namespace holdfast::sim::detail::schedule
