/// What the pages share: the frame around them, and their data as JSON.
#pragma once

#include <string>
#include <string_view>

#include "sim/report/html/pages.hpp"

namespace holdfast::sim::detail::report {

/// A page from its markup, its script, and the JSON that the script draws. Users' text reaches a
/// page only inside that JSON, and the scripts show it only as text.
std::string html_document(std::string_view body, std::string_view script, std::string_view data);

/// The members "title", "command", "verdict", "reason" and "facts" of a JSON object.
std::string heading_members(const engine::Outcome& outcome);

}  // namespace holdfast::sim::detail::report
