/// The built-in scenarios.
#pragma once

#include <string_view>
#include <vector>

#include "sim/engine/scenario/scenario.hpp"

namespace holdfast::sim::detail::builtin {

const std::vector<Scenario>& all_scenarios();

/// Throws `InputError`, with the nearest name, if there is none.
const Scenario& find_scenario(std::string_view name);

/// A family's file defines one `Family` at namespace scope. Families are listed by rank.
struct Family {
  Family(int rank, std::vector<Scenario> (*scenarios)());
};

}  // namespace holdfast::sim::detail::builtin
