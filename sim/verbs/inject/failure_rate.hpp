/// From a campaign's shares to failures in time. One FIT is one event in 10^9 hours.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/verbs/inject/results.hpp"

namespace holdfast::sim::detail::inject {

struct FailureRate {
  struct Part {
    double fit = 0;
    std::optional<engine::Interval> interval{};  ///< At 95%, if the trials were sampled.
  };

  double upset_rate = 0;  ///< As given, in FIT for 10^6 bits.
  double live_bits = 0;   ///< The mean over the trials.
  double upsets = 0;      ///< In those bits, in FIT.
  Part silent;
  Part flagged;
  std::vector<std::string> assumptions;  ///< A sentence each.
};

/// Throws `InputError` unless each trial of `campaign` stands for one upset.
void check_single_upsets(const CampaignIdentity& campaign);

/// Empty if no trial is done. Throws `InputError` as `check_single_upsets` does.
std::optional<FailureRate> failure_rate(const CampaignResults& results, double upset_rate);

}  // namespace holdfast::sim::detail::inject
