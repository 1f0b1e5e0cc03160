/// Preemption as Anderson, Jain and Ott's model allows it: an operation's first preemption falls
/// anywhere, and a process that resumes runs a whole quantum or to the end of its operation.
/// Processors run at any speed relative to each other.
#pragma once

#include <cstdint>
#include <memory>

#include "sim/engine/schedule/schedule.hpp"

namespace holdfast::sim::detail::schedule {

std::unique_ptr<Schedule> make_quantum_schedule(const Options& options, const Program& program,
                                                std::uint64_t seed);

}  // namespace holdfast::sim::detail::schedule
