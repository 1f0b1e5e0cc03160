/// Runs a campaign on several threads, and saves its results as they come.
#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "sim/verbs/inject/campaign.hpp"

namespace holdfast::sim::detail::inject {

inline constexpr unsigned kMaxCampaignJobs = 1024;

struct CampaignExecution {
  unsigned jobs = 0;  ///< Threads; 0 for one on each core that this process may use.
  Shard shard{};
  std::string out{};  ///< A results file to make, or to resume if it exists.
  bool prune = true;  ///< False simulates every trial, even if another shows its outcome.
  /// Is called before the first trial and whenever more are done, by one thread at a time.
  std::function<void(const CampaignResults&)> on_progress{};
};

/// After Ctrl-C the results are not `complete`. Throws `InputError`.
CampaignResults run_campaign(const Campaign& campaign, const CampaignExecution& execution = {});

}  // namespace holdfast::sim::detail::inject
