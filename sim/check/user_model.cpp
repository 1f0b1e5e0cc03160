// The public <holdfast/check.hpp>, as a spec and a history for the one checker.

#include <malloc.h>

#include <algorithm>
#include <stdexcept>
#include <tuple>

#include "holdfast/check.hpp"
#include "sim/check/spec.hpp"
#include "sim/check/words.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

using holdfast::check::detail::Interval;
using holdfast::check::detail::States;

/// Nothing tells how much memory a model owns, so this watches the heap, and has copies of the
/// model freed whenever that has grown: soon while the search gets on, and late while it is stuck.
class HeapWatch {
 public:
  HeapWatch(const States& states, std::size_t limit)
      : room_(limit / 8), start_(owned(states)), thinned_(start_) {}

  /// The allocator is slow to ask, so that waits until the new copies may fill a part of the room.
  void look(States& states, bool gets_on) {
    const std::size_t copies = states.stock().copies;
    if (++steps_ % kStepsPerLook != 0 && copies < next_look_) return;
    const std::size_t room = gets_on ? std::min(room_, kLeastRoom) : room_;
    std::size_t used = owned(states);
    const std::size_t each = per_copy(used, copies);
    if (used >= thinned_ + room) {
      do {
        thinned_ = used;
        states.thin_out();
        used = owned(states);
      } while (used + room / 2 < thinned_);
      thinned_ = used;
    }
    const std::size_t left = states.stock().copies;
    next_look_ = left + 1 + std::min(left, room / 2 / each);
  }

  /// What thinning out has left.
  std::size_t bytes() const { return thinned_ - std::min(thinned_, start_); }
  std::size_t bytes_per_copy(const States& states) const {
    return per_copy(owned(states), states.stock().copies);
  }

 private:
  static constexpr std::size_t kLeastRoom = std::size_t{4} << 20;
  static constexpr std::size_t kFewCopies = 8;
  static constexpr std::size_t kStepsPerLook = 4096;

  /// Small models are counted, as is the search's own memory, and need no thinning out.
  static std::size_t owned(const States& states) {
    const struct mallinfo2 heap = mallinfo2();
    const std::size_t all = heap.uordblks + heap.hblkhd;
    return all - std::min(all, 4 * states.stock().bytes);
  }

  std::size_t per_copy(std::size_t used, std::size_t copies) const {
    return (used - std::min(used, start_)) / (copies + 1) + 1;
  }

  std::size_t room_;
  std::size_t start_;
  std::size_t thinned_;
  std::size_t steps_ = 0;
  std::size_t next_look_ = kFewCopies;
};

/// A call's argument is the position of its record, and its result is 1 if that is as recorded.
class UserSpec final : public Spec {
 public:
  UserSpec(const std::vector<Interval>& intervals, States& states, std::size_t limit)
      : intervals_(intervals), states_(states), tried_(intervals.size()), heap_(states, limit) {}

  std::string name() const override { return "user"; }
  std::vector<Function> functions() const override { return {{"apply", 1}}; }
  State initial() const override { return word_bytes(0); }
  void step(const State& state, const Call& call, std::vector<Outcome>& outcomes) const override {
    const std::size_t record = call.arguments[0];
    const bool is_new = !tried_[record];
    tried_[record] = true;
    retries_ = is_new ? 0 : retries_ + 1;
    heap_.look(states_, retries_ < kRetriesWhenStuck);
    const auto [next, as_recorded] = states_.step(word_at(state, 0), record, is_new);
    outcomes.push_back({as_recorded, word_bytes(next)});
  }
  Value key(const Call& call) const override { return intervals_[call.arguments[0]].key; }
  bool keeps_state(const Call& call, std::optional<Value>) const override {
    return intervals_[call.arguments[0]].read_only;
  }
  std::size_t bytes() const override { return states_.stock().bytes + heap_.bytes(); }
  std::uint64_t step_cost() const override {
    constexpr std::size_t kFewRecords =
        100;  // Their search's own memory would look like a model's.
    return intervals_.size() <= kFewRecords ? 1 : 1 + heap_.bytes_per_copy(states_) / 512;
  }

 private:
  static constexpr std::size_t kRetriesWhenStuck = 256;

  const std::vector<Interval>& intervals_;
  States& states_;
  mutable std::vector<bool> tried_;
  mutable std::size_t retries_ = 0;  // Steps since a record was last tried for the first time.
  mutable HeapWatch heap_;
};

/// Gives each event a time of its own. At one instant, calls go before returns.
History ranked_history(const std::vector<Interval>& intervals) {
  std::vector<std::tuple<std::uint64_t, bool, std::size_t>> events;
  for (std::size_t i = 0; i < intervals.size(); ++i) {
    const Interval& interval = intervals[i];
    events.emplace_back(interval.called, false, i);
    if (!interval.returned) continue;
    if (*interval.returned < interval.called) {
      throw std::invalid_argument("holdfast: record " + std::to_string(i) +
                                  " returns before it is called");
    }
    events.emplace_back(*interval.returned, true, i);
  }
  std::sort(events.begin(), events.end());

  History history;
  std::vector<std::size_t> positions(intervals.size());
  std::uint64_t now = 0;
  for (const auto& [time, returns, record] : events) {
    if (returns) {
      history.operations[positions[record]].returned = ++now;
    } else {
      positions[record] = history.operations.size();
      history.operations.push_back({.call = {0, {record}}, .result = 1, .called = ++now});
    }
  }
  return history;
}

}  // namespace
}  // namespace holdfast::sim::detail::inline check

namespace holdfast::check::detail {

Report check_intervals(const std::vector<Interval>& intervals, States& states,
                       const Limits& limits) {
  namespace core = sim::detail;
  core::History history = core::ranked_history(intervals);
  const auto property =
      core::linearizable(std::make_shared<core::UserSpec>(intervals, states, limits.bytes));
  history.functions = property->functions();
  core::Finding finding = property->judge(
      history, {std::max(limits.seconds, 1e-9), std::max<std::size_t>(limits.bytes, 1)});
  for (std::vector<std::size_t>* list : {&finding.order, &finding.conflict}) {
    for (std::size_t& i : *list) i = history.operations[i].call.arguments[0];
  }
  return {finding.verdict, std::move(finding.order), std::move(finding.conflict)};
}

}  // namespace holdfast::check::detail
