/// Turns moves back into the steps of a run, and says what is wrong with it.
#pragma once

#include <set>
#include <string>

#include "sim/verbs/explore/states/stepper.hpp"

namespace holdfast::sim::detail::states {

class Witness {
 public:
  Witness(Space& space, Stepper& stepper);

  /// Makes the move at `position` among those of `actor`.
  void take(unsigned actor, std::size_t position);
  void follow(const Graph& graph, const Path& path);
  void begin_cycle() { cycle_start_ = steps_.size(); }

  Trace trace() const;

  /// These complete `found` for a run whose last move fails, passes the step bound, or closes a
  /// cycle in which everyone is stuck.
  void blame_last_move(Exploration& found) const;
  void blame_step_bound(Exploration& found, bool recovering);
  void blame_cycle(Exploration& found) const;

 private:
  void record(const engine::Step& step);
  void conclude(Exploration& found, engine::Failure failure, std::string reason) const;

  Space& space_;
  Stepper& stepper_;
  std::vector<Upset> scramble_;
  std::vector<Id> state_;
  std::vector<engine::Step> steps_;
  std::optional<std::size_t> cycle_start_;
  Move last_;
  History history_;
  std::array<std::size_t, kMaxProcesses> operation_{};  // Each one's latest, in the history.
  std::set<std::size_t, std::greater<>> struck_;        // Operations that never took effect.
  std::uint32_t interrupted_steps_ = 0;                 // Those made before the latest restart.
  unsigned rejoins_ = 0;
  std::uint64_t time_ = 0;
};

}  // namespace holdfast::sim::detail::states
