/// Visits every state of a firmware, breadth first.
#pragma once

#include <set>

#include "sim/base/budget.hpp"
#include "sim/subjects/firmware/search/soc_states.hpp"

namespace holdfast::sim::detail::firmware {

struct Exploration {
  std::optional<Turns> counterexample;
  bool waits = false;    ///< All states show that after its turns the cores cannot all end.
  std::string cut_off;   ///< Why not every state was visited, if there is no counterexample.
  bool endless = false;  ///< The cores work on for ever in every run.
  bool samples_words = false;
  Lessons lessons;

  std::uint64_t states = 0;
  std::uint64_t transitions = 0;
  std::size_t bytes = 0;
  /// The values that the watched variables have when all cores have ended.
  std::set<std::vector<std::uint32_t>> endings;
};

/// `watched` has addresses of shared variables.
Exploration explore_firmware(const SearchScope& scope, const Budget& budget,
                             const std::vector<std::uint32_t>& watched = {});

}  // namespace holdfast::sim::detail::firmware
