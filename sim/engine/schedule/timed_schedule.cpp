#include "sim/engine/schedule/timed_schedule.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "sim/base/random.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::schedule {
namespace {

class TimedSchedule final : public Schedule {
 public:
  TimedSchedule(ScheduleKind kind, const Timing& timing, unsigned procs, std::uint64_t seed)
      : kind_(kind),
        delta_(timing.delta != 0 ? timing.delta : default_delta(procs)),
        latency_(least_delta(procs)),
        slack_((delta_ >= latency_ ? delta_ : default_delta(procs)) - latency_),
        urgent_after_(timing.urgent_after),
        random_(seed, kStream),
        mean_spell_(kind == ScheduleKind::pct ? 16 : 1U << random_.below(4U)) {
    const unsigned victim = random_.below(procs);
    for (unsigned p = 0; p < procs; ++p) {
      const bool slow = kind == ScheduleKind::starve ? p == victim : kind != ScheduleKind::solo;
      plans_[p].pace = !is_random() ? (slow ? Pace::slowest : Pace::fastest) : draw_pace();
    }
  }

  backends::Mask release(const View& view) override {
    backends::Mask engaged = view.busy;
    for (unsigned p = 0; p < view.procs; ++p) {
      if (plans_[p].released && (view.busy >> p & 1) == 0) measure(p, view.process[p]);
      if (is_hurried(view.process[p])) engaged |= view.live & backends::Mask{1} << p;
    }
    backends::Mask released = 0;
    for (unsigned turn = 0; turn < view.procs; ++turn) {
      const unsigned p = (first_ + turn) % view.procs;
      Plan& plan = plans_[p];
      if ((view.ready >> p & 1) == 0) continue;
      if (kind_ == ScheduleKind::solo && (engaged & ~(backends::Mask{1} << p)) != 0) continue;
      if (plan.due == kNever) make_plan(plan, view, view.process[p]);
      if (plan.due > view.cycle) continue;
      plan.due = kNever;
      plan.released = true;
      released |= backends::Mask{1} << p;
      engaged |= released;
    }
    if (released != 0) first_ = random_.below(view.procs);
    return released;
  }

  std::uint64_t next_cycle(const View& view) override {
    std::uint64_t next = kNever;
    for (unsigned p = 0; p < view.procs; ++p) {
      if ((view.ready >> p & 1) != 0) next = std::min(next, plans_[p].due);
    }
    return next == kNever || view.busy != 0 ? view.cycle + 1 : next;
  }

  std::string broken_assumption() const override {
    if (overruns_ == 0) return {};
    return fmt::format("{} overran Δ = {}: p{} took {}", counted(overruns_, "step"), delta_,
                       slowest_, counted(longest_, "cycle"));
  }

 private:
  static constexpr std::uint64_t kStream = 0x54;
  static constexpr std::uint64_t kSprint = 64;

  enum class Pace : std::uint8_t { fastest, slowest, beside_another, anywhere };

  struct Plan {
    Pace pace = Pace::fastest;
    std::uint64_t due = kNever;   // When to release the next step.
    std::uint64_t from = kNever;  // When its Δ began, if it has a time limit.
    bool released = false;
  };

  bool is_random() const { return kind_ == ScheduleKind::random || kind_ == ScheduleKind::pct; }

  /// Whether the process's next step has a time limit.
  bool is_hurried(const ProcessView& process) const {
    return process.request.kind != Request::Kind::call ||
           (process.completed > 0 && urgent_after_ == process.call.function);
  }

  Pace draw_pace() {
    constexpr std::array kPaces = {Pace::fastest,        Pace::fastest, Pace::fastest,
                                   Pace::slowest,        Pace::slowest, Pace::slowest,
                                   Pace::beside_another, Pace::anywhere};
    return kPaces[random_.below(kPaces.size())];
  }

  void make_plan(Plan& plan, const View& view, const ProcessView& process) {
    plan.from = kNever;
    if (process.request.kind == Request::Kind::delay) {
      plan.due = process.since + process.request.amount * delta_;
      return;
    }
    if (is_random() && random_.one_in(mean_spell_)) plan.pace = draw_pace();
    if (is_hurried(process)) {
      plan.from = process.since;
      // Released then, the step takes effect in time even if every other port gets in first.
      const std::uint64_t last = process.since + 1 + slack_;
      // However large Δ is, a process that spins takes only so many steps in it.
      const bool rests = kind_ != ScheduleKind::solo && process.steps % kSprint == kSprint - 1;
      plan.due = pick(rests ? Pace::slowest : plan.pace, view, std::max(last, view.cycle));
    } else if (is_random() || kind_ == ScheduleKind::starve) {
      const std::uint64_t pause = delta_ << random_.below(4U);
      plan.due =
          pick(random_.one_in(2) ? Pace::beside_another : draw_pace(), view, view.cycle + pause);
    } else {
      plan.due = view.cycle;
    }
  }

  /// A cycle from the present one to `last`.
  std::uint64_t pick(Pace pace, const View& view, std::uint64_t last) {
    if (pace == Pace::fastest) return view.cycle;
    if (pace == Pace::slowest) return last;
    if (pace == Pace::anywhere) return view.cycle + random_.below(last - view.cycle + 1);
    const std::uint64_t other = plans_[random_.below(view.procs)].due;
    if (other == kNever) return view.cycle;
    const std::uint64_t near = other + latency_ - std::min(other, random_.below(3 * latency_));
    return std::clamp(near, view.cycle, last);
  }

  void measure(unsigned p, const ProcessView& process) {
    Plan& plan = plans_[p];
    plan.released = false;
    if (plan.from == kNever || process.since <= plan.from + delta_) return;
    ++overruns_;
    if (process.since - plan.from > longest_) {
      longest_ = process.since - plan.from;
      slowest_ = p;
    }
  }

  ScheduleKind kind_;
  std::uint64_t delta_;
  std::uint64_t latency_;
  std::uint64_t slack_;  // The longest that a step is held back.
  std::optional<std::uint32_t> urgent_after_;
  Random random_;
  std::uint64_t mean_spell_;  // Steps for which a process keeps its pace.
  std::array<Plan, kMaxProcesses> plans_;
  unsigned first_ = 0;
  std::uint64_t overruns_ = 0;
  std::uint64_t longest_ = 0;
  unsigned slowest_ = 0;
};

}  // namespace

std::uint64_t least_delta(unsigned procs) { return backends::worst_latency(procs); }

std::uint64_t default_delta(unsigned procs) { return 16 * least_delta(procs); }

std::unique_ptr<Schedule> make_timed_schedule(const Options& options, const Program& program,
                                              std::uint64_t seed) {
  return std::make_unique<TimedSchedule>(options.schedule.value_or(ScheduleKind::random),
                                         program.timing, *options.procs, seed);
}

}  // namespace holdfast::sim::detail::schedule
