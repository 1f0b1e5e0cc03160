/// Which campaign some trials belong to, which of them are done, and what they showed.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "sim/engine/subject/campaign.hpp"

namespace holdfast::sim::detail::inject {

using engine::CampaignIdentity;
using engine::FailedTrial;
using engine::kMaxTrials;
using engine::Tally;
using engine::TrialOutcome;

inline constexpr std::uint64_t kMaxShards = 1'000'000;

/// The trials numbered from `first` up to `end`.
struct TrialRange {
  std::uint64_t first = 0;
  std::uint64_t end = 0;

  std::uint64_t size() const { return end - first; }
  bool operator==(const TrialRange&) const = default;
};

/// One of `count` equal slices of a campaign. Numbers are taken modulo `count`, so that job arrays
/// may count from 0 or from 1.
struct Shard {
  std::uint64_t number = 1;
  std::uint64_t count = 1;

  /// Of "I/N". Throws `InputError`.
  static Shard parse(std::string_view text);
  std::string name() const;
  std::uint64_t slice() const { return number % count; }
  TrialRange range(std::uint64_t trials) const;
};

/// Whether it flips the bits of a design or of the SoC, and not the cells of a scenario.
bool is_of_whole_design(const CampaignIdentity& campaign);

/// "holdfast inject SCENARIO ...".
std::string command_of(const CampaignIdentity& campaign);
/// A phrase on how `other` differs from `campaign`, or nothing.
std::string difference(const CampaignIdentity& campaign, const CampaignIdentity& other);

/// A set of trial numbers.
class TrialSet {
 public:
  /// False, and no change, if part of `range` is in the set already.
  bool insert(TrialRange range);
  std::vector<TrialRange> missing_from(TrialRange range) const;

 private:
  std::map<std::uint64_t, std::uint64_t> ends_;  // By the first of each range; none touch.
};

struct CampaignResults {
  CampaignIdentity campaign;
  Shard shard;
  TrialSet done;
  Tally tally;

  TrialRange range() const { return shard.range(campaign.trials); }
  bool complete() const { return tally.trials() == range().size(); }
  Verdict verdict() const {
    return tally.verdict() == Verdict::ok && !complete() ? Verdict::unknown : tally.verdict();
  }
};

}  // namespace holdfast::sim::detail::inject
