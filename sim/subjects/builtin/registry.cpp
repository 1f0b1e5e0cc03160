#include "sim/subjects/builtin/registry.hpp"

#include "sim/base/error.hpp"
#include "sim/base/ranked.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::builtin {

using Families = Ranked<std::vector<Scenario> (*)()>;

Family::Family(int rank, std::vector<Scenario> (*scenarios)()) { Families::add(rank, scenarios); }

const std::vector<Scenario>& all_scenarios() {
  static const std::vector<Scenario> scenarios = [] {
    std::vector<Scenario> all;
    for (const auto& [rank, family] : Families::all()) {
      for (Scenario& scenario : family()) all.push_back(std::move(scenario));
    }
    return all;
  }();
  return scenarios;
}

const Scenario& find_scenario(std::string_view name) {
  const std::string wanted = lower_case(name);
  std::vector<std::string> names;
  for (const Scenario& scenario : all_scenarios()) {
    if (scenario.name == wanted) return scenario;
    names.push_back(scenario.name);
  }
  throw InputError(unknown_name("scenario", name, names));
}

}  // namespace holdfast::sim::detail::builtin
