/// Gives the run of a trial with one flip, and simulates as little as it can for that.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <vector>

#include "sim/verbs/inject/flip_classes.hpp"

namespace holdfast::sim::detail::inject {

/// The one-bit upsets that make up a burst, as `--flip` would give them, are added to `upsets`.
void add_single_bits(const Upset& burst, std::vector<Upset>& upsets);

class Pruner {
 public:
  struct Trial {
    /// Has the trial's verdict and counts, and lasts until the next call. Its history may show the
    /// flip in another cycle, or not at all.
    const engine::Run& run;
    /// One trial of each class is, whichever of them are asked for first.
    bool simulated;
  };

  /// Whether the trials that disturb `baseline` can be pruned.
  static bool applies(const engine::Experiment& experiment, const Baseline& baseline);

  /// `runner` simulates. If `exhaustive`, flips come bit by bit, each in the order of its cycles.
  Pruner(const engine::Experiment& experiment, const Baseline& baseline, engine::Runner& runner,
         bool exhaustive);

  Trial trial(const Upset& flip);

 private:
  engine::Run simulate(const Upset& flip, const std::vector<std::uint64_t>& cycles);
  void enter_class(const Upset& flip);
  void find_repairs(Upset flip);
  bool can_judge_again() const;
  engine::Run moved_to(std::uint64_t cycle) const;

  const engine::Experiment& experiment_;
  const Baseline& baseline_;
  engine::Runner& runner_;
  bool exhaustive_;
  bool forgives_faults_;
  FlipClasses classes_;
  engine::Run repaired_run_;  // The baseline, with a correction.

  std::optional<Upset> first_;  // Of the present class,
  FlipClass class_;
  engine::Run class_run_;             // and the run of its last flip, unless that is repaired.
  std::set<std::uint64_t> repaired_;  // The last cycles of this bit's classes that are.
  engine::Run own_run_;
};

}  // namespace holdfast::sim::detail::inject
