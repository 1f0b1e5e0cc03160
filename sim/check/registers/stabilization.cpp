#include "sim/check/registers/stabilization.hpp"

#include <algorithm>
#include <map>

#include "sim/check/registers/properties.hpp"

namespace holdfast::sim::detail::inline check::registers {
namespace {

/// Time 0 is that of a scrambled start, which lies before every operation.
bool called_by(const Action& action, std::uint64_t time) {
  return time != 0 && action.called <= time;
}

/// The least number below `count` that is `enough`, else `count`. Larger ones are enough too.
template <class Enough>
std::uint64_t least(std::uint64_t count, Enough enough) {
  if (count == 0 || enough(0)) return 0;
  std::uint64_t low = 1;
  while (low < count) {
    const std::uint64_t middle = low + (count - low) / 2;
    if (enough(middle)) {
      count = middle;
    } else {
      low = middle + 1;
    }
  }
  return low;
}

class Stabilization {
 public:
  Stabilization(const History& history, const Promise& promise)
      : history_(history), promise_(promise) {
    whole_.actions.reserve(history.operations.size());
    for (const Operation& operation : history.operations) {
      const bool is_write = operation.call.function == kRegisterWrite;
      whole_.actions.push_back({whole_.actions.size(), operation.called, operation.returned,
                                is_write ? operation.call.arguments[0] : operation.result,
                                is_write});
    }
  }

  Finding judge() {
    Finding finding = promise_.check(whole_);
    if (finding.verdict != Verdict::violation || !promise_.k || history_.faults.empty()) {
      return finding;
    }
    std::optional<std::uint64_t> start;  // When the last fault was over.
    for (const Fault& fault : history_.faults) {
      if (fault.from > start.value_or(0)) {
        finding = promise_.check(stretch(start, fault.from));
        if (finding.verdict != Verdict::ok) return finding;
      }
      start = std::max(start.value_or(0), end_of(fault));
    }
    const Stretch last = stretch(start, kNever);
    finding = promise_.check(last);
    if (finding.verdict == Verdict::ok) finding.recovery = measure(last, start.value_or(0));
    return finding;
  }

 private:
  const Operation& operation(const Action& action) const {
    return history_.operations[action.index];
  }

  /// The actions that overlap (`from`, `until`], and perhaps later ones. `from` never decreases.
  const std::vector<Action>& overlapping(std::uint64_t from, std::uint64_t until) {
    while (next_ < whole_.actions.size() && called_by(whole_.actions[next_], until)) {
      open_.push_back(whole_.actions[next_++]);
    }
    std::erase_if(open_, [&](const Action& action) { return action.returned <= from; });
    return open_;
  }

  std::uint64_t end_of(const Fault& fault) {
    std::uint64_t end = fault.until;
    for (const Action& action : overlapping(fault.from, fault.until)) {
      if (!called_by(action, fault.until)) break;
      if (!action.is_write && !promise_.reads_can_write) continue;
      std::uint64_t last_step = action.returned;
      for (const Crash& crash : history_.crashes) {
        if (crash.process == operation(action).process) last_step = std::min(last_step, crash.time);
      }
      end = std::max(end, last_step);
    }
    return end;
  }

  Stretch stretch(std::optional<std::uint64_t> start, std::uint64_t end) {
    Stretch part{start.has_value(), {}};
    std::map<std::uint32_t, std::uint64_t> count;
    for (Action action : overlapping(start.value_or(0), end)) {
      if (action.called > end) break;
      action.excused = start && (called_by(action, *start) ||
                                 ++count[operation(action).process] <= promise_.k.value_or(0));
      if (action.returned > end) action.returned = kNever;
      part.actions.push_back(action);
    }
    return part;
  }

  /// Finds how few of the excuses that the promise allows were needed after the last fault: once
  /// by their number in each process, and once by the time at which they end.
  Recovery measure(const Stretch& last, std::uint64_t start) const {
    struct Excuse {
      std::size_t position;  // In `after`.
      std::uint64_t count;   // 0 if the fault caught it, 1 for the next of its process, and so on.
    };
    const Fault& fault = history_.faults.back();
    Stretch after{true, {}};
    std::vector<Excuse> excuses;
    std::map<std::uint32_t, std::uint64_t> counts;
    std::uint64_t most = 0;
    auto judged = last.actions.begin();
    for (const Action& action : whole_.actions) {
      if (action.returned <= fault.from) continue;
      const std::uint64_t count =
          called_by(action, fault.until) ? 0 : ++counts[operation(action).process];
      if (action.returned <= start || start == kNever || (judged++)->excused) {
        excuses.push_back({after.actions.size(), count});
        most = std::max(most, count);
      }
      after.actions.push_back(action);
    }
    std::sort(excuses.begin(), excuses.end(), [&](const Excuse& a, const Excuse& b) {
      return after.actions[a.position].returned < after.actions[b.position].returned;
    });
    const auto is_right = [&](std::uint64_t first, std::uint64_t each) {
      for (std::size_t i = 0; i < excuses.size(); ++i) {
        after.actions[excuses[i].position].excused = i < first && excuses[i].count <= each;
      }
      return promise_.check(after).verdict == Verdict::ok;
    };
    const auto needed =
        least(excuses.size(), [&](std::uint64_t first) { return is_right(first, most); });
    if (needed == 0) return {0, 0, fault.until};
    Recovery recovery = ending_with(operation(after.actions[excuses[needed - 1].position]), fault);
    recovery.operations =
        least(most, [&](std::uint64_t each) { return is_right(excuses.size(), each); });
    return recovery;
  }

  /// An operation that never returns may act at any time, so it lasts to the end of the history.
  Recovery ending_with(const Operation& last, const Fault& fault) const {
    std::uint64_t time = fault.until;
    std::uint64_t cycle = fault.cycle;
    for (const Operation& other : history_.operations) {
      if (other.pending() || other.returned > last.returned) continue;
      time = std::max(time, other.returned);
      cycle = std::max(cycle, other.returned_cycle);
    }
    return {0, history_.clocked ? cycle - fault.cycle : 0, time};
  }

  const History& history_;
  const Promise& promise_;
  Stretch whole_;
  std::vector<Action> open_;
  std::size_t next_ = 0;
};

}  // namespace

Finding judge_register(const History& history, const Promise& promise) {
  return Stabilization(history, promise).judge();
}

}  // namespace holdfast::sim::detail::inline check::registers
