/// Runs a campaign on several threads, and saves its results as they come.
#pragma once

#include <cstdint>
#include <string>

#include "sim/base/budget.hpp"
#include "sim/verbs/inject/results.hpp"

namespace holdfast::sim::detail::inject {

struct CampaignExecution {
  Shard shard{};
  std::string out{};  ///< A results file to make, or to resume if it exists.
  bool prune = true;  ///< False simulates every trial, even if another shows its outcome.
  std::vector<std::string> assumptions{};  ///< Of the subject.
};

/// After Ctrl-C or the time limit the results are not `complete`. Throws `InputError`.
CampaignResults run_campaign(const engine::Campaign& campaign, const Budget& budget = {},
                             const CampaignExecution& execution = {});

}  // namespace holdfast::sim::detail::inject
