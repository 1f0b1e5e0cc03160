/// What a set of trials showed. Tallies add up, to the same total in any order.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "sim/check/property.hpp"
#include "sim/engine/statistics.hpp"

namespace holdfast::sim::detail::engine {

enum class TrialOutcome : std::uint8_t {
  masked,     ///< The history is right, as if there had been no fault.
  recovered,  ///< The fault showed, and the object came back as it promises.
  violated,   ///< A promise other than progress was broken.
  hung,       ///< An operation did not finish, or the trial could not be decided.
};
inline constexpr std::array<std::string_view, 4> kTrialOutcomeNames = {"masked", "recovered",
                                                                       "violated", "hung"};

constexpr std::string_view to_string(TrialOutcome outcome) {
  return kTrialOutcomeNames[static_cast<std::size_t>(outcome)];
}

struct FailedTrial {
  TrialOutcome outcome = TrialOutcome::violated;
  bool undecided = false;
  std::string reason;
  std::string command;      ///< Repeats the trial.
  std::string cell;         ///< That of its first random upset, if it had one,
  std::uint64_t cycle = 0;  ///< and when that struck.

  bool operator==(const FailedTrial&) const = default;
};

/// Trials by their outcome.
using OutcomeCounts = std::array<std::uint64_t, kTrialOutcomeNames.size()>;

/// The trials that flipped a bit of one cell, by the cycle of the flip. In a long run cycles are
/// rounded down, to a few hundred in all.
using CellTally = std::map<std::uint64_t, OutcomeCounts>;

struct Tally {
  /// A total keeps this many failures, the earliest. A results file has them all.
  static constexpr std::size_t kMaxFailures = 10'000;

  OutcomeCounts outcomes{};
  std::uint64_t undecided = 0;        ///< Of the hung trials, those that met a stated limit.
  std::uint64_t corrected = 0;        ///< Trials in which voting or the code put a bit right.
  std::uint64_t already_failing = 0;  ///< Failures of runs that fail without their flips too.
  Histogram recovery_operations;
  Histogram recovery_cycles;
  std::map<std::string, CellTally> cells;
  std::map<std::uint64_t, FailedTrial> failures;  ///< By the trial's number.

  std::uint64_t detected = 0;    ///< Failures that the hardware flagged.
  std::uint64_t simulated = 0;   ///< The others' outcomes follow from these, or from the baseline.
  std::uint64_t live_bits = 0;   ///< Summed over the trials,
  std::uint64_t unmeasured = 0;  ///< but for this many from a file that does not have them.

  std::uint64_t count(TrialOutcome outcome) const {
    return outcomes[static_cast<std::size_t>(outcome)];
  }
  std::uint64_t trials() const;
  std::uint64_t failed() const { return count(TrialOutcome::violated) + count(TrialOutcome::hung); }
  Verdict verdict() const;

  void add(Tally other);
  bool operator==(const Tally&) const = default;
};

struct VulnerableCell {
  std::string name;
  std::uint64_t hits = 0;      ///< Trials that flipped a bit of it,
  std::uint64_t failures = 0;  ///< and those of them that were violated or hung.
};

/// The cells with a failure: those with the most first, then those with the fewest hits.
std::vector<VulnerableCell> vulnerable_cells(const Tally& tally);

}  // namespace holdfast::sim::detail::engine
