#include "sim/report/html/document.hpp"

#include <fmt/core.h>

#include "html_assets.hpp"
#include "sim/check/history_writer.hpp"

namespace holdfast::sim::detail::report {

std::string html_document(std::string_view body, std::string_view script, std::string_view data) {
  return fmt::format(fmt::runtime(html_assets::frame_html),
                     fmt::arg("style", html_assets::page_css), fmt::arg("body", body),
                     fmt::arg("data", data), fmt::arg("common", html_assets::page_js),
                     fmt::arg("script", script));
}

std::string heading_members(const engine::Outcome& outcome) {
  Json facts = Json::array();
  for (const auto& [name, value] : outcome.facts) facts.push_back({name, value});
  for (const std::string& note : outcome.notes) facts.push_back({"note", note});
  for (const std::string& one : outcome.assumptions) facts.push_back({"assumed", one});
  const auto pair = [](const Json& fact) {
    return json_array(fact, [](const Json& text) { return json_string(text.get<std::string>()); });
  };
  return fmt::format(R"("title":{},"command":{},"verdict":"{}","reason":{},"facts":{})",
                     json_string(outcome.title), json_string(outcome.command),
                     to_string(outcome.verdict.value_or(Verdict::unknown)),
                     json_string(outcome.reason), json_array(facts, pair));
}

}  // namespace holdfast::sim::detail::report
