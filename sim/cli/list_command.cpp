#include <fmt/core.h>

#include <memory>

#include "sim/cli/command.hpp"
#include "sim/report/catalogue.hpp"
#include "sim/subjects/builtin/registry.hpp"

namespace holdfast::sim::detail::cli {
namespace {

int list_scenarios(const std::string& name, bool json) {
  if (name.empty()) {
    fmt::print("{}", json ? report::catalogue_json(builtin::all_scenarios())
                          : report::catalogue_text(builtin::all_scenarios()));
  } else {
    const Scenario& scenario = builtin::find_scenario(name);
    fmt::print("{}", json ? report::catalogue_json({scenario}) : report::scenario_text(scenario));
  }
  return 0;
}

Command list_command() {
  const auto name = std::make_shared<std::string>();
  Flag which{"[SCENARIO]", "SCENARIO", "Show this one in full, with its settings and cells",
             [name](const std::string& text) { *name = text; }};
  for (const Scenario& scenario : builtin::all_scenarios()) which.choices.push_back(scenario.name);
  return {.name = "list",
          .summary = "List the scenarios, or describe one",
          .examples = {"holdfast list", "holdfast list sticky-byte"},
          .flags = {which},
          .run = [name](bool json) { return list_scenarios(*name, json); }};
}

const CommandEntry kListCommand(10, list_command);

}  // namespace
}  // namespace holdfast::sim::detail::cli
