/// Linearizability of a stretch in which some actions write a value that nobody has named yet.
///
/// One pass over the events carries every way in which the actions under way may stand. An action
/// takes effect only when a return forces it, so time is linear in the length of the stretch.
#include <algorithm>
#include <array>
#include <bit>

#include "sim/check/registers/stretch.hpp"

namespace holdfast::sim::detail::inline check::registers {
namespace {

/// A set of the actions under way, each of which holds one of 64 slots.
using Slots = std::uint64_t;

constexpr Slots slot_bit(int slot) { return Slots{1} << slot; }

struct Standing {
  Value value = 0;
  bool arbitrary = false;  ///< The first read to see the value decides it.
  Slots owed = 0;          ///< Must still take effect.
  Slots able = 0;          ///< Writes that still may. One that is not owed can hide behind another.

  bool covers(const Standing& other) const {
    return (arbitrary || (!other.arbitrary && value == other.value)) && (owed & ~other.owed) == 0 &&
           (other.able & ~able) == 0;
  }
};

/// False if the set already had one at least as good.
bool add_standing(std::vector<Standing>& set, const Standing& standing) {
  for (const Standing& known : set) {
    if (known.covers(standing)) return false;
  }
  std::erase_if(set, [&](const Standing& known) { return standing.covers(known); });
  set.push_back(standing);
  return true;
}

class Frontier {
 public:
  explicit Frontier(bool arbitrary_start) : standings_{{0, arbitrary_start}} {}

  bool full() const { return (reads_ | writes_) == ~Slots{0}; }
  bool late() const { return late_; }

  void call(const Action& action) {
    const int slot = std::countr_one(reads_ | writes_);
    const bool writes = action.is_write || action.excused;
    actions_[static_cast<std::size_t>(slot)] = &action;
    (writes ? writes_ : reads_) |= slot_bit(slot);
    for (Standing& standing : standings_) {
      if (writes) standing.able |= slot_bit(slot);
      if (writes || standing.arbitrary || standing.value != action.value) {
        standing.owed |= slot_bit(slot);
      }
    }
  }

  /// Passes the returns before `time`. Gives the first action that cannot return, or null.
  const Action* advance(std::uint64_t time) {
    for (;;) {
      int first = -1;
      for (Slots rest = reads_ | writes_; rest != 0; rest &= rest - 1) {
        const int slot = std::countr_zero(rest);
        if (at(slot).returned < (first < 0 ? time : at(first).returned)) first = slot;
      }
      if (first < 0) return nullptr;
      finish(first);
      if (standings_.empty() || late_) return &at(first);
    }
  }

 private:
  const Action& at(int slot) const { return *actions_[static_cast<std::size_t>(slot)]; }

  Slots reads_of(Value value) const {
    Slots found = 0;
    for (Slots rest = reads_; rest != 0; rest &= rest - 1) {
      if (at(std::countr_zero(rest)).value == value) found |= slot_bit(std::countr_zero(rest));
    }
    return found;
  }

  void finish(int slot) {
    const Slots bit = slot_bit(slot);
    work_.swap(standings_);
    standings_.clear();
    seen_.clear();
    while (!work_.empty() && !out_of_time()) {
      const Standing now = work_.back();
      work_.pop_back();
      if ((now.owed & bit) == 0) {
        add_standing(standings_, {now.value, now.arbitrary, now.owed, now.able & ~bit});
      }
      if (((now.owed | now.able) & bit) != 0 && add_standing(seen_, now)) push_moves(now, slot);
    }
    reads_ &= ~bit;
    writes_ &= ~bit;
  }

  /// A write is worth its effect now only if it is the one returning, or a read waits for it.
  void push_moves(const Standing& now, int returning) {
    const Slots waiting = now.owed & reads_;
    for (Slots rest = now.arbitrary ? waiting : 0; rest != 0; rest &= rest - 1) {
      const Value value = at(std::countr_zero(rest)).value;
      work_.push_back({value, false, now.owed & ~reads_of(value), now.able});
    }
    for (Slots rest = now.able; rest != 0; rest &= rest - 1) {
      const int slot = std::countr_zero(rest);
      const Action& write = at(slot);
      const Slots served = write.excused ? 0 : reads_of(write.value) & waiting;
      if (slot != returning && (write.excused ? waiting : served) == 0) continue;
      if (write.excused && slot != returning && has_earlier_excuse(now, write)) continue;
      work_.push_back({write.value, write.excused, waiting & ~served, now.able & ~slot_bit(slot)});
    }
  }

  /// Excused actions are interchangeable, so the one that returns first is spent first.
  bool has_earlier_excuse(const Standing& now, const Action& write) const {
    for (Slots rest = now.able; rest != 0; rest &= rest - 1) {
      const Action& other = at(std::countr_zero(rest));
      if (other.excused && other.returned < write.returned) return true;
    }
    return false;
  }

  bool out_of_time() {
    constexpr std::uint64_t kMovesPerLook = 4096;
    if (++moves_ % kMovesPerLook == 0) late_ = must_stop();
    return late_;
  }

  std::array<const Action*, 64> actions_{};
  Slots reads_ = 0;
  Slots writes_ = 0;
  std::vector<Standing> standings_;
  std::vector<Standing> work_;
  std::vector<Standing> seen_;
  std::uint64_t moves_ = 0;
  bool late_ = false;
};

/// The last write of the value that `read` returned, and the last action to show another before it.
std::vector<std::size_t> conflict_of(const Stretch& stretch, const Action& read) {
  const Action* source = nullptr;
  const Action* other = nullptr;
  for (const Action& action : stretch.actions) {
    if (action.excused || action.called > read.returned) continue;
    if (action.value != read.value) {
      if (action.returned < read.called) other = &action;
    } else if (action.is_write) {
      source = &action;
    }
  }
  std::vector<std::size_t> conflict;
  for (const Action* action : {source, other, &read}) {
    if (action != nullptr) conflict.push_back(action->index);
  }
  return conflict;
}

}  // namespace

Finding check_atomic(const Stretch& stretch) {
  Frontier frontier(stretch.arbitrary_start);
  const Action* stuck = nullptr;
  for (const Action& action : stretch.actions) {
    if (!action.is_write && !action.excused && action.returned == kNever) continue;
    stuck = frontier.advance(action.called);
    if (stuck != nullptr) break;
    if (frontier.full()) return {Verdict::unknown, "more than 64 operations overlap"};
    frontier.call(action);
  }
  if (stuck == nullptr) stuck = frontier.advance(kNever);
  if (frontier.late()) return {Verdict::unknown, why_stopped()};
  if (stuck == nullptr) return {};
  return {Verdict::violation, "", conflict_of(stretch, *stuck)};
}

}  // namespace holdfast::sim::detail::inline check::registers
