#include "sim/engine/seeded_driver.hpp"

#include <algorithm>

#include "sim/base/budget.hpp"
#include "sim/engine/machine_steps.hpp"
#include "sim/engine/platform.hpp"

namespace holdfast::sim::detail::engine {
namespace {

class SeededDriver {
 public:
  SeededDriver(const Experiment& experiment, Machine& machine, const FaultPlan& plan)
      : experiment_(experiment),
        machine_(machine),
        view_(machine.view()),
        plan_(plan),
        schedule_(schedule::make_schedule(experiment.options(), experiment.program(), plan.seed)),
        coins_(plan.seed, 0xC014),
        next_upset_(plan.upsets.begin()),
        parks_(experiment.program().timing.kind == Timing::Kind::asynchronous) {}

  Run run() {
    machine_.start(plan_, !plan_.upsets.empty());
    for (unsigned p = 0; p < view_.procs; ++p) {
      if (plan_.crashes[p] || !plan_.restarts[p].empty()) mortal_ |= only(p);
    }
    run_while_live();
    for (unsigned p = 0; p < view_.procs; ++p) {
      while (machine_.recall(p)) run_while_live();
    }
    const bool finished = view_.live == 0;
    while (plan_.applies_all && next_upset_ != plan_.upsets.end()) machine_.upset(*next_upset_++);
    Run run = machine_.finish();
    run.missed_upsets = finished && next_upset_ != plan_.upsets.end();
    if (run.broken_assumption.empty()) run.broken_assumption = schedule_->broken_assumption();
    return run;
  }

 private:
  void run_while_live() {
    for (std::uint64_t turns = 0; machine_.running(); ++turns) {
      if (turns % 64 == 0 && must_stop()) machine_.abandon(why_stopped());
      cycle();
    }
  }

  [[gnu::always_inline]] void cycle() {
    while (next_upset_ != plan_.upsets.end() && next_upset_->cycle <= view_.cycle) {
      machine_.upset(*next_upset_++);
    }
    for_each_in(mortal_ & view_.ready, [this](unsigned p) {
      restart_if_due(p);
      crash_if_due(p);
    });
    const backends::Mask released = choose();
    for (backends::Mask rest = released; rest != 0; rest &= rest - 1) {
      release(static_cast<unsigned>(__builtin_ctz(rest)));
    }
    if (!machine_.running()) return;  // The last step needed no bus, and so takes no cycle.

    if (released == 0 && view_.busy == 0 && view_.ready != 0) {
      std::uint64_t wake = schedule_->next_cycle(view_);
      if (next_upset_ != plan_.upsets.end()) wake = std::min(wake, next_upset_->cycle);
      if (wake > view_.cycle + 1) return machine_.idle_until(wake);
    }
    machine_.tick();
    toss_coins();
  }

  backends::Mask choose() {
    if (view_.ready == 0) return 0;
    return parks_ && machine_.spinning() != 0 ? choose_fairly() : schedule_->release(view_);
  }

  backends::Mask choose_fairly() {
    schedule::View fair = view_;
    fair.live &= ~machine_.spinning();
    fair.ready &= fair.live;
    return fair.ready == 0 ? 0 : schedule_->release(fair);
  }

  [[gnu::always_inline]] void release(unsigned p) {
    const schedule::ProcessView& process = view_.process[p];
    if (!machine_.running()) return;
    if (process.request.kind == Request::Kind::call) {
      machine_.call(p, experiment_.call(plan_.seed, p, process.completed));
      toss_coins();
      if ((mortal_ & only(p)) != 0) restart_if_due(p);
      const Request::Kind first = process.request.kind;
      if (first != Request::Kind::access && first != Request::Kind::statement) return;
    }
    if (machine_.running()) machine_.release(p);
    toss_coins();
  }

  void toss_coins() {
    while (machine_.tossing() != 0 && machine_.running()) {
      const auto p = static_cast<unsigned>(__builtin_ctz(machine_.tossing()));
      machine_.toss(p, coins_.below(view_.process[p].request.amount));
    }
  }

  bool is_ready(unsigned p) const { return (view_.ready & only(p)) != 0; }

  void restart_if_due(unsigned p) {
    while (is_ready(p) && !machine_.ended() && may_restart(view_.process[p].request) &&
           machine_.referee().restart_due(p)) {
      machine_.restart(p);
      toss_coins();
    }
  }

  void crash_if_due(unsigned p) {
    if (!is_ready(p) || !machine_.referee().crash_due(p)) return;
    const bool between = view_.process[p].request.kind == Request::Kind::call;
    if (between || schedule_->may_crash(p)) machine_.crash(p);
  }

  const Experiment& experiment_;
  Machine& machine_;
  const schedule::View& view_;
  const FaultPlan& plan_;
  std::unique_ptr<schedule::Schedule> schedule_;
  Random coins_;
  std::vector<Upset>::const_iterator next_upset_;
  bool parks_;                 // The other timing models say themselves who must run.
  backends::Mask mortal_ = 0;  // Those that the plan crashes or restarts.
};

class ClockedPlatform final : public Platform {
 public:
  ClockedPlatform(const Experiment& experiment, Backend backend, const RunSetup& setup)
      : experiment_(experiment), machine_(experiment, backend, setup) {}

  Run execute(const FaultPlan& plan) override { return run_seeded(experiment_, machine_, plan); }

 private:
  const Experiment& experiment_;
  Machine machine_;
};

}  // namespace

Run run_seeded(const Experiment& experiment, Machine& machine, const FaultPlan& plan) {
  return SeededDriver(experiment, machine, plan).run();
}

std::unique_ptr<Platform> make_clocked_platform(const Experiment& experiment, Backend backend,
                                                const RunSetup& setup) {
  return std::make_unique<ClockedPlatform>(experiment, backend, setup);
}

}  // namespace holdfast::sim::detail::engine
