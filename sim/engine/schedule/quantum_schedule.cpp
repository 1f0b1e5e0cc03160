#include "sim/engine/schedule/quantum_schedule.hpp"

#include <fmt/core.h>

#include <vector>

#include "sim/engine/schedule/dispatcher.hpp"

namespace holdfast::sim::detail::schedule {
namespace {

class QuantumSchedule final : public Schedule {
 public:
  QuantumSchedule(ScheduleKind kind, const Timing& timing, unsigned procs, std::uint64_t seed)
      : kind_(kind), random_(seed, kStream), mean_stretch_(2U << 2 * random_.below(4U)) {
    for (unsigned i = 0; i < timing.processors; ++i) {
      processors_.push_back({Dispatcher(kind, timing.quantum, Random(random_.next())), 0});
    }
    for (unsigned p = 0; p < procs; ++p)
      processors_[p % timing.processors].members |= backends::Mask{1} << p;
  }

  backends::Mask release(const View& view) override {
    backends::Mask midway = 0;
    for (unsigned p = 0; p < view.procs; ++p) {
      if (view.process[p].request.kind != Request::Kind::call) midway |= backends::Mask{1} << p;
    }
    const backends::Mask awake = wake(view, midway);
    backends::Mask released = 0;
    for (auto& [dispatcher, members] : processors_) {
      if ((members & awake & view.ready) == 0 || (members & view.busy) != 0) continue;
      const backends::Mask last = backends::Mask{1} << dispatcher.running();
      if ((last & midway & ~view.live) != 0 && dispatcher.owes(dispatcher.running())) {
        broken_ = fmt::format("p{} crashed inside its quantum", dispatcher.running());
      }
      // A slow access is one statement, however long it holds the processor's bus port.
      const bool commits = (last & view.ready) != 0 &&
                           view.process[dispatcher.running()].request.kind == Request::Kind::commit;
      released |=
          commits ? last : backends::Mask{1} << dispatcher.dispatch(members & view.ready, midway);
    }
    return released;
  }

  bool may_crash(unsigned process) const override {
    return !processors_[process % processors_.size()].dispatcher.owes(process);
  }

  std::string broken_assumption() const override { return broken_; }

 private:
  static constexpr std::uint64_t kStream = 0x51;

  struct Processor {
    Dispatcher dispatcher;
    backends::Mask members;
  };

  /// The processes whose processors run in this cycle.
  backends::Mask wake(const View& view, backends::Mask midway) {
    if (kind_ == ScheduleKind::round_robin || processors_.size() == 1) return view.live;
    const backends::Mask under_way = view.live & (midway | view.busy);
    if (kind_ == ScheduleKind::solo && under_way != 0) return under_way;
    if (kind_ == ScheduleKind::solo || random_.one_in(mean_stretch_)) awake_ = 0;
    while ((awake_ & view.live) == 0) {
      awake_ = processors_[random_.below(processors_.size())].members;
      for (const Processor& processor : processors_) {
        if (kind_ == ScheduleKind::random && random_.one_in(2)) awake_ |= processor.members;
      }
    }
    return awake_;
  }

  ScheduleKind kind_;
  Random random_;
  std::uint64_t mean_stretch_;  // Cycles for which the same processors run.
  std::vector<Processor> processors_;
  backends::Mask awake_ = 0;
  std::string broken_;
};

}  // namespace

std::unique_ptr<Schedule> make_quantum_schedule(const Options& options, const Program& program,
                                                std::uint64_t seed) {
  return std::make_unique<QuantumSchedule>(options.schedule.value_or(ScheduleKind::random),
                                           program.timing, *options.procs, seed);
}

}  // namespace holdfast::sim::detail::schedule
