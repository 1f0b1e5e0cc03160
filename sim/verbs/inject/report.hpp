/// What `inject` and `merge` print and write. Each is a function of the results alone, so none
/// depends on how they were gathered.
#pragma once

#include <string>

#include "sim/verbs/inject/failure_rate.hpp"

namespace holdfast::sim::detail::inject {

std::string campaign_text(const CampaignResults& results,
                          const std::optional<FailureRate>& rate = {});
std::string campaign_json(const CampaignResults& results,
                          const std::optional<FailureRate>& rate = {});
std::string campaign_html(const CampaignResults& results,
                          const std::optional<FailureRate>& rate = {});
std::string campaign_junit(const CampaignResults& results,
                           const std::optional<FailureRate>& rate = {});

}  // namespace holdfast::sim::detail::inject
