// `check::Recorder` in a program. It orders no thread with another, and so hides no fault.
//
// Weak memory has no time that threads share, so there a call precedes another if its return
// happens before the other's start. Under sequential consistency the order is that of the
// interleaving: each return takes a ticket, so that the search tries every such order.

#include <fmt/format.h>

#include "sim/subjects/program/hooks.hpp"
#include "sim/subjects/program/judge.hpp"

namespace holdfast::sim::detail::program {
namespace {

constexpr unsigned kMarkBits = 32;

bool has_weak_memory() {
  return world().settings.model.value_or(MemoryModel::sc) != MemoryModel::sc;
}

/// Times compare by their high half. The low half is the number of a mark.
std::uint64_t recorder_time(bool returns) {
  world().enter();
  world().note(Caveat::recorder);
  Globals& globals = world().globals();
  if (!returns) ++globals.unjudged_calls;
  std::uint64_t time = globals.marks;
  if (world().settings.model == MemoryModel::sc) {
    const executions::Action action{
        .kind = returns ? executions::Action::Kind::update : executions::Action::Kind::load,
        .silent = true,
        .operand = 2,
        .modify = add};
    time = world().access(&globals.ticket, sizeof globals.ticket, action, Purpose::unspoken);
    time += returns ? 1 : 0;
  }
  world().note_change();
  return time << kMarkBits | world().add_mark();
}

const Mark& mark_at(std::uint64_t time) { return world().mark(static_cast<std::uint32_t>(time)); }

bool precedes(const HistoryQuery& query, std::size_t first, std::size_t second) {
  const std::optional<std::uint64_t> returned = query.intervals[first].returned;
  const std::uint64_t called = query.intervals[second].called;
  if (!returned || *returned > called) return false;
  if (!has_weak_memory()) return true;
  const Mark& end = mark_at(*returned);
  const Mark& start = mark_at(called);
  return end.thread == start.thread || start.clock[end.thread] > static_cast<int>(end.epoch);
}

void record_conflict(const HistoryQuery& query, EventLog& event_log) {
  for (std::size_t i = 0; i < query.conflict_size; ++i) {
    const std::size_t record = query.conflict[i];
    const Mark& start = mark_at(query.intervals[record].called);
    std::vector<std::size_t> earlier;
    std::copy_if(query.conflict, query.conflict + query.conflict_size, std::back_inserter(earlier),
                 [&](std::size_t other) { return precedes(query, other, record); });
    const std::string order =
        earlier.empty() ? "" : fmt::format(", after {},", fmt::join(earlier, " "));
    event_log.rejected_calls.push_back(
        {fmt::format("t{} makes {}{}", start.thread, describe_record(query, record), order),
         start.place});
  }
}

void judge(HistoryQuery* query) {
  if (!query->recorded) {
    judge_by_time(*query);
    return;
  }
  std::uint32_t& unjudged = world().globals().unjudged_calls;
  unjudged -= std::min(unjudged, static_cast<std::uint32_t>(query->size));
  const Verdict verdict =
      has_weak_memory()
          ? judge_by_order(*query,
                           [&](std::size_t a, std::size_t b) { return precedes(*query, a, b); })
          : judge_by_time(*query);
  if (verdict == Verdict::unknown) give_up(kNotJudged);
  if (verdict == Verdict::ok) return;
  if (EventLog* event_log = world().settings.event_log) record_conflict(*query, *event_log);
  fail(kNotLinearizable);
}

}  // namespace

void add_recorder_hooks(Hooks& hooks) {
  hooks.plain(
      "holdfast_recorder_lock", +[] { ++self().unchecked; });
  hooks.plain(
      "holdfast_recorder_unlock", +[] { --self().unchecked; });
  hooks.acting("holdfast_recorder_time", recorder_time);
  hooks.plain("holdfast_judge", judge);
}

}  // namespace holdfast::sim::detail::program
