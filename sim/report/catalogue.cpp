#include "sim/report/catalogue.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "sim/base/json.hpp"
#include "sim/engine/experiment.hpp"

namespace holdfast::sim::detail::report {
namespace {

/// "byte.bit[3]" becomes "byte.bit[]".
std::string without_subscripts(const std::string& name) {
  std::string shape;
  bool inside = false;
  for (const char letter : name) {
    inside = inside && letter != ']';
    if (!inside) shape += letter;
    inside = inside || letter == '[';
  }
  return shape;
}

/// One line for each array of cells or kept variables: its first and last name.
std::string cell_names(const Sites& sites) {
  struct Group {
    std::string shape;
    const Site* first;
    const Site* last;
  };
  std::vector<Group> groups;
  for (const Site& site : sites) {
    if (site.kind != Site::Kind::cell && (site.kind != Site::Kind::kept || site.process > 0)) {
      continue;
    }
    const std::string shape = without_subscripts(site.name);
    const auto same = std::find_if(groups.begin(), groups.end(),
                                   [&](const Group& group) { return group.shape == shape; });
    if (same == groups.end()) {
      groups.push_back({shape, &site, &site});
    } else {
      same->last = &site;
    }
  }
  std::string text;
  for (const Group& group : groups) {
    const std::string to = group.first == group.last ? "" : " to " + group.last->name;
    text += fmt::format("  {}{} ({}-bit{})\n", group.first->name, to, group.first->width,
                        group.first->kind == Site::Kind::kept ? ", kept by each process" : "");
  }
  return text;
}

}  // namespace

std::string catalogue_text(const std::vector<Scenario>& scenarios) {
  std::size_t name_width = 0;
  std::size_t paper_width = 0;
  for (const Scenario& scenario : scenarios) {
    name_width = std::max(name_width, scenario.name.size() + 1);
    paper_width = std::max(paper_width, scenario.paper.size());
  }
  std::string text;
  for (const Scenario& scenario : scenarios) {
    text += fmt::format("{:{}} {:{}} {}\n", scenario.name + (scenario.broken ? "*" : ""),
                        name_width, scenario.paper, paper_width, scenario.guarantee);
  }
  return text + "\n* is broken on purpose. `holdfast list SCENARIO` shows settings and cells.\n";
}

std::string catalogue_json(const std::vector<Scenario>& scenarios) {
  Json entries = Json::array();
  for (const Scenario& scenario : scenarios) {
    Json settings = Json::array();
    for (const Setting& choice : scenario.settings) {
      settings.push_back(
          {{"key", choice.key},
           {"help", choice.help},
           {"choices", choice.choices},
           {"default", choice.choices.empty() ? choice.fallback : choice.choices[0]}});
    }
    entries.push_back({{"name", scenario.name},
                       {"paper", scenario.paper},
                       {"cells", scenario.cells},
                       {"guarantee", scenario.guarantee},
                       {"broken", scenario.broken},
                       {"procs", scenario.procs},
                       {"min_procs", scenario.min_procs},
                       {"max_procs", scenario.max_procs},
                       {"ops", scenario.one_shot ? 1 : scenario.ops},
                       {"objects", scenario.objects},
                       {"settings", settings},
                       {"as_printed", scenario.has_as_printed}});
  }
  return json_document({{"scenarios", entries}});
}

std::string scenario_text(const Scenario& scenario) {
  std::string text =
      fmt::format("{}{}\n  source:     {}\n  cells:      {}\n  guarantee:  {}\n\nFlags:\n",
                  scenario.name, scenario.broken ? " (broken on purpose)" : "", scenario.paper,
                  scenario.cells, scenario.guarantee);
  text += fmt::format("  --procs {} to {} (default {})\n", scenario.min_procs, scenario.max_procs,
                      scenario.procs);
  if (!scenario.one_shot) text += fmt::format("  --ops N (default {})\n", scenario.ops);
  if (!scenario.objects.empty()) {
    text += fmt::format("  --object {}\n", fmt::join(scenario.objects, "|"));
  }
  if (scenario.timing == Timing::Kind::quantum) text += "  --quantum Q\n";
  if (scenario.timing == Timing::Kind::timed) text += "  --delta D\n";
  if (scenario.has_as_printed) text += "  --as-printed\n";
  for (const Setting& choice : scenario.settings) {
    const std::string values = choice.choices.empty()
                                   ? fmt::format("N (default {})", choice.fallback)
                                   : fmt::format("{}", fmt::join(choice.choices, "|"));
    text += fmt::format("  --set {}={}\n      {}\n", choice.key, values, choice.help);
  }
  return text + "\nNames for --flip, at the default size:\n" +
         cell_names(engine::Experiment(scenario, {}).sites());
}

}  // namespace holdfast::sim::detail::report
