#include "sim/verbs/inject/failure_rate.hpp"

#include <fmt/core.h>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/subject/arguments.hpp"

namespace holdfast::sim::detail::inject {
namespace {

constexpr double kBitsInMegabit = 1e6;

std::string what_is_counted(const CampaignIdentity& campaign, const std::string& targets) {
  if (is_of_whole_design(campaign)) {
    return fmt::format(
        "Only stored bits{} are counted: no glitch in logic or FPGA configuration, and no word of "
        "memory that the run never accesses.",
        targets.empty() ? "" : fmt::format(" of the targets ({})", targets));
  }
  return fmt::format(
      "Only the targets ({}) are counted: no program counter, local variable or FPGA "
      "configuration, and no cell that the run never accesses.",
      targets.empty() ? "cells,kept" : targets);
}

std::vector<std::string> assumptions_of(const CampaignResults& results) {
  const Options options = engine::from_arguments(results.campaign.arguments);
  std::vector<std::string> all = {
      fmt::format(
          "Upsets come one at a time, invert {}, and are equally likely in every live bit "
          "and cycle. A megabit is 1,000,000 bits.",
          options.burst == 1 ? "one bit" : fmt::format("{} neighbouring bits", options.burst)),
      what_is_counted(results.campaign, options.targets),
      "The system runs this workload all the time. A flip that has not shown by the end of its run "
      "counts as masked, although a longer run might meet it.",
      "A hung or undecided trial is a failure, silent unless the hardware flagged it, and a "
      "recovered one is none."};
  if (results.tally.already_failing > 0) {
    all.emplace_back(
        "Trials that fail without their flips are counted as if the flips had done it.");
  }
  if (results.campaign.exhaustive && results.tally.trials() < results.campaign.trials) {
    all.emplace_back("The bits that were tried stand for the rest, which they may not resemble.");
  }
  return all;
}

}  // namespace

void check_single_upsets(const CampaignIdentity& campaign) {
  const Options options = engine::from_arguments(campaign.arguments);
  if (options.flips <= 1 && options.flip.empty() && options.scramble == Scramble::none) return;
  throw InputError(
      "--upset-rate needs one random upset in each trial, so no --flips, --flip or --scramble");
}

std::optional<FailureRate> failure_rate(const CampaignResults& results, double upset_rate) {
  check_single_upsets(results.campaign);
  const Tally& tally = results.tally;
  if (tally.trials() == 0) return std::nullopt;
  if (tally.unmeasured == tally.trials()) {
    throw InputError(
        "these results do not record their live bits; run the campaign again for "
        "--upset-rate");
  }
  const auto trials = static_cast<double>(tally.trials());
  FailureRate rate{.upset_rate = upset_rate, .assumptions = assumptions_of(results)};
  rate.live_bits =
      static_cast<double>(tally.live_bits) / static_cast<double>(tally.trials() - tally.unmeasured);
  rate.upsets = upset_rate * rate.live_bits / kBitsInMegabit;
  const auto part = [&](std::uint64_t failures) {
    FailureRate::Part found{rate.upsets * static_cast<double>(failures) / trials};
    const engine::Interval share = engine::confidence_interval(failures, tally.trials());
    if (!results.campaign.exhaustive) {
      found.interval = {rate.upsets * share.low, rate.upsets * share.high};
    }
    return found;
  };
  rate.silent = part(tally.failed() - tally.detected);
  rate.flagged = part(tally.detected);
  return rate;
}

}  // namespace holdfast::sim::detail::inject
