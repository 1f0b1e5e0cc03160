/// The schedules of the asynchronous model, in which any process may be delayed for any time.

#include "sim/engine/schedule/schedule.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "sim/base/random.hpp"
#include "sim/engine/schedule/quantum_schedule.hpp"
#include "sim/engine/schedule/timed_schedule.hpp"

namespace holdfast::sim::detail::schedule {
namespace {

/// The first member of `set` after `p`, going round. `set` is not empty.
unsigned member_after(backends::Mask set, unsigned p) {
  const backends::Mask later = set & ~((backends::Mask{2} << p) - 1);
  return static_cast<unsigned>(std::countr_zero(later != 0 ? later : set));
}

/// Processes contend for the bus cycle by cycle, each at a pace of its own, and now and then one
/// stalls while others race ahead. The seed picks the paces and how long and frequent the stalls
/// are, so that a sweep tries many kinds of run.
class RandomSchedule final : public Schedule {
 public:
  explicit RandomSchedule(Random random)
      : random_(random), stall_scale_(2 + random_.below(9U)), calm_(Value{4} << random_.below(6U)) {
    for (backends::Mask& hesitant : hesitant_) {
      hesitant = static_cast<backends::Mask>(random_.next() & random_.next());
    }
  }

  backends::Mask release(const View& view) override {
    if (view.cycle >= next_change_) change_stalls(view);
    const Value dice = random_.next();
    const auto half = static_cast<backends::Mask>(dice);
    const auto other_half = static_cast<backends::Mask>(dice >> 16);
    const auto one_in_four = static_cast<backends::Mask>(dice >> 32 & dice >> 48);
    const backends::Mask held = one_in_four | (hesitant_[0] & half) | (hesitant_[1] & other_half);
    const backends::Mask stalled = (view.live & ~stalled_) != 0 ? stalled_ : 0;
    return view.ready & ~stalled & ~held;
  }

 private:
  void change_stalls(const View& view) {
    const bool stall = stalled_ == 0 || random_.one_in(2);
    stalled_ = stall ? static_cast<backends::Mask>(random_.next()) & view.live : 0;
    const Value longest = stall ? Value{2} << random_.below(stall_scale_) : calm_;
    next_change_ = view.cycle + 1 + random_.below(longest);
  }

  Random random_;
  unsigned stall_scale_;
  Value calm_;
  std::array<backends::Mask, 2> hesitant_{};
  backends::Mask stalled_ = 0;
  std::uint64_t next_change_ = 0;
};

/// One step each, in turn.
class RoundRobinSchedule final : public Schedule {
 public:
  explicit RoundRobinSchedule(Random random) : last_(random.below(kMaxProcesses)) {}

  backends::Mask release(const View& view) override {
    if (view.busy != 0) return 0;
    last_ = member_after(view.ready, last_);
    return backends::Mask{1} << last_;
  }

 private:
  unsigned last_;
};

/// The process of highest priority runs, and at a few random steps it drops to the lowest
/// (Burckhardt et al., "A Randomized Scheduler with Probabilistic Guarantees of Finding Bugs").
/// The run's length is not known beforehand, so the seed picks the mean gap between drops.
class PctSchedule final : public Schedule {
 public:
  PctSchedule(Random random, unsigned procs)
      : random_(random), order_(procs), gap_(Value{3} << random_.below(8U)) {
    std::iota(order_.begin(), order_.end(), 0);
    for (unsigned i = 1; i < procs; ++i) std::swap(order_[i], order_[random_.below(i + 1)]);
  }

  backends::Mask release(const View& view) override {
    if (view.busy != 0) return 0;
    const auto first = std::find_if(order_.begin(), order_.end(),
                                    [&](unsigned p) { return (view.ready >> p & 1) != 0; });
    const backends::Mask chosen = backends::Mask{1} << *first;
    if (random_.one_in(gap_)) std::rotate(first, first + 1, order_.end());
    return chosen;
  }

 private:
  Random random_;
  std::vector<unsigned> order_;
  Value gap_;
};

/// Runs one process at a time for one whole operation.
class WholeOperations {
 public:
  /// Whether the operation that was begun is still under way.
  bool under_way(const View& view) const {
    return (view.live >> p_ & 1) != 0 && view.process[p_].completed < until_;
  }
  void begin(const View& view, unsigned p) {
    p_ = p;
    until_ = view.process[p].completed + 1;
  }
  unsigned process() const { return p_; }

 private:
  unsigned p_ = 0;
  std::uint64_t until_ = 0;
};

/// No operation overlaps another.
class SoloSchedule final : public Schedule {
 public:
  explicit SoloSchedule(Random random) : random_(random) {}

  backends::Mask release(const View& view) override {
    if (view.busy != 0) return 0;
    if (!current_.under_way(view)) {
      current_.begin(view, member_after(view.ready, random_.below(view.procs)));
    }
    return backends::Mask{1} << current_.process();
  }

 private:
  Random random_;
  WholeOperations current_;
};

/// Process 0 is held before every access that could win it a race, and before some others, while a
/// rival does a whole operation.
class StarveSchedule final : public Schedule {
 public:
  explicit StarveSchedule(Random random) : random_(random) {}

  backends::Mask release(const View& view) override {
    if (view.busy != 0) return 0;
    const backends::Mask rivals = view.ready & ~kVictim;
    if (rival_.under_way(view)) return backends::Mask{1} << rival_.process();
    const bool victim_ready = (view.ready & kVictim) != 0;
    if (victim_ready && (rivals == 0 || overtaken_ || !should_hold(view.process[0].request))) {
      overtaken_ = false;
      return kVictim;
    }
    overtaken_ = true;
    rival_.begin(view, member_after(rivals, rival_.process()));
    return backends::Mask{1} << rival_.process();
  }

 private:
  static constexpr backends::Mask kVictim = 1;

  bool should_hold(const Request& request) {
    if (request.kind == Request::Kind::call) return false;
    const Op op = request.access.op;
    const bool decides = op != Op::read && op != Op::write && op != Op::flush;
    return (request.kind == Request::Kind::access && decides) || random_.one_in(16);
  }

  Random random_;
  WholeOperations rival_;
  bool overtaken_ = false;
};

}  // namespace

std::unique_ptr<Schedule> make_schedule(const Options& options, const Program& program,
                                        std::uint64_t seed) {
  if (program.timing.kind == Timing::Kind::quantum) {
    return make_quantum_schedule(options, program, seed);
  }
  if (program.timing.kind == Timing::Kind::timed)
    return make_timed_schedule(options, program, seed);
  const Random random(seed, 0x5C4ED);
  switch (*options.schedule) {
    case ScheduleKind::round_robin:
      return std::make_unique<RoundRobinSchedule>(random);
    case ScheduleKind::pct:
      return std::make_unique<PctSchedule>(random, *options.procs);
    case ScheduleKind::solo:
      return std::make_unique<SoloSchedule>(random);
    case ScheduleKind::starve:
      return std::make_unique<StarveSchedule>(random);
    default:
      return std::make_unique<RandomSchedule>(random);
  }
}

}  // namespace holdfast::sim::detail::schedule
