/// The positions of a log at which the replicas of plain data are compared.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>

#include "holdfast/cells.hpp"

namespace holdfast::detail {

/// They are each of the first positions, then the start of each of the first laps, and then of so
/// few laps that an update pays for a fraction of a word. A replica that was lapped starts afresh
/// at the start of a lap.
class Audits {
 public:
  static constexpr Value kMostFirst = 64;

  /// `ring` is a power of two.
  Audits(Value ring, std::size_t object_bytes)
      : first_(first_for(object_bytes)),
        ring_(ring),
        seldom_(kLapsPerAudit * std::max<Value>(ring, std::bit_ceil(object_bytes) / 8)) {}

  /// How many positions and laps are the first.
  static constexpr Value first_for(std::size_t object_bytes) {
    return std::clamp<Value>(kFreeBytes / object_bytes, 2, kMostFirst);
  }

  bool is_due(Value position) const {
    if (position >= first_ * ring_) [[likely]] {
      return (position & (seldom_ - 1)) == 0;
    }
    return position < first_ || (position & (ring_ - 1)) == 0;
  }

  /// Audits that follow each other have numbers that do.
  Value ordinal(Value position) const {
    return position < first_ ? position : position / (position < first_ * ring_ ? ring_ : seldom_);
  }

 private:
  static constexpr Value kFreeBytes = Value{16} << 20;
  static constexpr Value kLapsPerAudit = 16;

  Value first_;
  Value ring_;
  Value seldom_;
};

}  // namespace holdfast::detail
