/// A campaign over the stored bits of a whole design.
#pragma once

#include "sim/engine/subject/campaign.hpp"
#include "sim/engine/subject/task.hpp"
#include "sim/subjects/design/workload.hpp"

namespace holdfast::sim::detail::design {

/// An exhaustive one numbers its trials bit by bit, and within a bit by cycle. `fingerprint` is of
/// the sources. The task must outlive it. Throws `InputError`.
std::unique_ptr<engine::Campaign> make_campaign(std::unique_ptr<const Workload> workload,
                                                const engine::Task& task, std::string fingerprint);

}  // namespace holdfast::sim::detail::design
