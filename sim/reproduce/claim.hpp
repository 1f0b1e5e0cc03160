/// A checkable claim of a paper, and how to measure it.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "sim/engine/scenario/scenario.hpp"

namespace holdfast::sim::detail::reproduce {

struct Measurement {
  enum class Status : std::uint8_t {
    confirmed,  ///< It holds for the code as printed.
    corrected,  ///< It fails as printed, and holds with the changes that the errata give.
    refuted,    ///< It fails.
    undecided,  ///< A search ran out of budget, or there was nothing to measure.
  };

  Status status = Status::refuted;
  std::string measured;               ///< The value found.
  std::string method;                 ///< "exhaustive, 3 processes" or "sampled, 1,000 seeds".
  std::set<std::string> scenarios{};  ///< Those that ran. `examine` fills it.
};

const char* to_string(Measurement::Status status);

struct Claim {
  std::string paper;
  std::string claim;
  /// Runs its experiments through measure.hpp, so that `examine` sees them.
  std::function<Measurement()> measure;
};

/// For each scenario to break on purpose, the flaw that it is to have.
using Breakages = std::map<std::string, std::string>;

/// The flaws that `scenario` can be given.
std::vector<std::string> flaws_of(const Scenario& scenario);

/// Measures `claim`, and holds the status to the experiments that ran, whatever the claim made of
/// them:
/// - If a scenario breaks its own guarantee, the claim is refuted.
/// - Otherwise, if an experiment is undecided or shows nothing, so is the claim.
/// - A claim that held for corrected code is measured again on the code as printed. It is
///   confirmed only if it holds there too.
Measurement examine(const Claim& claim, const Breakages& breakages = {});

std::vector<Claim> all_claims();

/// A paper's file defines one `ClaimSet` at namespace scope. Sets are listed by rank.
struct ClaimSet {
  ClaimSet(int rank, std::vector<Claim> (*claims)());
};

}  // namespace holdfast::sim::detail::reproduce
