#include <fmt/core.h>

#include "html_assets.hpp"
#include "sim/check/history_writer.hpp"
#include "sim/report/html/document.hpp"

namespace holdfast::sim::detail::report {

std::string execution_page(const engine::Outcome& outcome) {
  const auto step_json = [](const engine::DrawnStep& step) {
    return fmt::format(
        R"({{"thread":{},"what":{},"where":{},"code":{},"remark":{},"source":{},"after":{},"blamed":{}}})",
        step.thread, json_string(step.what), json_string(step.where), json_string(step.code),
        json_string(step.remark), or_null(step.reads_from).dump(),
        Json(step.synchronizes_with).dump(), step.blamed);
  };
  const std::string data =
      fmt::format(R"({{{},"race":{},"steps":{}}})", heading_members(outcome),
                  outcome.failure == "race", json_array(outcome.execution, step_json));
  return html_document(html_assets::execution_html, html_assets::execution_js, data);
}

}  // namespace holdfast::sim::detail::report
