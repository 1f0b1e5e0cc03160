#include "sim/verbs/explore/executions/undone_turns.hpp"

#include <algorithm>

namespace holdfast::sim::detail::executions {
namespace {

using TurnWrites = std::vector<const Event*>;

bool restores_value(const Execution& execution, const TurnWrites& writes) {
  const Execution::Location& location = execution.location(writes.front()->location);
  const auto rank = static_cast<std::size_t>(execution.rank_of(*writes.front()));
  return execution.value_of(location, location.order[rank - 1]) == writes.back()->written;
}

}  // namespace

/// Gives `holds` the turn's writes to each location.
template <class Holds>
bool UndoneTurns::at_each_location(const Turn& turn, Holds holds) const {
  const std::vector<EventId>& events = execution_.events_of(turn.thread);
  TurnWrites rest;
  for (std::size_t i = turn.first; i < turn.end; ++i) {
    if (execution_[events[i]].writes) rest.push_back(&execution_[events[i]]);
  }
  while (!rest.empty()) {
    const std::uint32_t location = rest.back()->location;
    const auto here = std::stable_partition(
        rest.begin(), rest.end(), [&](const Event* write) { return write->location != location; });
    if (!holds(TurnWrites(here, rest.end()))) return false;
    rest.erase(here, rest.end());
  }
  return true;
}

bool UndoneTurns::is_undone(unsigned thread, std::size_t events) const {
  const std::size_t end = execution_.events_of(thread).size();
  return at_each_location({thread, end - events, end}, [&](const TurnWrites& writes) {
    // Others may come between two updates, whose steps still cancel. A value may wrap round.
    Value sum = 0;
    for (const Event* write : writes) sum += write->written - write->answer;
    const auto reads = [](const Event* write) { return write->reads; };
    return restores_value(execution_, writes) ||
           (writes.size() > 1 && static_cast<std::uint32_t>(sum) == 0 &&
            std::all_of(writes.begin(), writes.end(), reads));
  });
}

unsigned UndoneTurns::add(unsigned thread, std::size_t events) {
  if (!is_undone(thread, events)) return 0;
  const std::vector<EventId>& all = execution_.events_of(thread);
  Turn turn{thread, all.size() - events, all.size(), all.back()};
  if (const Turn* previous = before(turn)) {
    turn.in_a_row += previous->in_a_row;
  } else if (std::any_of(turns_.begin(), turns_.end(), [&](const Turn& other) {
               return other.thread == thread && other.end > turn.first;
             })) {
    return 0;  // It is a loop that is counted already, seen from another of its actions.
  }
  turns_.push_back(turn);
  return turn.in_a_row;
}

const UndoneTurns::Turn* UndoneTurns::before(const Turn& turn) const {
  const auto found = std::find_if(turns_.begin(), turns_.end(), [&](const Turn& other) {
    return other.thread == turn.thread && other.end == turn.first;
  });
  return found == turns_.end() ? nullptr : &*found;
}

bool UndoneTurns::has_any(unsigned thread) const {
  return std::any_of(turns_.begin(), turns_.end(),
                     [&](const Turn& turn) { return turn.thread == thread; });
}

bool UndoneTurns::is_noticed(const Turn& turn) const {
  return !at_each_location(turn, [&](const TurnWrites& writes) {
    const std::int32_t first = execution_.rank_of(*writes.front());
    const std::int32_t last = execution_.rank_of(*writes.back());
    if (last - first + 1 != std::ssize(writes) || !restores_value(execution_, writes)) return false;
    const std::vector<EventId>& accesses = execution_.location(writes.front()->location).accesses;
    return std::none_of(accesses.begin(), accesses.end(), [&](EventId id) {
      const Event& read = execution_[id];
      const std::int32_t rank = execution_[read.source].rank;
      return read.thread != turn.thread && read.reads && rank >= first && rank < last;
    });
  });
}

const UndoneTurns::Turn* UndoneTurns::noticed(unsigned in_a_row) {
  for (Turn& turn : turns_) {
    const Turn* previous = before(turn);
    turn.all_noticed = (previous == nullptr || previous->all_noticed) && is_noticed(turn);
    if (turn.all_noticed && turn.in_a_row == in_a_row) return &turn;
  }
  return nullptr;
}

}  // namespace holdfast::sim::detail::executions
