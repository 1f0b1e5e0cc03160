/// Turns of a loop that store and then undo it, as a poll does with a hazard pointer.
///
/// Such a turn can be left out of an execution, unless another thread *noticed* it: read a value
/// that the turn later replaced, or wrote between its stores. So only a few of them in a row are
/// followed. An execution that needs more begins with one in which all of those few were noticed,
/// and on meeting that the search starts again with one turn more.
#pragma once

#include <cstddef>
#include <vector>

#include "sim/verbs/explore/executions/execution.hpp"

namespace holdfast::sim::detail::executions {

class UndoneTurns {
 public:
  struct Turn {
    unsigned thread = 0;
    std::size_t first = 0;  ///< Its events, by their positions in the thread.
    std::size_t end = 0;
    EventId last = kInitial;
    unsigned in_a_row = 1;
    bool all_noticed = false;  ///< Up to this one.
  };

  explicit UndoneTurns(const Execution& execution) : execution_(execution) {}

  /// Whether the thread's last `events` events, taken alone, leave every value as it was.
  bool is_undone(unsigned thread, std::size_t events) const;
  /// Those events have brought the thread back to a state. Gives how many turns in a row it has now
  /// undone.
  unsigned add(unsigned thread, std::size_t events);
  /// Call when the execution has been truncated.
  void truncate() {
    while (!turns_.empty() && turns_.back().last >= execution_.size()) turns_.pop_back();
  }
  bool has_any(unsigned thread) const;
  /// The last of `in_a_row` turns that were all noticed, or null.
  const Turn* noticed(unsigned in_a_row);

 private:
  template <class Holds>
  bool at_each_location(const Turn& turn, Holds holds) const;
  bool is_noticed(const Turn& turn) const;
  const Turn* before(const Turn& turn) const;

  const Execution& execution_;
  std::vector<Turn> turns_;
};

}  // namespace holdfast::sim::detail::executions
