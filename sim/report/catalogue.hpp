/// What `holdfast list` says of scenarios.
#pragma once

#include <string>
#include <vector>

#include "sim/engine/scenario/scenario.hpp"

namespace holdfast::sim::detail::report {

std::string catalogue_text(const std::vector<Scenario>& scenarios);
std::string catalogue_json(const std::vector<Scenario>& scenarios);

/// One scenario with its sizes and settings, and the names of its cells at the default size.
std::string scenario_text(const Scenario& scenario);

}  // namespace holdfast::sim::detail::report
