#include "sim/subjects/builtin/timed_family.hpp"

#include <fmt/core.h>

#include <memory>

#include "holdfast/timed/mutex.hpp"
#include "sim/base/error.hpp"
#include "sim/check/timing/timed_objects.hpp"
#include "sim/engine/schedule/timed_schedule.hpp"

namespace holdfast::sim::detail::builtin::timed_family {
namespace {

constexpr std::uint64_t kMostDelta = 1'000'000;
constexpr std::uint64_t kNativeDelta = 200;  // In microseconds.

Timing timing_for(const Options& options, const TimingFaults& faults) {
  const bool native = options.backend == Backend::native;
  Timing timing{.kind = Timing::Kind::timed};
  timing.delta =
      options.delta.value_or(native ? kNativeDelta : schedule::default_delta(*options.procs));
  if (timing.delta == 0 || timing.delta > kMostDelta) {
    throw InputError(fmt::format("--delta is from 1 to {} {}, not {}", kMostDelta,
                                 native ? "microseconds" : "cycles", timing.delta));
  }
  if (faults.overrun > 0) {
    timing.broken_assumption = fmt::format("one step in {} overruns Δ by up to {}Δ",
                                           TimingFaults::kOverrunOdds, faults.overrun);
  } else if (!native && timing.delta < schedule::least_delta(*options.procs)) {
    timing.broken_assumption =
        fmt::format("Δ = {} is below the {} cycles that the fabric can take, so steps overrun it",
                    timing.delta, schedule::least_delta(*options.procs));
  }
  return timing;
}

/// Fig. 3. Its flaw resets the lock and hands it to nobody.
template <class Bit>
struct FlawedFairMutex : StarvationFreeMutex<Bit> {
  FlawedFairMutex(const Scope& scope, const Options& options)
      : StarvationFreeMutex<Bit>(scope, *options.procs),
        no_hand_over(setting(options, "flaw") == "no-hand-over") {}

  void release(ProbePort& port) const {
    no_hand_over ? this->lock_.reset(port) : StarvationFreeMutex<Bit>::release(port);
  }

  bool no_hand_over;
};

/// The flaw, or else the reading of Fig. 4, or else "as-printed" or "meant".
std::string variant_of_figure_4(const Options& options) {
  if (setting(options, "flaw") != "none") return setting(options, "flaw");
  const auto reading = options.set.find("reading");
  if (reading != options.set.end() && reading->second != "meant") return reading->second;
  return options.as_printed ? "as-printed" : "meant";
}

template <class Bit>
struct FlawedWaitFreeMutex : WaitFreeMutex<Bit, FlawedWaitFreeMutex<Bit>> {
  using Base = WaitFreeMutex<Bit, FlawedWaitFreeMutex>;

  FlawedWaitFreeMutex(const Scope& scope, unsigned processes, unsigned steps,
                      const std::string& variant)
      : Base(scope, processes, limits(processes, steps, variant)),
        unindexed(variant == "unindexed"),
        from_one(variant == "from-one") {}

  static typename Base::Limits limits(unsigned processes, unsigned steps,
                                      const std::string& variant) {
    auto chosen = Base::limits_for(processes, steps);
    if (variant == "impatient") chosen.rounds = 1;
    if (variant == "as-printed") chosen.modulus = processes;
    return chosen;
  }

  bool has_copy_after(unsigned current) const {
    return Base::has_copy_after(from_one ? current + 1 : current);
  }

  void release(ProbePort& port) const {
    if (!unindexed) return Base::release(port);
    const auto& copy = this->copies_[port.kept(this->current_)];
    this->count_exit(port, copy);
    port.write(copy.waiting[port.id()], 0);
    const Value next = holdfast::detail::next_in_turn(port, this->turn_, copy.waiting.size());
    const bool waits = port.read(copy.waiting[next]) != 0;
    port.write(this->turn_,
               waits ? next : holdfast::detail::process_after(next, copy.waiting.size()));
    waits ? port.write(this->copies_[0].waiting[next], 0) : copy.lock.reset(port);
  }

  bool unindexed;  // The hand-over always goes to the first copy.
  bool from_one;   // One copy is never used.
};

}  // namespace

TimingFaults faults_for(const Options& options) {
  return {.overrun = static_cast<unsigned>(number_setting(options, "overrun", 0, 10'000)),
          .shortened = static_cast<unsigned>(number_setting(options, "shorten", 0, 9)),
          .halve_delays = setting(options, "flaw") == "short-delay"};
}

Program timed(Program program, const Options& options, Promise promise) {
  const TimingFaults faults = faults_for(options);
  program.timing = timing_for(options, faults);
  program.step_bound = promise.accesses;
  program.patience = 2048;
  const std::uint64_t delta = program.timing.delta;
  if (!program.timing.broken_assumption.empty()) promise.deltas.reset();
  program.figures = [promise, delta](const History& history, const std::vector<Note>& notes) {
    std::vector<Figure> figures = {
        {"delay", "delay in an operation, in Δ", largest_note(notes, "delayed")},
        {"path_time", "steps and delay, in Δ", largest_note(notes, "path"), promise.deltas}};
    if (promise.critical) {
      figures.push_back({"critical_steps", "steps in a critical section",
                         largest_note(notes, "critical"), promise.critical});
    }
    if (history.clocked) {
      figures.push_back(
          {"time", "time to finish, in Δ", time_to_finish(history, delta), promise.deltas});
    }
    return figures;
  };
  return program;
}

Scenario timed_scenario(Scenario made, const char* figure, const std::string& flaw) {
  made.paper = fmt::format("Alur and Taubenfeld, {}", figure);
  made.cells = "read/write words";
  made.timing = Timing::Kind::timed;
  made.settings.push_back({"flaw", "a broken variant", {"none", flaw}});
  made.settings.push_back({"overrun", "one step in 8 takes this many Δ more", {}, "0"});
  made.settings.push_back(
      {"shorten", "a delay of this many Δ is one Δ shorter", {}, "0", {"1", "3", "4", "5", "9"}});
  return made;
}

Setting bit_setting() {
  return {"bit", "the lock's test-and-set: Fig. 2, or a 2-bit RMW cell", {"timed", "atomic"}};
}

template <template <class> class Mutex>
void AnyMutex::over_bit(const Options& options, const auto&... arguments) {
  const auto adopt = [this](auto mutex) {
    if constexpr (requires { mutex->step_bound(); }) {
      promise_ = {mutex->step_bound(), mutex->time_bound()};
    }
    operate_ = [mutex](ProbePort& port, const Call& call) -> Value {
      call.function == 0 ? mutex->acquire(port) : mutex->release(port);
      return 0;
    };
  };
  if (setting(options, "bit") == "atomic") {
    adopt(std::make_shared<const Mutex<AtomicTestAndSet>>(arguments...));
  } else {
    adopt(std::make_shared<const Mutex<CorruptibleTestAndSet>>(arguments...));
  }
}

AnyMutex::AnyMutex(const Scope& scope, const Options& options) {
  over_bit<FlawedFairMutex>(options, scope, options);
}

AnyMutex::AnyMutex(const Scope& scope, unsigned processes, unsigned steps, const Options& options) {
  over_bit<FlawedWaitFreeMutex>(options, scope, processes, steps, variant_of_figure_4(options));
}

}  // namespace holdfast::sim::detail::builtin::timed_family
