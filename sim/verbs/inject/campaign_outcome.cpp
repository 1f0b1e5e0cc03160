#include "sim/verbs/inject/campaign_outcome.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "sim/base/text.hpp"
#include "sim/verbs/inject/failure_rate.hpp"

namespace holdfast::sim::detail::inject {
namespace {

using engine::confidence_interval;
using engine::Histogram;
using engine::Interval;
using engine::kTrialOutcomeNames;
using engine::percentile;
using engine::VulnerableCell;

constexpr std::size_t kCellsInText = 8;
constexpr std::size_t kCellsOfKindInText = 3;
constexpr std::size_t kFailuresInText = 3;

/// Two decimals, and more where fewer would round to 0 or 100.
std::string percent_text(double share) {
  int decimals = 2;
  for (double gap = std::min(share, 1 - share); gap > 0 && gap < 1e-4; gap *= 10) ++decimals;
  return fmt::format("{:.{}f}%", 100 * share, decimals);
}

std::string percent_text(std::uint64_t part, std::uint64_t whole) {
  return percent_text(whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole));
}

std::string value_of(const CampaignIdentity& campaign, std::string_view name) {
  const auto& words = campaign.arguments;
  const auto flag = std::find(words.begin(), words.end(), name);
  return words.end() - flag > 1 ? flag[1] : "";
}

/// The first of a design's files is often only a package.
std::string title_of(const CampaignIdentity& campaign) {
  const std::string top = campaign.origin.names.size() > 1 ? value_of(campaign, "--top") : "";
  return (top.empty() ? campaign.origin.name() : top) + " with flips";
}

std::string headline(const CampaignResults& results) {
  const Tally& tally = results.tally;
  std::string text =
      fmt::format("{} of {} failed", tally.failed() == 0 ? "none" : with_commas(tally.failed()),
                  counted(tally.trials(), results.campaign.exhaustive ? "trial" : "sampled trial"));
  if (results.shard.count > 1) text += ", in shard " + results.shard.name();
  if (!results.complete()) {
    return text + fmt::format("; {} more are not done",
                              with_commas(results.range().size() - tally.trials()));
  }
  const bool covers_all = results.campaign.exhaustive && results.shard.count == 1;
  return covers_all ? text + ", one for every live bit in every cycle" : text;
}

std::string outcome_table(const CampaignResults& results) {
  const Tally& tally = results.tally;
  const bool sampled = !results.campaign.exhaustive;
  std::string text = fmt::format("\n  {:<10}{:>14}{:>11}{}\n", "outcome", "trials", "share",
                                 sampled ? "   95% interval" : "");
  for (std::size_t i = 0; i < tally.outcomes.size(); ++i) {
    const std::uint64_t count = tally.outcomes[i];
    text += fmt::format("  {:<10}{:>14}{:>11}", kTrialOutcomeNames[i], with_commas(count),
                        percent_text(count, tally.trials()));
    if (sampled) {
      const Interval interval = confidence_interval(count, tally.trials());
      text += fmt::format("   {} to {}", percent_text(interval.low), percent_text(interval.high));
    }
    text += '\n';
  }
  return text;
}

std::string remarks(const Tally& tally) {
  std::string text;
  const auto remark = [&](std::uint64_t count, std::string_view what) {
    if (count > 0) text += fmt::format("  In {}, {}.\n", counted(count, "trial"), what);
  };
  remark(tally.undecided, "counted as hung, a stated limit left the verdict unknown");
  remark(tally.already_failing, "the run fails without its random flips too");
  remark(tally.corrected, "the hardware corrected a bit");
  remark(tally.detected,
         "counted as failed, the hardware flagged an error that it could not correct");
  if (tally.simulated < tally.trials()) {
    text +=
        fmt::format("  {} simulated. Each other flip acts like one of those, or is never used.\n",
                    counted(tally.simulated, "trial was", "trials were"));
  }
  return text.empty() ? text : "\n" + text;
}

std::string fit_text(const FailureRate::Part& part) {
  std::string text = fmt::format("{:.3g} FIT", part.fit);
  if (!part.interval) return text;
  return fmt::format("{} (95% interval {:.3g} to {:.3g})", text, part.interval->low,
                     part.interval->high);
}

std::vector<engine::Fact> rate_facts(const FailureRate& rate) {
  return {
      {"upsets", fmt::format("{:.3g} FIT, in {} live bits at {:g} FIT per megabit", rate.upsets,
                             with_commas(static_cast<std::uint64_t>(std::llround(rate.live_bits))),
                             rate.upset_rate)},
      {"silent failures", fit_text(rate.silent)},
      {"flagged failures", fit_text(rate.flagged)}};
}

std::string rate_table(const std::optional<FailureRate>& rate) {
  if (!rate) return "";
  std::string text = "\n";
  for (const auto& [name, value] : rate_facts(*rate))
    text += fmt::format("  {:<18}{}\n", name, value);
  return text;
}

Json rate_json(const FailureRate& rate) {
  const auto part_json = [](const FailureRate::Part& part) {
    const Interval interval = part.interval.value_or(Interval{part.fit, part.fit});
    return Json{{"fit", part.fit}, {"low", interval.low}, {"high", interval.high}};
  };
  return {{"upset_rate", rate.upset_rate},
          {"live_bits", rate.live_bits},
          {"upsets", rate.upsets},
          {"silent", part_json(rate.silent)},
          {"flagged", part_json(rate.flagged)},
          {"assumptions", rate.assumptions}};
}

std::string recovery_table(const Tally& tally) {
  if (tally.recovery_operations.empty() && tally.recovery_cycles.empty()) return "";
  constexpr const char* kRow = "  {:<24}{:>9}{:>9}{:>9}{:>9}\n";
  const auto row = [&](const char* name, const Histogram& histogram) {
    const auto at = [&](unsigned percent) { return with_commas(percentile(histogram, percent)); };
    return histogram.empty() ? "" : fmt::format(kRow, name, at(50), at(90), at(99), at(100));
  };
  return "\n" + fmt::format(kRow, "recovery", "median", "90%", "99%", "most") +
         row("operations per process", tally.recovery_operations) +
         row("cycles", tally.recovery_cycles);
}

/// Names such as "code: main.c:12" begin with a kind, and no kind may crowd out the others.
std::vector<VulnerableCell> worst_of_each_kind(const std::vector<VulnerableCell>& cells) {
  std::map<std::string, std::size_t> kinds;
  const auto of_kind = [&](const std::string& name) -> std::size_t& {
    return kinds[name.substr(0, name.find(": ") + 1)];
  };
  for (const VulnerableCell& cell : cells) of_kind(cell.name);
  const std::size_t most = kinds.size() > 1 ? kCellsOfKindInText : kCellsInText;
  std::vector<VulnerableCell> worst;
  for (const VulnerableCell& cell : cells) {
    if (++of_kind(cell.name) <= most) worst.push_back(cell);
  }
  return worst;
}

std::string cell_table(const Tally& tally) {
  const std::vector<VulnerableCell> cells = vulnerable_cells(tally);
  if (cells.empty()) return "";
  const std::vector<VulnerableCell> shown = worst_of_each_kind(cells);
  std::size_t width = 24;
  for (const VulnerableCell& cell : shown) width = std::max(width, cell.name.size());
  constexpr const char* kRow = "  {:<{}}{:>12}{:>12}{:>11}\n";
  std::string text = "\n" + fmt::format(kRow, "most vulnerable", width, "failed", "hit", "share");
  for (const VulnerableCell& cell : shown) {
    text += fmt::format(kRow, printable(cell.name), width, with_commas(cell.failures),
                        with_commas(cell.hits), percent_text(cell.failures, cell.hits));
  }
  if (cells.size() > shown.size())
    text += fmt::format("  and {} more\n", with_commas(cells.size() - shown.size()));
  return text;
}

std::string failure_list(const Tally& tally) {
  std::string text;
  std::size_t shown = 0;
  for (const auto& [trial, failure] : tally.failures) {
    if (shown == kFailuresInText) break;
    ++shown;
    const std::string how = failure.command.empty() ? fmt::format("after a flip in {} at cycle {}",
                                                                  failure.cell, failure.cycle)
                                                    : failure.command;
    text += fmt::format("\n  trial {} {}: {}\n    {}\n", trial, to_string(failure.outcome),
                        printable(failure.reason), printable(how));
  }
  if (tally.failed() > shown) {
    text += fmt::format("\n  {} more failed; the JSON and the results file list them.\n",
                        with_commas(tally.failed() - shown));
  }
  return text;
}

Json percentiles_json(const Histogram& histogram) {
  if (histogram.empty()) return nullptr;
  return {{"p50", percentile(histogram, 50)},
          {"p90", percentile(histogram, 90)},
          {"p99", percentile(histogram, 99)},
          {"max", percentile(histogram, 100)}};
}

Json intervals_json(const Tally& tally) {
  Json intervals;
  for (std::size_t i = 0; i < tally.outcomes.size(); ++i) {
    const Interval interval = confidence_interval(tally.outcomes[i], tally.trials());
    intervals[kTrialOutcomeNames[i].data()] = {{"low", interval.low}, {"high", interval.high}};
  }
  return intervals;
}

Json figures_of(const CampaignResults& results, const std::optional<FailureRate>& rate) {
  const Tally& tally = results.tally;
  const CampaignIdentity& campaign = results.campaign;
  Json json = {{"scenario", campaign.origin.name()},
               {"exhaustive", campaign.exhaustive},
               {"shard", results.shard.count > 1 ? Json(results.shard.name()) : Json()},
               {"complete", results.complete()},
               {"planned", results.range().size()},
               {"trials", tally.trials()}};
  for (std::size_t i = 0; i < tally.outcomes.size(); ++i) {
    json[kTrialOutcomeNames[i].data()] = tally.outcomes[i];
  }
  json["simulated"] = tally.simulated;
  json["detected"] = tally.detected;
  json["failure_rate"] = rate ? rate_json(*rate) : Json();
  json["undecided"] = tally.undecided;
  json["corrected"] = tally.corrected;
  json["already_failing"] = tally.already_failing;
  json["intervals"] = campaign.exhaustive ? Json() : intervals_json(tally);
  json["recovery"]["operations"] = percentiles_json(tally.recovery_operations);
  json["recovery"]["cycles"] = percentiles_json(tally.recovery_cycles);
  Json& cells = json["vulnerable"] = Json::array();
  for (const VulnerableCell& cell : vulnerable_cells(tally)) {
    cells.push_back({{"cell", cell.name}, {"failures", cell.failures}, {"hits", cell.hits}});
  }
  json["failures_omitted"] = tally.failed() - tally.failures.size();
  Json& failures = json["failures"] = Json::array();
  for (const auto& [trial, failure] : tally.failures) {
    failures.push_back({{"trial", trial},
                        {"outcome", to_string(failure.outcome).data()},
                        {"undecided", failure.undecided},
                        {"reason", failure.reason},
                        {"command", failure.command}});
  }
  return json;
}

engine::FaultMap map_of(const CampaignResults& results) {
  const Tally& tally = results.tally;
  engine::FaultMap map{.totals = tally.outcomes, .recoveries = tally.recovery_cycles};
  if (value_of(results.campaign, "--backend") == "native") map.time_unit = "access";
  std::map<std::string_view, std::uint32_t> rows;
  for (const auto& [name, cell] : tally.cells) {
    const auto row = rows[name] = static_cast<std::uint32_t>(map.cells.size());
    map.cells.push_back(name);
    for (const auto& [cycle, counts] : cell) map.spots.push_back({row, cycle, counts});
  }
  for (const auto& [trial, failure] : tally.failures) {
    const auto cell = tally.cells.find(failure.cell);
    if (cell == tally.cells.end()) continue;
    const auto after = cell->second.upper_bound(failure.cycle);
    if (after == cell->second.begin()) continue;
    map.spots.push_back({rows[cell->first], std::prev(after)->first, {}, failure.command});
  }
  return map;
}

}  // namespace

engine::Outcome outcome_of(const CampaignResults& results, std::optional<double> upset_rate) {
  const Tally& tally = results.tally;
  const auto rate = upset_rate ? failure_rate(results, *upset_rate) : std::nullopt;
  engine::Outcome outcome{.title = title_of(results.campaign),
                          .verdict = results.verdict(),
                          .reason = headline(results),
                          .command = command_of(results.campaign),
                          .assumptions = results.campaign.assumptions,
                          .figures = figures_of(results, rate),
                          .summary = outcome_table(results) + remarks(tally) + rate_table(rate) +
                                     recovery_table(tally) + cell_table(tally) +
                                     failure_list(tally),
                          .map = map_of(results)};
  if (results.verdict() == Verdict::ok) {
    const char* other_runs = is_of_whole_design(results.campaign)
                                 ? "other and longer runs behave like the one that was disturbed"
                                 : "other schedules behave like those that were disturbed";
    outcome.assumptions.emplace_back(
        results.campaign.exhaustive ? other_runs
                                    : "flips that were not tried behave like the sampled ones");
  }
  if (rate) {
    outcome.facts = rate_facts(*rate);
    outcome.assumptions.insert(outcome.assumptions.end(), rate->assumptions.begin(),
                               rate->assumptions.end());
  }
  return outcome;
}

}  // namespace holdfast::sim::detail::inject
