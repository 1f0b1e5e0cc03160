#include "sim/verbs/replay/player.hpp"

#include "sim/engine/machine_steps.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/budget.hpp"
#include "sim/base/error.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::replay {
namespace {

constexpr std::uint64_t kStepsBetweenPolls = 1024;
constexpr std::uint64_t kHarmlessRepeats = 3;
constexpr std::uint64_t kMostRepeatedSteps = std::uint64_t{1} << 22;
constexpr std::uint64_t kMostStepsToFinish = 4096;

/// The kind of step that a request leads to.
engine::Step::Kind kind_of(const Request& request) {
  switch (request.kind) {
    case Request::Kind::access:
      return request.access.is_slow() ? engine::Step::Kind::open : engine::Step::Kind::access;
    case Request::Kind::commit:
      return engine::Step::Kind::commit;
    case Request::Kind::statement:
      return engine::Step::Kind::statement;
    case Request::Kind::delay:
      return engine::Step::Kind::delay;
    case Request::Kind::coin:
      return engine::Step::Kind::coin;
    default:
      return engine::Step::Kind::call;
  }
}

/// Width, mode and ordering are the algorithm's own business, and a file does not hold them.
bool same_access(const Access& a, const Access& b) {
  return a.bank == b.bank && a.index == b.index && a.op == b.op && a.data == b.data &&
         a.expected == b.expected;
}

class Player {
 public:
  Player(const engine::Experiment& experiment, engine::Machine& machine, const Script& script,
         Fidelity fidelity)
      : experiment_(experiment),
        machine_(machine),
        view_(machine.view()),
        script_(script),
        steps_(script.steps),
        strict_(fidelity == Fidelity::strict),
        first_(scramble_length(experiment, script.steps)) {}

  engine::Run run() {
    start();
    if (script_.keeps_cycles) {
      play_by_cycles();
    } else {
      play_in_order(first_, steps_.size());
    }
    if (script_.cycle_start) repeat_cycle();
    if (script_.runs_on) run_on();
    return machine_.finish();
  }

 private:
  void start() {
    plan_ = {.seed = script_.seed,
             .ops = script_.cycle_start ? kNever / kMaxProcesses : experiment_.ops()};
    for (std::size_t i = 0; i < first_; ++i) plan_.scramble.push_back(steps_[i].upset);
    machine_.start(plan_);
    if (script_.cycle_start) machine_.referee().spin_watch().trust_patience();
    for (const engine::Step& step : steps_) {
      if (step.kind == engine::Step::Kind::crash && crashes_at_return(step)) {
        machine_.referee().crash_at_return(step.process, step.value - 1);
      }
    }
  }

  /// A crash or restart just before a return, which comes with the process's step before it.
  static bool crashes_at_return(const engine::Step& step) {
    const bool dies =
        step.kind == engine::Step::Kind::crash || step.kind == engine::Step::Kind::restart;
    return dies && step.value > 0;
  }

  void arm_restarts_after(const engine::Step& step) {
    if (experiment_.options().restart == 0) return;
    for (const engine::Step* next = &step + 1; next != steps_.data() + steps_.size(); ++next) {
      if (next->kind == engine::Step::Kind::upset || next->process != step.process) continue;
      if (next->kind != engine::Step::Kind::restart || !crashes_at_return(*next)) return;
      machine_.referee().restart_at_return(step.process);
    }
  }

  bool is_ready(unsigned p) const { return (view_.ready >> p & 1) != 0; }
  bool is_inside(unsigned p) const {
    return is_ready(p) && view_.process[p].request.kind != Request::Kind::call;
  }

  void play_in_order(std::size_t from, std::size_t to) {
    for (std::size_t i = from; i < to && !machine_.ended(); ++i) {
      const engine::Step& step = steps_[i];
      if (!strict_ && step.kind == engine::Step::Kind::call) finish_alone(step.process);
      begin(step);
      while (view_.busy != 0 && !machine_.ended()) machine_.tick(step.noise);
      check_answer(step);
    }
  }

  /// Within a cycle, what needs no bus happens in the order of the script.
  void play_by_cycles() {
    std::vector<const engine::Step*> by_issue;
    std::vector<const engine::Step*> by_effect;
    for (std::size_t i = first_; i < steps_.size(); ++i) {
      by_issue.push_back(&steps_[i]);
      if (steps_[i].on_bus()) by_effect.push_back(&steps_[i]);
    }
    std::stable_sort(
        by_issue.begin(), by_issue.end(),
        [](const engine::Step* a, const engine::Step* b) { return a->issued < b->issued; });
    auto issue = by_issue.begin();
    auto effect = by_effect.begin();
    while ((issue != by_issue.end() || view_.busy != 0) && !machine_.ended()) {
      if (view_.busy == 0) machine_.idle_until((*issue)->issued);
      for (; issue != by_issue.end() && (*issue)->issued <= view_.cycle; ++issue) {
        if (!machine_.ended()) begin(**issue);
      }
      if (view_.busy == 0 || machine_.ended()) continue;
      const bool due = effect != by_effect.end() && (*effect)->cycle == view_.cycle;
      due ? machine_.tick((*effect)->noise) : machine_.tick();
      for (; effect != by_effect.end() && (*effect)->cycle < view_.cycle; ++effect) {
        check_answer(**effect);
      }
    }
  }

  void begin(const engine::Step& step) {
    if (begun_++ % kStepsBetweenPolls == 0 && must_stop()) return machine_.abandon(why_stopped());
    const unsigned p = step.process;
    if (step.kind == engine::Step::Kind::upset) return machine_.upset(step.upset);
    if (crashes_at_return(step)) return;
    // Only a final call, or a crash before it, can follow the end of a process.
    if (!is_ready(p)) machine_.recall(p);
    if (strict_) check_request(step);
    if (!is_ready(p)) return;
    if (step.kind == engine::Step::Kind::crash) return machine_.crash(p);
    arm_restarts_after(step);
    if (step.kind == engine::Step::Kind::restart) {
      if (engine::may_restart(view_.process[p].request)) machine_.restart(p);
      return;
    }
    if (is_inside(p)) return take_step(p, step.kind == engine::Step::Kind::coin ? step.value : 0);
    if (step.kind == engine::Step::Kind::call) machine_.call(p, step.call);
  }

  void take_step(unsigned p, Value side) {
    const Request& request = view_.process[p].request;
    if (request.kind != Request::Kind::coin) return machine_.release(p);
    machine_.toss(p, side % std::max(request.amount, 1U));
  }

  void take_whole_step(unsigned p) {
    take_step(p, coins_.next());
    while (view_.busy != 0 && !machine_.ended()) machine_.tick(0);
  }

  void finish_alone(unsigned p) {
    for (std::uint64_t i = 0; i < kMostStepsToFinish && is_inside(p) && !machine_.ended(); ++i) {
      take_whole_step(p);
    }
  }

  void retire_idle(backends::Mask candidates) {
    engine::for_each_in(candidates & view_.ready, [this](unsigned p) {
      if (!is_inside(p)) machine_.retire(p);
    });
  }

  void repeat_cycle() {
    const std::size_t from = *script_.cycle_start;
    backends::Mask absent = view_.live;
    for (std::size_t i = from; i < steps_.size(); ++i)
      absent &= ~(backends::Mask{1} << steps_[i].process);
    retire_idle(absent);
    const std::uint64_t repeats = script_.verdict == Verdict::violation
                                      ? kMostRepeatedSteps / (steps_.size() - from + 1)
                                      : kHarmlessRepeats;
    // The loop may count its turns in a value that it writes and that nothing depends on.
    strict_ = false;
    for (std::uint64_t i = 0; i < repeats && machine_.running() && !must_stop(); ++i) {
      play_in_order(from, steps_.size());
    }
  }

  void run_on() {
    for (retire_idle(view_.live); machine_.running(); retire_idle(view_.live)) {
      if (must_stop()) return machine_.abandon(why_stopped());
      engine::for_each_in(view_.ready, [this](unsigned p) {
        if (!machine_.ended()) take_whole_step(p);
      });
    }
  }

  void check_request(const engine::Step& step) const {
    const Request& request = view_.process[step.process].request;
    if (!is_ready(step.process)) out_of_step(step, "cannot take a step here");
    if (step.kind == engine::Step::Kind::crash) return;
    if (step.kind == engine::Step::Kind::restart && engine::may_restart(request)) return;
    // A slow access that the hardware refuses is answered without being opened.
    const bool refused =
        step.kind == engine::Step::Kind::access && request.kind == Request::Kind::access;
    if ((kind_of(request) == step.kind || refused) &&
        (!step.on_bus() || same_access(request.access, step.access))) {
      return;
    }
    const bool asks =
        request.kind == Request::Kind::access || request.kind == Request::Kind::commit;
    out_of_step(step, asks ? "wants to " + describe(experiment_.sites(), request.access)
                      : request.kind == Request::Kind::call ? "is between operations"
                                                            : "has another kind of step to take");
  }

  void check_answer(const engine::Step& step) const {
    if (!strict_ || step.kind != engine::Step::Kind::access || machine_.ended()) return;
    const Value answer = machine_.last_answer(step.process);
    // The bits of an unstable word above its width mean nothing.
    if (((answer ^ step.value) & low_bits(step.access.width)) == 0) return;
    out_of_step(step, fmt::format("is answered {}, not {}", answer, step.value));
  }

  [[noreturn]] void out_of_step(const engine::Step& step, const std::string& what) const {
    const std::string recorded =
        step.on_bus() ? fmt::format(" ({})", describe(experiment_.sites(), step.access)) : "";
    throw OutOfStep(fmt::format("out of step with {} at step {}{}: p{} {}", experiment_.name(),
                                &step - steps_.data() + 1, recorded, step.process, what));
  }

  const engine::Experiment& experiment_;
  engine::Machine& machine_;
  const schedule::View& view_;
  const Script& script_;
  const std::vector<engine::Step>& steps_;
  engine::FaultPlan plan_;
  bool strict_;
  std::uint64_t begun_ = 0;
  std::size_t first_;  // The first step after a scrambled start.
  Random coins_{0};
};

}  // namespace

std::size_t scramble_length(const engine::Experiment& experiment,
                            const std::vector<engine::Step>& steps) {
  if (experiment.options().scramble == Scramble::none) return 0;
  const auto end = std::find_if(steps.begin(), steps.end(), [](const engine::Step& step) {
    return step.kind != engine::Step::Kind::upset || step.issued > 0;
  });
  return static_cast<std::size_t>(end - steps.begin());
}

Script script_of(const engine::Run& run) {
  return {.steps = run.steps,
          .keeps_cycles = true,
          .seed = run.seed,
          .verdict = run.verdict(),
          .reason = run.finding.reason};
}

engine::Run play(const engine::Experiment& experiment, engine::Machine& machine,
                 const Script& script, Fidelity fidelity) {
  return Player(experiment, machine, script, fidelity).run();
}

void refuse_native(const engine::Experiment& experiment) {
  if (experiment.options().backend == Backend::native) {
    throw InputError(
        "the native back end cannot follow a schedule; replay on rtl, model or systemc");
  }
}

engine::Run play(const engine::Experiment& experiment, const Script& script,
                 const std::string& wave) {
  refuse_native(experiment);
  engine::Machine machine(experiment, experiment.options().backend, {.steps = true, .wave = wave});
  return play(experiment, machine, script, Fidelity::strict);
}

}  // namespace holdfast::sim::detail::replay
