/// Breadth-first search on several threads. They expand batches of states side by side, and the
/// batches join the graph in order, so the graph does not depend on how many threads there are.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <set>
#include <string>

#include "sim/base/terminal.hpp"
#include "sim/verbs/explore/states/stepper.hpp"

namespace holdfast::sim::detail::states {

class BreadthFirst {
 public:
  /// Uses a thread for each of `steppers`, once there is enough to do.
  BreadthFirst(Space& space, std::deque<Stepper>& steppers);

  /// Goes on until `goal` states are expanded, or until it is `over`.
  void expand_until(Id goal);
  bool over() const { return stopped_ || graph.expanded() == graph.size(); }

  Graph graph;
  std::optional<Hop> violation;   ///< The first edge that fails.
  std::set<std::string> cut_off;  ///< By moves.
  std::string spent;              ///< The budget that ran out, if one did.
  std::uint64_t depth = 0;

 private:
  struct Batch {
    Id first = 0;
    Id end = 0;
    Moves moves;
    std::vector<std::size_t> move_ends;  // For each state.
    std::vector<std::uint32_t> hashes;   // For each move.
    bool ready = false;
  };

  void work(Stepper& stepper);
  void stop();
  void fill(Batch& batch, Stepper& stepper) const;
  bool merge(const Batch& batch);
  bool within_budget();

  Space& space_;
  std::deque<Stepper>& steppers_;
  std::size_t most_bytes_;
  Id level_end_ = 1;
  std::set<Id> noted_;
  ProgressLine progress_;

  std::mutex mutex_;  // For all below.
  std::condition_variable changed_;
  std::deque<std::unique_ptr<Batch>> under_way_;
  std::vector<std::unique_ptr<Batch>> spare_;
  Id goal_ = 0;
  Id next_ = 0;   // The first state in no batch.
  Id known_ = 1;  // States that a batch may read.
  Id batch_size_ = 1;
  bool merging_ = false;
  bool stopped_ = false;
};

}  // namespace holdfast::sim::detail::states
