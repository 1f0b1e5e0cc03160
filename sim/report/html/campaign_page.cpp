#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "html_assets.hpp"
#include "sim/check/history_writer.hpp"
#include "sim/report/html/document.hpp"

namespace holdfast::sim::detail::report {
namespace {

constexpr std::uint64_t kMapColumns = 160;

std::string counts_json(const engine::FaultMap::Counts& counts) {
  return json_array(counts, [](std::uint64_t count) { return std::to_string(count); });
}

}  // namespace

std::string campaign_page(const engine::Outcome& outcome) {
  const engine::FaultMap& campaign = *outcome.map;
  std::uint64_t last = 0;
  for (const auto& spot : campaign.spots) last = std::max(last, spot.cycle);
  const std::uint64_t span = last / kMapColumns + 1;

  std::map<std::pair<std::uint32_t, std::uint64_t>, engine::FaultMap::Spot> tiles;
  for (const auto& spot : campaign.spots) {
    engine::FaultMap::Spot& tile = tiles[{spot.cell, spot.cycle / span}];
    for (std::size_t i = 0; i < tile.counts.size(); ++i) tile.counts[i] += spot.counts[i];
    if (tile.command.empty()) tile.command = spot.command;
  }

  const auto tile_json = [](const auto& tile) {
    return fmt::format("[{},{},{},{}]", tile.first.first, tile.first.second,
                       counts_json(tile.second.counts), json_string(tile.second.command));
  };
  const auto pair_json = [](const auto& pair) {
    return fmt::format("[{},{}]", pair.first, pair.second);
  };
  const std::string data = fmt::format(
      R"({{{},"totals":{},"unit":{},"span":{},"columns":{},"cells":{},)"
      R"("tiles":{},"recoveries":{}}})",
      heading_members(outcome), counts_json(campaign.totals), json_string(campaign.time_unit), span,
      last / span + 1, json_array(campaign.cells, json_string), json_array(tiles, tile_json),
      json_array(campaign.recoveries, pair_json));
  return html_document(html_assets::campaign_html, html_assets::campaign_js, data);
}

}  // namespace holdfast::sim::detail::report
