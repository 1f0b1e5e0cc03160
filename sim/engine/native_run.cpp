/// The native back end under test: real threads on CPU atomics.

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <thread>

#include "holdfast/native.hpp"
#include "sim/base/budget.hpp"
#include "sim/base/error.hpp"
#include "sim/engine/native_timing.hpp"
#include "sim/engine/platform.hpp"
#include "sim/engine/referee.hpp"
#include "sim/engine/schedule/dispatcher.hpp"

namespace holdfast::sim::detail::engine {
namespace {

/// What the threads of one run share.
struct NativeWorld {
  const Experiment& experiment;
  const FaultPlan& plan;
  Referee& referee;
  NativeMemory memory{experiment.layout()};
  std::atomic<std::uint64_t> accesses{0};  // Counted only if there are upsets to time.
  std::mutex one_access_at_a_time{};       // Held only if invariants read the cells.

  void strike(const Upset& upset, bool scrambles = false) {
    const Site& site = experiment.sites()[upset.site];
    referee.upset(upset, scrambles, [&] { memory.flip(site.bank, site.index, upset.mask); });
  }
};

/// Takes the steps of one process, on the thread that calls it.
class NativeProcess {
 public:
  NativeProcess(NativeWorld& world, unsigned p)
      : world_(world),
        referee_(world.referee),
        timing_(world.experiment.program().timing),
        port_(world.memory, p),
        random_(world.plan.seed, 0x7A71 + p),
        p_(p) {
    if (timing_.kind == Timing::Kind::timed) {
      clock_.emplace(std::chrono::microseconds(timing_.delta), p);
    }
    // Only its owner may touch private state.
    for (const Upset& upset : world.plan.upsets) {
      const Site& site = world.experiment.sites()[upset.site];
      if (site.kind == Site::Kind::kept && site.process == p) private_upsets_.push_back(upset);
    }
  }

  bool running() const { return (referee_.live() & only(p_)) != 0 && !referee_.ended(); }
  bool midway() const { return referee_.request(p_).kind != Request::Kind::call; }

  /// One step, with the call before it if the process is between operations.
  void take_turn() {
    if (!midway()) call();
    while (running() && midway() && referee_.restart_due(p_)) {
      referee_.restart(p_);
      settle();
    }
    if (running() && midway()) step();
  }

  void crash_if_due() {
    if (running() && referee_.crash_due(p_)) referee_.crash(p_);
  }

  /// If it stopped inside a time limit, the others could take it for alive until now.
  void leave() {
    if (clock_) clock_->end_step();
  }

  /// The upsets of its private state that were due before this many accesses.
  void strike_overdue(std::uint64_t accesses) {
    for (; !private_upsets_.empty() && private_upsets_.front().cycle < accesses;
         private_upsets_.pop_front()) {
      world_.strike(private_upsets_.front());
    }
  }

  Overruns overruns() const { return clock_->overruns(); }

 private:
  void call() {
    call_ = world_.experiment.call(world_.plan.seed, p_, referee_.completed(p_));
    referee_.call(p_, call_);
    settle();
  }

  void settle() {
    Referee::Event event = referee_.settle(p_);
    while (event == Referee::Event::restarted || toss_coin()) event = referee_.settle(p_);
    if (event != Referee::Event::returned || !clock_) return;
    if (timing_.urgent_after != call_.function || !running()) clock_->rest();
  }

  bool toss_coin() {
    if (referee_.request(p_).kind != Request::Kind::coin || !running()) return false;
    const Value side = random_.below(referee_.request(p_).amount);
    referee_.count_step(p_, side, true);
    referee_.resume(p_, side);
    return true;
  }

  void step() {
    const Request& request = referee_.request(p_);
    const bool is_access = request.kind == Request::Kind::access;
    if (is_access && !referee_.admit(p_)) return;
    hesitate();
    std::optional<Value> answer = 0;
    if (request.kind == Request::Kind::delay) {
      clock_ ? clock_->delay(request.amount) : port_.delay(request.amount);
    } else {
      if (clock_) clock_->begin_step();
      if (is_access) answer = access(request.access);
      if (clock_) clock_->end_step();
    }
    if (!answer) return;
    if (referee_.count_step(p_, *answer)) std::this_thread::yield();
    referee_.resume(p_, *answer);
    settle();
  }

  /// Short runs on few cores would hardly interleave by themselves.
  void hesitate() {
    if (!random_.one_in(referee_.steps(p_) < 256 ? 4 : 1024)) return;
    // Yielding would give the core away for longer than Δ.
    clock_ ? clock_->linger(random_.below(256U) / 1024.0) : std::this_thread::yield();
  }

  /// Empty if it ends the run.
  std::optional<Value> access(const Access& access) {
    if (!world_.plan.upsets.empty()) strike_due(world_.accesses++);
    std::unique_lock lock(world_.one_access_at_a_time, std::defer_lock);
    if (!world_.experiment.program().invariants.empty()) lock.lock();
    const Value answer = port_.access(access);
    return referee_.accept(p_, answer) ? std::optional(answer) : std::nullopt;
  }

  void strike_due(std::uint64_t access) {
    const std::vector<Upset>& upsets = world_.plan.upsets;
    auto due = std::partition_point(upsets.begin(), upsets.end(),
                                    [&](const Upset& upset) { return upset.cycle < access; });
    for (; due != upsets.end() && due->cycle == access; ++due) {
      if (world_.experiment.sites()[due->site].kind == Site::Kind::cell) world_.strike(*due);
    }
    strike_overdue(access + 1);
  }

  NativeWorld& world_;
  Referee& referee_;
  const Timing& timing_;
  NativePort port_;
  Random random_;
  unsigned p_;
  Call call_;
  std::deque<Upset> private_upsets_;
  std::optional<StepClock> clock_;  // Under a bound on a step's time.
};

class NativeRun {
 public:
  NativeRun(const Experiment& experiment, const FaultPlan& plan, Referee& referee)
      : experiment_(experiment), referee_(referee), world_{experiment, plan, referee} {
    for (unsigned p = 0; p < experiment.procs(); ++p) processes_.emplace_back(world_, p);
  }

  Run run(bool judge) {
    start();
    run_threads();
    for (unsigned p = 0; p < experiment_.procs(); ++p) {
      while (referee_.recall(p)) run_port(p % experiment_.ports());
    }
    strike_remaining();
    Run run = referee_.finish(judge);
    if (const Timing& timing = experiment_.program().timing; timing.kind == Timing::Kind::timed) {
      Overruns overruns;
      for (const NativeProcess& process : processes_) overruns.add(process.overruns());
      report_overruns(overruns, timing.delta, run);
    }
    return run;
  }

 private:
  void start() {
    referee_.start(world_.plan);
    for (const Upset& upset : world_.plan.scramble) world_.strike(upset, true);
    if (experiment_.options().scramble != Scramble::none) return;
    for (const InitialValue& initial : experiment_.program().initial) {
      world_.memory.flip(initial.bank, initial.index, initial.value);
    }
  }

  void run_threads() {
    const unsigned count = experiment_.ports();
    std::vector<std::exception_ptr> thrown(count + 1);
    std::atomic<unsigned> arrived = 0;
    const auto catching = [&](unsigned who, auto work) {
      try {
        work();
      } catch (...) {
        thrown[who] = std::current_exception();
        referee_.end({}, Verdict::unknown, "stopped");
      }
    };
    const auto work = [&, inherited = Deadline::current()](unsigned port) {
      const Deadline deadline(inherited);
      // Starting together gives short runs a chance to overlap.
      ++arrived;
      while (arrived < count && !referee_.ended()) std::this_thread::yield();
      catching(port, [&] { run_port(port); });
    };
    std::vector<std::jthread> threads;
    catching(count, [&] {
      try {
        for (unsigned port = 0; port < count; ++port) threads.emplace_back(work, port);
      } catch (const std::system_error& error) {
        throw InputError(fmt::format(
            "cannot start thread {} of {}: {}; use fewer --procs, or raise ulimit -v or ulimit -u",
            threads.size() + 1, count, error.code().message()));
      }
    });
    threads.clear();
    for (const std::exception_ptr& exception : thrown) {
      if (exception) std::rethrow_exception(exception);
    }
  }

  /// One thread: a process, or under a quantum a processor with all its processes. Whatever the
  /// operating system does to that thread, it does to all of them.
  void run_port(unsigned port) {
    const Timing& timing = experiment_.program().timing;
    std::optional<schedule::Dispatcher> dispatcher;
    if (timing.kind == Timing::Kind::quantum) {
      dispatcher.emplace(ScheduleKind::random, timing.quantum,
                         Random(world_.plan.seed, 0xD15 + port));
    }
    backends::Mask own = 0;
    for (unsigned p = port; p < experiment_.procs(); p += experiment_.ports()) own |= only(p);
    for_each_in(own, [this](unsigned p) { processes_[p].crash_if_due(); });

    backends::Mask midway = 0;
    for (unsigned turns = 0; (own & referee_.live()) != 0 && !referee_.ended(); ++turns) {
      if (turns % 64 == 0 && must_stop()) return referee_.end({}, Verdict::unknown, why_stopped());
      const unsigned p = dispatcher ? dispatcher->dispatch(own & referee_.live(), midway) : port;
      NativeProcess& process = processes_[p];
      process.take_turn();
      midway = process.midway() ? midway | only(p) : midway & ~only(p);
      if (!dispatcher || !process.midway() || !dispatcher->owes(p)) process.crash_if_due();
    }
    for_each_in(own, [this](unsigned p) { processes_[p].leave(); });
  }

  void strike_remaining() {
    for (NativeProcess& process : processes_) process.strike_overdue(world_.accesses);
    for (const Upset& upset : world_.plan.upsets) {
      if (upset.cycle < world_.accesses) continue;
      referee_.run().missed_upsets = !world_.plan.applies_all && !referee_.ended();
      if (world_.plan.applies_all) world_.strike(upset);
    }
  }

  const Experiment& experiment_;
  Referee& referee_;
  NativeWorld world_;
  std::deque<NativeProcess> processes_;
};

class NativePlatform final : public Platform {
 public:
  NativePlatform(const Experiment& experiment, bool judge)
      : experiment_(experiment), referee_(experiment, nullptr), judge_(judge) {}

  Run execute(const FaultPlan& plan) override {
    return NativeRun(experiment_, plan, referee_).run(judge_);
  }

 private:
  const Experiment& experiment_;
  Referee referee_;
  bool judge_;
};

}  // namespace

std::unique_ptr<Platform> make_native_platform(const Experiment& experiment,
                                               const RunSetup& setup) {
  if (!setup.wave.empty()) {
    throw InputError("the native back end has no signals for --wave; use --backend rtl");
  }
  return std::make_unique<NativePlatform>(experiment, setup.judge);
}

}  // namespace holdfast::sim::detail::engine
