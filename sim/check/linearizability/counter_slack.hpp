/// How much of a counter that only grows can be owed to adds that never returned.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "sim/check/linearizability/decision.hpp"

namespace holdfast::sim::detail::inline check {

/// A result includes every add that returned before its call, and only the rest can be pending
/// adds.
class CounterSlack {
 public:
  /// `by_return` are the completed entries.
  CounterSlack(const Entries& entries, const Positions& by_return, Value initial)
      : least_(entries.size() / kStretch + 1 + kStretches, ~Value{0}) {
    Value sum = initial;
    auto returned = by_return.begin();
    for (std::size_t i = 0; i < entries.size(); ++i) {
      for (; returned != by_return.end() && entries[*returned].returned < entries[i].called;
           ++returned) {
        const Entry& add = entries[*returned];
        if (add.call.function != 0 && !add.optional) sum += add.call.arguments[0];
      }
      if (!entries[i].answered || entries[i].pending()) continue;
      // A result that is too small for the sum wraps around, and so limits nothing.
      least_[i / kStretch] = std::min(least_[i / kStretch], entries[i].result - sum);
    }
  }

  /// The most that the results of some hundreds of the entries after this one leave for pending
  /// adds.
  Value after(std::uint32_t entry) const {
    const auto next = least_.begin() + entry / kStretch + 1;
    return *std::min_element(next, next + kStretches);
  }

 private:
  static constexpr std::uint32_t kStretch = 32;
  static constexpr std::uint32_t kStretches = 16;

  std::vector<Value> least_;  // In each stretch of entries.
};

}  // namespace holdfast::sim::detail::inline check
