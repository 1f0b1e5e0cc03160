#include "sim/verbs/inject/merge.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/verbs/inject/results_file.hpp"

namespace holdfast::sim::detail::inject {
namespace {

struct ShardFile {
  std::string path;
  Shard shard;
};

std::string list_shards(const std::string& state, const std::vector<std::string>& names) {
  constexpr std::size_t kMostNamed = 100;
  std::string text = state + (names.size() == 1 ? " shard " : " shards ");
  for (std::size_t i = 0; i < std::min(names.size(), kMostNamed); ++i) {
    text += (i == 0 ? "" : ", ") + names[i];
  }
  if (names.size() > kMostNamed) text += " and " + with_commas(names.size() - kMostNamed) + " more";
  return text;
}

[[noreturn]] void refuse_pair(const ShardFile& a, const ShardFile& b, std::uint64_t trials) {
  const TrialRange one = a.shard.range(trials);
  const TrialRange other = b.shard.range(trials);
  const bool overlap =
      a.shard.count == b.shard.count || (one.first < other.end && other.first < one.end);
  throw InputError(fmt::format("{} (shard {}) and {} (shard {}) {}", printable(a.path),
                               a.shard.name(), printable(b.path), b.shard.name(),
                               overlap ? "overlap" : "cut the campaign in different ways"));
}

}  // namespace

std::string MergedResults::lacking() const {
  std::string text = missing.empty() ? "" : list_shards("missing", missing);
  if (unfinished.empty()) return text;
  return text + (text.empty() ? "" : "; ") + list_shards("unfinished", unfinished);
}

MergedResults merge_results(const std::vector<std::string>& paths) {
  if (paths.empty()) throw InputError("there is no results file to merge");
  MergedResults merged;
  CampaignIdentity& campaign = merged.results.campaign;
  std::map<std::uint64_t, ShardFile> by_slice;
  for (const std::string& path : paths) {
    CampaignResults part = read_results(path);
    if (by_slice.empty()) campaign = part.campaign;
    if (const std::string differs = difference(campaign, part.campaign); !differs.empty()) {
      throw InputError(fmt::format("{} and {} belong to different campaigns: {}", printable(path),
                                   printable(paths.front()), differs));
    }
    const ShardFile file{path, part.shard};
    if (!by_slice.empty() && by_slice.begin()->second.shard.count != part.shard.count) {
      refuse_pair(by_slice.begin()->second, file, campaign.trials);
    }
    const auto [place, is_new] = by_slice.try_emplace(part.shard.slice(), file);
    if (!is_new) refuse_pair(place->second, file, campaign.trials);
    if (!part.complete()) merged.unfinished.push_back(part.shard.name());
    merged.results.tally.add(std::move(part.tally));
  }

  const std::uint64_t count = by_slice.begin()->second.shard.count;
  for (Shard shard{1, count}; shard.number <= count; ++shard.number) {
    if (by_slice.contains(shard.slice()) || shard.range(campaign.trials).size() == 0) continue;
    // No file tells whether this job array counts from 0 or from 1.
    merged.missing.push_back(shard.name() +
                             (shard.slice() == 0 ? fmt::format(" (or 0/{})", count) : ""));
  }
  return merged;
}

}  // namespace holdfast::sim::detail::inject
