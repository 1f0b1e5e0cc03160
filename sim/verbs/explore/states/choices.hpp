/// Lets straight-line code make choices, and be run again until it has made every combination.
#pragma once

#include <cstddef>
#include <vector>

#include "holdfast/cells.hpp"

namespace holdfast::sim::detail::states {

class Choices {
 public:
  /// A number below `bound`.
  Value choose(Value bound) {
    if (bound <= 1) return 0;
    if (next_ == made_.size()) made_.push_back({0, bound});
    return made_[next_++].value;
  }

  /// Prepares the next run. False after the last combination, which leaves it as new.
  bool advance() {
    next_ = 0;
    while (!made_.empty() && ++made_.back().value == made_.back().bound) made_.pop_back();
    return !made_.empty();
  }

  void restart() {
    next_ = 0;
    made_.clear();
  }

 private:
  struct Choice {
    Value value;
    Value bound;
  };

  std::vector<Choice> made_;
  std::size_t next_ = 0;
};

}  // namespace holdfast::sim::detail::states
