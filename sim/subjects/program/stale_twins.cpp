#include "sim/subjects/program/stale_twins.hpp"

#include <algorithm>
#include <optional>

namespace holdfast::sim::detail::program {
namespace {

using executions::Event;
using executions::Execution;

bool follows_sequential_fence(const Execution& execution, const Event& load) {
  for (unsigned thread = 0; execution.has_sequential_fence() && thread < execution.threads();
       ++thread) {
    for (const executions::EventId id : execution.sequential_events_of(thread)) {
      if (!execution[id].in(load.before)) break;
      if (execution[id].kind == executions::Action::Kind::fence) return true;
    }
  }
  return false;
}

/// Whether the write would give the load nothing to acquire that it lacks.
bool orders_no_more(const Event& write, const Event& load) {
  executions::Clock known = load.before;
  if (!executions::acquires(load.order)) known.join(load.acquirable);
  executions::Clock with_write = known;
  with_write.join(write.message);
  return with_write.counts == known.counts;
}

}  // namespace

bool StaleTwins::exists(Thread& thread, const Execution& execution, const Event& load) {
  const Globals& globals = world_.globals();
  if (load.source == executions::kInitial || execution.is_sequential(load) ||
      thread.action.blocks || globals.latest_time != 0 || globals.unjudged_calls != 0) {
    return false;
  }
  const Execution::Location& location = execution.location(load.location);
  const std::int32_t read = execution.rank_of(load);
  const std::int32_t oldest = execution.oldest_visible(thread.clock, location);
  if (read == oldest || follows_sequential_fence(execution, load)) return false;

  const Prospects::Entry prospect = prospects_.of(site_of(thread).call);
  thread.clock = load.before;  // A rehearsal must meet the races of the real step.
  std::optional<Rehearsal> rehearsal;
  std::uint64_t real = 0;
  // Only the store before it and the oldest are tried.
  for (std::int32_t rank = read - 1; rank >= oldest; rank = std::min(rank - 1, oldest)) {
    const executions::EventId write = location.order[static_cast<std::size_t>(rank)];
    const Value stale = execution.value_of(location, write);
    if ((stale != load.answer && prospect.is_poor()) || !orders_no_more(execution[write], load)) {
      continue;
    }
    if (stale == load.answer) return true;
    if (!rehearsal) {
      if (!rehearsal.emplace(world_, thread)) return false;
      real = rehearsal->outcome_with(load.answer);
    }
    if (rehearsal->outcome_with(stale) == real) {
      prospect.succeed();
      return true;
    }
    prospect.fail();
  }
  return false;
}

}  // namespace holdfast::sim::detail::program
