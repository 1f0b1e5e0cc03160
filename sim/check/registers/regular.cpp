/// Safe and regular stretches: each read is compared with its feasible writes.
#include <algorithm>

#include "sim/check/registers/stretch.hpp"

namespace holdfast::sim::detail::inline check::registers {
namespace {

constexpr std::size_t kInitialWrite = ~std::size_t{0};

/// A read and its feasible writes, which are consecutive because there is one writer.
struct Feasible {
  const Action* read;
  std::size_t first;
  std::size_t end;
};

class SingleWriter {
 public:
  explicit SingleWriter(const Stretch& stretch) : stretch_(stretch) {
    writes_.push_back({kInitialWrite, 0, 0, 0, true, stretch.arbitrary_start});
    for (const Action& action : stretch.actions) {
      if (action.is_write) writes_.push_back(action);
    }
  }

  Finding check(bool overlap_excuses) {
    for (std::size_t i = 2; i < writes_.size(); ++i) {
      if (writes_[i - 1].returned > writes_[i].called) {
        return {Verdict::unknown, "two writes overlap, and this model has one writer"};
      }
    }
    for (const Action& action : stretch_.actions) {
      if (action.is_write || action.excused || action.returned == kNever) continue;
      const Feasible feasible = feasible_for(action);
      const bool overlaps = feasible.end - feasible.first > 1;
      if (!(overlap_excuses && overlaps) && !explained(feasible)) unexplained_.push_back(feasible);
    }
    if (choose_values(0)) return {};
    return {Verdict::violation, "", conflict_};
  }

 private:
  Feasible feasible_for(const Action& read) const {
    const auto count = [&](auto is_before) {
      const auto end = std::partition_point(writes_.begin() + 1, writes_.end(), is_before);
      return static_cast<std::size_t>(end - writes_.begin());
    };
    return {&read, count([&](const Action& write) { return write.returned < read.called; }) - 1,
            count([&](const Action& write) { return write.called < read.returned; })};
  }

  bool explained(const Feasible& feasible) const {
    for (std::size_t i = feasible.first; i < feasible.end; ++i) {
      if (!writes_[i].excused && writes_[i].value == feasible.read->value) return true;
    }
    return false;
  }

  /// Gives excused writes the values that the reads from `next` on need. Each level of the
  /// recursion uses up one of them, and a stretch has only a few.
  bool choose_values(std::size_t next) {
    while (next < unexplained_.size() && explained(unexplained_[next])) ++next;
    if (next == unexplained_.size()) return true;
    const Feasible& feasible = unexplained_[next];
    for (std::size_t i = feasible.first; i < feasible.end; ++i) {
      if (!writes_[i].excused) continue;
      // The read that fixes the value stands for the write in a conflict.
      const Action excused = writes_[i];
      writes_[i].index = feasible.read->index;
      writes_[i].value = feasible.read->value;
      writes_[i].excused = false;
      if (choose_values(next + 1)) return true;
      writes_[i] = excused;
    }
    if (conflict_.empty()) blame(feasible);
    return false;
  }

  void blame(const Feasible& feasible) {
    constexpr std::size_t kMostWrites = 4;
    for (std::size_t i = feasible.first; i < feasible.end && conflict_.size() < kMostWrites; ++i) {
      if (writes_[i].index != kInitialWrite) conflict_.push_back(writes_[i].index);
    }
    conflict_.push_back(feasible.read->index);
  }

  const Stretch& stretch_;
  std::vector<Action> writes_;
  std::vector<Feasible> unexplained_;
  std::vector<std::size_t> conflict_;
};

}  // namespace

Finding check_safe(const Stretch& stretch) { return SingleWriter(stretch).check(true); }

Finding check_regular(const Stretch& stretch) { return SingleWriter(stretch).check(false); }

}  // namespace holdfast::sim::detail::inline check::registers
