// The public <holdfast/check.hpp>, as a spec and a history for the one checker.

#include <algorithm>
#include <stdexcept>
#include <tuple>

#include "holdfast/check.hpp"
#include "sim/check/spec.hpp"
#include "sim/check/words.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

using holdfast::check::detail::Interval;
using UserStep = std::function<holdfast::check::detail::Transition(std::size_t, std::size_t)>;

/// A call's argument is the position of its record, and its result is 1 if that is as recorded.
class UserSpec final : public Spec {
 public:
  UserSpec(const std::vector<Interval>& intervals, const UserStep& step, std::size_t state_bytes)
      : intervals_(intervals), step_(step), state_bytes_(state_bytes) {}

  std::string name() const override { return "user"; }
  std::vector<Function> functions() const override { return {{"apply", 1}}; }
  State initial() const override { return word_bytes(0); }
  void step(const State& state, const Call& call, std::vector<Outcome>& outcomes) const override {
    const auto [next, as_recorded] = step_(word_at(state, 0), call.arguments[0]);
    states_ = std::max(states_, next + 1);
    outcomes.push_back({as_recorded, word_bytes(next)});
  }
  Value key(const Call& call) const override { return intervals_[call.arguments[0]].key; }
  bool keeps_state(const Call& call, std::optional<Value>) const override {
    return intervals_[call.arguments[0]].read_only;
  }
  std::size_t bytes() const override { return states_ * (state_bytes_ + kBytesPerNode); }

 private:
  static constexpr std::size_t kBytesPerNode = 64;

  const std::vector<Interval>& intervals_;
  const UserStep& step_;
  std::size_t state_bytes_;
  mutable std::size_t states_ = 1;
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

Report check_intervals(const std::vector<Interval>& intervals,
                       const std::function<Transition(std::size_t, std::size_t)>& step,
                       std::size_t bytes_per_state, const Limits& limits) {
  namespace core = sim::detail;
  const auto property =
      core::linearizable(std::make_shared<core::UserSpec>(intervals, step, bytes_per_state));
  core::History history = core::ranked_history(intervals);
  history.functions = property->functions();
  core::Finding finding = property->judge(
      history, {std::max(limits.seconds, 1e-9), std::max<std::size_t>(limits.bytes, 1)});
  for (std::vector<std::size_t>* list : {&finding.order, &finding.conflict}) {
    for (std::size_t& i : *list) i = history.operations[i].call.arguments[0];
  }
  return {finding.verdict, std::move(finding.order), std::move(finding.conflict)};
}

}  // namespace holdfast::check::detail
