/// Shrinking by trial: leave something out, play the rest loosely on the model, and keep what
/// happened if it is shorter and breaks the same promise.
///
/// Each trial must be a run that the scenario could have had. So a process loses only its last
/// operations, and under a quantum or a time bound, where order is constrained, only the end is
/// cut. A program's threads wait for each other, so each keeps its one operation, and loses steps.

#include <algorithm>
#include <functional>
#include <set>
#include <tuple>
#include <utility>

#include "sim/base/budget.hpp"
#include "sim/verbs/replay/player.hpp"

namespace holdfast::sim::detail::replay {
namespace {

/// Steps that all trials together may play. A count, not a time, so that the result is repeatable.
constexpr std::uint64_t kShrinkBudget = 4'000'000;

bool by_a_process(const engine::Step& step) { return step.kind != engine::Step::Kind::upset; }

bool is_fault(const engine::Step& step) {
  using Kind = engine::Step::Kind;
  return step.kind == Kind::upset || step.kind == Kind::crash || step.kind == Kind::restart;
}

std::size_t switches(const std::vector<engine::Step>& steps) {
  std::size_t count = 0;
  for (std::size_t i = 1; i < steps.size(); ++i) count += steps[i].process != steps[i - 1].process;
  return count;
}

/// Equal for the steps of a process that waits, and tries the same again.
auto attempt_of(const engine::Step& step) {
  const Access& access = step.access;
  return std::tuple(step.process, step.kind, access.index, access.op, access.data, access.expected,
                    step.value);
}

class Shrinker {
 public:
  Shrinker(const engine::Experiment& experiment, const engine::Run& run)
      : experiment_(experiment),
        machine_(experiment, Backend::model, {.steps = true}),
        failure_(run.failure),
        is_program_(experiment.program().on_start != nullptr),
        best_(script_of(run)) {}

  Script run() {
    const bool serial =
        experiment_.program().timing.kind == Timing::Kind::asynchronous && serialize();
    cut_end();
    for (std::size_t before = SIZE_MAX; serial && cost(best_) < before && budget_ > 0;) {
      before = cost(best_);
      is_program_ ? drop_waiting() : drop_last_operations();
      drop_each(is_fault);
      join_stretches();
      cut_end();
    }
    if (serial) drop_noise();
    return std::move(best_);
  }

 private:
  static std::size_t cost(const Script& script) {
    return script.steps.size() * 4 + switches(script.steps);
  }

  /// What happens under `trial`, if it fails alike. A program's reason names the assertion.
  std::optional<engine::Run> failing_run(const Script& trial) {
    if (budget_ == 0 || must_stop()) return {};
    engine::Run run = play(experiment_, machine_, trial, Fidelity::loose);
    budget_ -= std::min<std::uint64_t>(budget_, run.steps.size() + 16);
    if (run.verdict() != Verdict::violation || run.failure != failure_) return {};
    if (is_program_ && !trial.runs_on && run.finding.reason != best_.reason) return {};
    return run;
  }

  /// Adopts what happens under `trial` if it fails alike and costs less than `limit`.
  bool improves(const Script& trial, std::size_t limit) {
    std::optional<engine::Run> run = failing_run(trial);
    if (!run) return false;
    if (trial.runs_on) {
      run->steps.resize(is_program_ ? length_before_repeats(*run) : length_before_spinning(*run));
    }
    Script found = trial;
    found.steps = std::move(run->steps);
    found.reason = run->finding.reason;
    if (cost(found) >= limit || (is_program_ && trial.runs_on && !failing_run(found))) return false;
    best_ = std::move(found);
    return true;
  }

  bool improves(std::vector<engine::Step> steps) {
    Script trial = best_;
    trial.steps = std::move(steps);
    return improves(trial, cost(best_));
  }

  /// Through the last call, fault or return, after which processes only spin.
  static std::size_t length_before_spinning(const engine::Run& run) {
    std::uint64_t last_return = 0;
    for (const Operation& operation : run.history.operations) {
      if (!operation.pending()) last_return = std::max(last_return, operation.returned);
    }
    const auto last =
        std::find_if(run.steps.rbegin(), run.steps.rend(), [&](const engine::Step& step) {
          return step.time < last_return || step.kind == engine::Step::Kind::call || is_fault(step);
        });
    return static_cast<std::size_t>(run.steps.rend() - last);
  }

  /// Through the last step that is unlike all before it.
  static std::size_t length_before_repeats(const engine::Run& run) {
    std::set<decltype(attempt_of({}))> seen;
    std::size_t length = 0;
    for (std::size_t i = 0; i < run.steps.size(); ++i) {
      if (seen.insert(attempt_of(run.steps[i])).second || is_fault(run.steps[i])) length = i + 1;
    }
    return length;
  }

  /// This fails if the violation depends on a fault in the bus or the fabric.
  bool serialize() {
    Script trial = best_;
    trial.keeps_cycles = false;
    trial.runs_on = failure_ == engine::Failure::blocked;
    return improves(trial, SIZE_MAX);
  }

  void cut_end() {
    if (failure_ == engine::Failure::blocked) return;
    for (std::size_t cut = best_.steps.size() / 2; cut > 0;) {
      const auto kept = static_cast<std::ptrdiff_t>(best_.steps.size() - cut);
      if (!improves({best_.steps.begin(), best_.steps.begin() + kept})) cut /= 2;
      cut = std::min(cut, best_.steps.size() / 2);
    }
  }

  bool improves_without(const std::function<bool(std::size_t)>& dropped) {
    std::vector<engine::Step> steps;
    for (std::size_t i = 0; i < best_.steps.size(); ++i) {
      if (!dropped(i)) steps.push_back(best_.steps[i]);
    }
    return improves(std::move(steps));
  }

  std::vector<std::size_t> positions(const std::function<bool(const engine::Step&)>& wanted) const {
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i < best_.steps.size(); ++i) {
      if (wanted(best_.steps[i])) found.push_back(i);
    }
    return found;
  }

  void drop_last_operations() {
    for (unsigned p = 0; p < experiment_.procs(); ++p) {
      const auto own = [p](const engine::Step& step) {
        return by_a_process(step) && step.process == p;
      };
      for (std::size_t count = SIZE_MAX; count > 0;) {
        const auto calls = positions([&](const engine::Step& step) {
          return own(step) && step.kind == engine::Step::Kind::call;
        });
        count = std::min(count, calls.size());
        if (count == 0) break;
        const std::size_t from = calls[calls.size() - count];
        if (!improves_without([&](std::size_t i) { return i >= from && own(best_.steps[i]); })) {
          count /= 2;
        }
      }
    }
  }

  /// First, all at once, each step that its process only takes again.
  void drop_waiting() {
    std::vector<bool> is_retried(best_.steps.size());
    std::vector<std::size_t> last(experiment_.procs(), SIZE_MAX);
    for (const std::size_t i : positions(by_a_process)) {
      const std::size_t before = std::exchange(last[best_.steps[i].process], i);
      if (before == SIZE_MAX) continue;
      is_retried[before] = attempt_of(best_.steps[before]) == attempt_of(best_.steps[i]);
    }
    improves_without([&](std::size_t i) { return is_retried[i]; });
    drop_each([](const engine::Step& step) { return step.kind != engine::Step::Kind::call; });
  }

  /// In ever smaller groups, since a scrambled start has thousands of upsets.
  void drop_each(const std::function<bool(const engine::Step&)>& is_wanted) {
    std::vector<std::size_t> left = positions(is_wanted);
    for (std::size_t group = left.size(); group > 0 && budget_ > 0; group /= 2) {
      for (std::size_t at = 0; at < left.size() && budget_ > 0;) {
        const auto from = left.begin() + static_cast<std::ptrdiff_t>(at);
        const auto to = from + static_cast<std::ptrdiff_t>(std::min(group, left.size() - at));
        if (improves_without([&](std::size_t i) { return std::binary_search(from, to, i); })) {
          left = positions(is_wanted);
        } else {
          at += group;
        }
      }
    }
  }

  /// Most violations owe nothing to an unstable cell, and read better without its noise.
  void drop_noise() {
    Script trial = best_;
    for (engine::Step& step : trial.steps) step.noise = 0;
    improves(trial, cost(best_) + 1);
  }

  /// Moves a process's next stretch of steps up to the end of its last one, or the reverse.
  void join_stretches() {
    for (std::size_t end = 1; end < best_.steps.size() && budget_ > 0;) {
      const engine::Step& last = best_.steps[end - 1];
      const bool ends_stretch = by_a_process(last) && best_.steps[end].process != last.process;
      if (!ends_stretch || !(joins_at(end, true) || joins_at(end, false))) ++end;
    }
  }

  bool joins_at(std::size_t end, bool pulls_next_up) {
    std::vector<engine::Step> steps = best_.steps;
    const auto own = [p = steps[end - 1].process](const engine::Step& step) {
      return by_a_process(step) && step.process == p;
    };
    const auto gap = steps.begin() + static_cast<std::ptrdiff_t>(end);
    const auto next = std::find_if(gap, steps.end(), own);
    if (next == steps.end()) return false;
    if (pulls_next_up) {
      std::rotate(gap, next, std::find_if_not(next, steps.end(), own));
    } else {
      std::rotate(std::find_if_not(std::reverse_iterator(gap), steps.rend(), own).base(), gap,
                  next);
    }
    return improves(std::move(steps));
  }

  const engine::Experiment& experiment_;
  engine::Machine machine_;
  engine::Failure failure_;
  bool is_program_;
  Script best_;
  std::uint64_t budget_ = kShrinkBudget;
};

}  // namespace

Script shrink(const engine::Experiment& experiment, const engine::Run& run) {
  const bool shrinkable =
      run.verdict() == Verdict::violation && run.failure != engine::Failure::disagreement;
  return shrinkable ? Shrinker(experiment, run).run() : script_of(run);
}

}  // namespace holdfast::sim::detail::replay
