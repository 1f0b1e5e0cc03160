#include "sim/check/linearizability/decide.hpp"

#include <algorithm>

#include "sim/check/linearizability/containers.hpp"
#include "sim/check/linearizability/drains.hpp"
#include "sim/check/linearizability/explanation.hpp"
#include "sim/check/linearizability/register_zones.hpp"
#include "sim/check/linearizability/search.hpp"
#include "sim/check/linearizability/set_monitor.hpp"
#include "sim/check/linearizability/window.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

bool stays_within(std::size_t capacity, const Entries& entries, const Positions& order) {
  std::size_t size = 0;
  for (const std::uint32_t i : order) {
    if (is_add(entries[i]) && ++size > capacity) return false;
    if (!is_add(entries[i]) && size > 0) --size;
  }
  return true;
}

/// In a prefix, a dequeue that is still open has its result. The queue's monitor keeps the value
/// for it, although one that never returns may have taken that value sooner.
bool blames_open_take(const Entries& entries, const Pairing& pairing, const Positions& conflict) {
  return std::any_of(conflict.begin(), conflict.end(), [&](std::uint32_t i) {
    return !is_add(entries[i]) && entries[i].pending() && entries[i].answered &&
           !pairing.spares.empty() && pairing.spares.front() < i;
  });
}

/// The monitors know neither capacity nor repeated values, and see the history without them. What
/// is a violation then is one anyway; an order counts only if nothing was left out, and it fits.
std::optional<Decision> decide_container(const Shape& shape, const Entries& entries, Meter& meter) {
  const std::optional<Pairing> pairing = pair_up(entries);
  if (!pairing) return std::nullopt;
  if (!pairing->conflict.empty()) return Decision{Verdict::violation, {}, pairing->conflict};

  const bool is_queue = shape.kind == Shape::Kind::queue;
  Decision decision =
      is_queue ? monitor_queue(entries, *pairing) : monitor_stack(entries, *pairing, meter);
  const bool unsure = is_queue && blames_open_take(entries, *pairing, decision.conflict);
  if (decision.verdict != Verdict::ok && !unsure) return decision;
  if (pairing->has_refused_adds) return std::nullopt;
  if (pairing->has_repeats || unsure) {
    if (!is_queue) return std::nullopt;
    decision = match_queue(entries, meter);
  }
  if (!stays_within(shape.capacity, entries, decision.order)) return std::nullopt;
  return decision;
}

/// The monitors know no order within a drain. What they reject without it is a violation anyway.
std::optional<Decision> decide_with_drains(const Shape& shape, const Entries& entries,
                                           Meter& meter) {
  std::optional<Decision> decision = decide_container(shape, entries, meter);
  if (decision && decision->verdict != Verdict::ok) return decision;
  if (shape.kind != Shape::Kind::queue) return std::nullopt;
  if (Positions conflict = overtaking_in_drain(entries); !conflict.empty()) {
    return Decision{Verdict::violation, {}, std::move(conflict)};
  }
  const std::optional<Entries> spread = with_drains_spread(entries);
  if (spread) decision = decide_container(shape, *spread, meter);
  if (!spread || !decision || decision->verdict != Verdict::ok) return std::nullopt;
  for (std::uint32_t& position : decision->order) position = (*spread)[position].id;
  return decision;
}

/// Runs `job` with a meter of at most `steps` steps, which count on `meter` too.
template <class Job>
auto within(Meter& meter, std::uint64_t steps, Job job) {
  Meter side = meter.side_job(std::min(steps, meter.steps_left()));
  auto result = job(side);
  meter.steps(side.taken());
  return result;
}

/// As `refute`, on ever longer windows that end where the search has stalled.
std::optional<std::uint32_t> refute_near(const Spec& spec, const Entries& entries,
                                         std::uint32_t stalled, Meter& meter) {
  for (const std::uint32_t length : {0U, 32U, 1024U}) {
    const Entries window = window_before(spec.shape(), entries, stalled, length);
    if (window.empty()) break;
    if (const auto stuck = refute(spec, window, meter)) return window[*stuck].id;
  }
  return std::nullopt;
}

/// To show a violation, the search must try every way of spending the pending operations. So if it
/// is not done soon, or stalls, `refute` gets a turn.
std::optional<Decision> decide_despite_pending(const Spec& spec, const Entries& entries,
                                               Meter& meter) {
  const std::uint64_t soon = 50'000 + 50 * entries.size();
  const std::uint64_t patience = 50'000 + entries.size() / 4;
  const auto search_soon = [&](const Entries& part) {
    return within(meter, soon, [&](Meter& side) { return search(spec, part, side, patience); });
  };
  Decision first = search_soon(entries);
  if (first.verdict != Verdict::unknown) return first;
  std::optional<std::uint32_t> stuck;
  if (first.stuck != kNowhere) {
    stuck = within(meter, soon,
                   [&](Meter& side) { return refute_near(spec, entries, first.stuck, side); });
  }
  if (!stuck) {
    Decision whole =
        within(meter, 4 * soon, [&](Meter& side) { return search(spec, entries, side); });
    if (whole.verdict != Verdict::unknown) return whole;
    stuck = within(meter, 20 * soon, [&](Meter& side) { return refute(spec, entries, side); });
  }
  if (!stuck) return std::nullopt;
  Decision before = search_soon(prefix_until(entries, entries[*stuck].returned - 1));
  if (before.verdict == Verdict::violation) return before;
  return Decision{Verdict::violation, std::move(before.order), {}, *stuck};
}

}  // namespace

std::optional<Decision> fast_path(const Shape& shape, const Entries& entries, Meter& meter) {
  if (shape.kind == Shape::Kind::other || shape.kind == Shape::Kind::counter) return std::nullopt;
  if (shape.kind == Shape::Kind::set) return monitor_set(entries, *shape.members);
  if (shape.kind == Shape::Kind::reg) return register_zones(entries, shape.initial);
  const bool has_drains =
      std::any_of(entries.begin(), entries.end(), [](const Entry& entry) { return entry.follows; });
  return (has_drains ? decide_with_drains : decide_container)(shape, entries, meter);
}

Decision decide(const Spec& spec, const Entries& entries, Meter& meter) {
  if (auto decision = fast_path(spec.shape(), entries, meter)) return std::move(*decision);
  if (has_many_pending(spec, entries)) {
    if (auto decision = decide_despite_pending(spec, entries, meter)) return std::move(*decision);
  }
  return search(spec, entries, meter);
}

}  // namespace holdfast::sim::detail::inline check
