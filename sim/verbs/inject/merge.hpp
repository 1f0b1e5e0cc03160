/// Puts the shards of a campaign together.
#pragma once

#include <string>
#include <vector>

#include "sim/verbs/inject/results.hpp"

namespace holdfast::sim::detail::inject {

struct MergedResults {
  CampaignResults results;  ///< Of the whole campaign, and `complete` only if nothing is lacking.
  std::vector<std::string> missing;     ///< Shards with no file, such as "3/8".
  std::vector<std::string> unfinished;  ///< Shards whose file lacks some of their trials.

  /// A phrase that names the missing and unfinished shards, or nothing.
  std::string lacking() const;
};

/// Throws `InputError` for files that overlap or belong to different campaigns.
MergedResults merge_results(const std::vector<std::string>& paths);

}  // namespace holdfast::sim::detail::inject
