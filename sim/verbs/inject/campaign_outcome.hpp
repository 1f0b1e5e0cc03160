/// The outcome of `inject` and `merge`.
#pragma once

#include "sim/engine/subject/outcome.hpp"
#include "sim/verbs/inject/results.hpp"

namespace holdfast::sim::detail::inject {

/// A function of the results alone, so it does not depend on how they were gathered. Throws
/// `InputError` if they cannot give the failure rates that `upset_rate` asks for.
engine::Outcome outcome_of(const CampaignResults& results, std::optional<double> upset_rate = {});

}  // namespace holdfast::sim::detail::inject
