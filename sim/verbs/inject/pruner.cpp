#include "sim/verbs/inject/pruner.hpp"

#include <algorithm>

namespace holdfast::sim::detail::inject {
namespace {

/// From the fetch of a damaged cell until it has been written back and the correction counted.
constexpr std::uint64_t kRepairCycles = 4;

/// Whether the property takes notice of faults, as a stabilizing one does.
bool forgives_faults(const engine::Experiment& experiment) {
  const std::unique_ptr<Monitor> monitor =
      experiment.program().property->monitor(experiment.procs());
  if (!monitor) return false;
  const Monitor::State start = monitor->start();
  return monitor->on_fault(start) != start;
}

}  // namespace

void add_single_bits(const Upset& burst, std::vector<Upset>& upsets) {
  for (Value rest = burst.mask; rest != 0; rest &= rest - 1) {
    upsets.push_back({burst.site, burst.part, rest & -rest, burst.cycle});
  }
}

// An invariant sees a flipped cell without fetching it.
bool Pruner::applies(const engine::Experiment& experiment, const Baseline& baseline) {
  return experiment.options().backend != Backend::native && !baseline.fails() &&
         baseline.run.history.faults.empty() && experiment.program().invariants.empty();
}

Pruner::Pruner(const engine::Experiment& experiment, const Baseline& baseline,
               engine::Runner& runner, bool exhaustive)
    : experiment_(experiment),
      baseline_(baseline),
      runner_(runner),
      exhaustive_(exhaustive),
      forgives_faults_(exhaustive && forgives_faults(experiment)),
      classes_(experiment, baseline, exhaustive),
      repaired_run_{.corrections = 1} {}

Pruner::Trial Pruner::trial(const Upset& flip) {
  if (exhaustive_) {
    enter_class(flip);
  } else {
    class_ = classes_.of(flip);
  }
  if (class_.masked) return {baseline_.run, false};
  if (exhaustive_) {
    const bool is_last = flip.cycle == class_.last;
    if (repaired_.contains(class_.last)) return {repaired_run_, is_last};
    if (is_last || !forgives_faults_) return {class_run_, is_last};
    if (can_judge_again()) return {own_run_ = moved_to(flip.cycle), false};
  }
  return {own_run_ = simulate(flip, {flip.cycle}), true};
}

engine::Run Pruner::simulate(const Upset& flip, const std::vector<std::uint64_t>& cycles) {
  std::vector<Upset> upsets;
  for (const std::uint64_t cycle : cycles) {
    add_single_bits({flip.site, flip.part, flip.mask, cycle}, upsets);
  }
  return runner_.run(baseline_.run.seed, upsets);
}

void Pruner::enter_class(const Upset& flip) {
  const bool same_bits = first_ && *first_ == Upset{flip.site, flip.part, flip.mask, first_->cycle};
  if (same_bits && first_->cycle <= flip.cycle && flip.cycle <= class_.last) return;
  if (!same_bits) find_repairs(flip);
  first_ = flip;
  class_ = classes_.of(flip);
  class_.last = std::min(class_.last, baseline_.end_cycle() - 1);
  if (!class_.masked && !repaired_.contains(class_.last))
    class_run_ = simulate(flip, {class_.last});
}

// Once a flip is repaired the run has rejoined the baseline, and so can serve for the next flip. If
// a run with many such flips differs in anything, each of them is left to be tried by itself.
void Pruner::find_repairs(Upset flip) {
  repaired_.clear();
  const Site& site = experiment_.sites()[flip.site];
  if (site.kind != Site::Kind::cell || experiment_.options().protect == Protect::none) return;
  std::vector<std::vector<std::uint64_t>> chains;
  for (flip.cycle = baseline_.first_cycle;; ++flip.cycle) {
    flip.cycle = classes_.of(flip).last;
    if (flip.cycle == kNever || flip.cycle + kRepairCycles >= baseline_.end_cycle()) break;
    const auto roomy = std::find_if(chains.begin(), chains.end(), [&](const auto& chain) {
      return chain.back() + kRepairCycles <= flip.cycle;
    });
    (roomy != chains.end() ? *roomy : chains.emplace_back()).push_back(flip.cycle);
  }
  for (const std::vector<std::uint64_t>& chain : chains) {
    const engine::Run run = simulate(flip, chain);
    if (run.verdict() == Verdict::ok && run.corrections == chain.size() && run.uncorrectable == 0 &&
        fingerprint_of(run, baseline_.bits()) == baseline_.fingerprint) {
      repaired_.insert(chain.begin(), chain.end());
    }
  }
}

bool Pruner::can_judge_again() const {
  const auto in_bound = [](const Figure& one) { return one.value <= one.bound.value_or(kNever); };
  return !class_run_.cut_short &&
         std::all_of(class_run_.figures.begin(), class_run_.figures.end(), in_bound);
}

// The steps are the same, but how long recovery took, and whether it was in time, are not.
engine::Run Pruner::moved_to(std::uint64_t cycle) const {
  engine::Run run = class_run_;
  std::vector<Fault>& faults = run.history.faults;
  const std::uint64_t old_time = faults.front().from - 1;
  const std::uint64_t new_time = classes_.time_before(cycle);
  const auto postpone = [&, span = faults.back().until - old_time](std::uint64_t& time) {
    if (time > new_time && time <= old_time) time += span;
  };
  for (Operation& operation : run.history.operations) {
    postpone(operation.called);
    postpone(operation.returned);
  }
  for (Crash& crash : run.history.crashes) postpone(crash.time);
  for (Fault& fault : faults) {
    fault.from -= old_time - new_time;
    fault.until -= old_time - new_time;
    fault.cycle = cycle;
  }
  run.finding = experiment_.program().property->judge(run.history, {});
  return run;
}

}  // namespace holdfast::sim::detail::inject
