#include "sim/verbs/inject/results.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/subject/flags.hpp"

namespace holdfast::sim::detail::inject {

Shard Shard::parse(std::string_view text) {
  const std::size_t slash = text.find('/');
  if (slash == std::string_view::npos) {
    throw InputError(fmt::format("a shard is I/N, such as 2/8, not '{}'", printable(text)));
  }
  const auto count = parse_number(text.substr(slash + 1), "the number of shards", 1, kMaxShards);
  return {parse_number(text.substr(0, slash), "the shard's number", 0, count), count};
}

std::string Shard::name() const { return fmt::format("{}/{}", number, count); }

TrialRange Shard::range(std::uint64_t trials) const {
  static_assert(kMaxTrials <= UINT64_MAX / kMaxShards);
  return {trials * slice() / count, trials * (slice() + 1) / count};
}

bool is_of_whole_design(const CampaignIdentity& campaign) {
  return campaign.origin.kind == engine::SubjectKind::design ||
         campaign.origin.kind == engine::SubjectKind::firmware;
}

std::string command_of(const CampaignIdentity& campaign) {
  std::vector<std::string> arguments = campaign.arguments;
  arguments.emplace_back(campaign.exhaustive ? "--exhaustive" : "--trials");
  if (!campaign.exhaustive) arguments.push_back(std::to_string(campaign.trials));
  return command_line("inject", campaign.origin, arguments);
}

std::string difference(const CampaignIdentity& campaign, const CampaignIdentity& other) {
  // Releases write the same flags in different orders.
  const auto in_order = [](const CampaignIdentity& one) {
    engine::Task task;
    apply_arguments(one.arguments, task);
    return to_arguments(task);
  };
  if (campaign.origin != other.origin || in_order(campaign) != in_order(other) ||
      campaign.exhaustive != other.exhaustive ||
      (!campaign.exhaustive && campaign.trials != other.trials)) {
    return printable(fmt::format("`{}` against `{}`", command_of(other), command_of(campaign)));
  }
  if (campaign.trials == other.trials && campaign.fingerprint == other.fingerprint) return "";
  return "the flags agree, but the runs differ, as between two versions of the sources or the tool";
}

bool TrialSet::insert(TrialRange range) {
  auto after = ends_.upper_bound(range.first);
  if (after != ends_.end() && after->first < range.end) return false;
  const auto before = after == ends_.begin() ? ends_.end() : std::prev(after);
  if (before != ends_.end() && before->second > range.first) return false;

  if (before != ends_.end() && before->second == range.first) range.first = before->first;
  if (after != ends_.end() && after->first == range.end) {
    range.end = after->second;
    ends_.erase(after);
  }
  ends_[range.first] = range.end;
  return true;
}

std::vector<TrialRange> TrialSet::missing_from(TrialRange range) const {
  std::vector<TrialRange> gaps;
  for (const auto& [first, end] : ends_) {
    if (first >= range.end) break;
    if (first > range.first) gaps.push_back({range.first, first});
    range.first = std::max(range.first, end);
  }
  if (range.first < range.end) gaps.push_back(range);
  return gaps;
}

}  // namespace holdfast::sim::detail::inject
