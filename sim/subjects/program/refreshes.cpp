#include "sim/subjects/program/refreshes.hpp"

#include <algorithm>

#include "sim/base/random.hpp"

namespace holdfast::sim::detail::program {
namespace {

constexpr std::size_t kMostRemembered = std::size_t{1} << 20;

bool has_site(const std::vector<CallSite>& sites, const CallSite& site) {
  return std::find(sites.begin(), sites.end(), site) != sites.end();
}

}  // namespace

/// Whether the thread has since kept to the part of its stack that no other has touched.
bool Refreshes::is_private(const Thread& thread, std::uint32_t first_access) const {
  const auto accesses = world_.spin_watch().accesses_from(first_access);
  return world_.spin_watch().has_kept_all() &&
         std::all_of(accesses.begin(), accesses.end(), [&](const SpinWatch::Access& access) {
           return thread.has_on_stack(access.address) &&
                  (access.address >= thread.lent.high ||
                   access.address + access.size <= thread.lent.low);
         });
}

bool Refreshes::confirms(const Thread& thread, const executions::Action& load, Value loaded,
                         const executions::Action& exchange, std::uint32_t first_access) const {
  using Kind = executions::Action::Kind;
  return load.kind == Kind::load && !load.blocks && exchange.kind == Kind::update &&
         !exchange.blocks && exchange.location == load.location &&
         exchange.guard == executions::Guard::equals(loaded) &&
         is_no_stronger(load.order, exchange.order) &&
         is_no_stronger(load.order, exchange.failure_order) && is_private(thread, first_access);
}

MaybeLesson Refreshes::after_short_detour(const Thread& thread) {
  const Step& exchange = *steps_.last_of(thread);
  const Step& load = *steps_.before(exchange);
  const CallSite& site = load.pose.site;
  if (has_site(loads_, site) || has_site(refuted_, site) ||
      !confirms(thread, load.pose.action, load.answer, exchange.pose.action, load.first_access)) {
    return {};
  }
  return Lesson{Lesson::Kind::refresh, site};
}

bool Refreshes::is_next(const Thread& thread) {
  const Step* load = steps_.last_of(thread);
  return load != nullptr && has_site(loads_, load->pose.site) &&
         confirms(thread, load->pose.action, load->answer, thread.action, load->first_access);
}

bool Refreshes::is_at_load(const Thread& thread) const {
  return !is_empty() && has_site(loads_, site_of(thread));
}

MaybeLesson Refreshes::before_load(Thread& thread, const executions::Execution& execution,
                                   const executions::Event& event) {
  const std::uint64_t state = hash_state(thread.number, thread);
  const executions::Execution::Location& location = execution.location(event.location);
  const std::int32_t oldest = execution.oldest_visible(thread.clock, location);
  for (std::int32_t rank = execution.rank_of(event); rank-- > oldest;) {
    const executions::EventId write = location.order[static_cast<std::size_t>(rank)];
    const Value stale = execution.value_of(location, write);
    const std::uint64_t inputs = mix(mix(mix(state, stale), event.answer), thread.address);
    if (stale != event.answer && !tested_.contains(inputs) &&
        !only_refreshes(thread, stale, event.answer, inputs)) {
      return Lesson{Lesson::Kind::refresh_matters, site_of(thread)};
    }
  }
  return {};
}

bool Refreshes::only_refreshes(Thread& thread, Value stale, Value fresh, std::uint64_t inputs) {
  const executions::Action load = thread.action;
  Rehearsal rehearsal(world_, thread);
  if (!rehearsal) return false;
  const std::uint32_t first = rehearsal.first_access();
  world_.resume_with(thread.number, stale);
  if (confirms(thread, load, stale, thread.action, first)) {
    world_.resume_with(thread.number, fresh);
    const std::uint64_t refreshed = rehearsal.outcome();
    if (refreshed != rehearsal.outcome_with(fresh)) return false;
  }
  if (is_private(thread, first) && tested_.size() < kMostRemembered) tested_.insert(inputs);
  return true;
}

void Refreshes::learn(const Lesson& lesson) {
  std::erase(loads_, lesson.site);
  (lesson.kind == Lesson::Kind::refresh ? loads_ : refuted_).push_back(lesson.site);
}

}  // namespace holdfast::sim::detail::program
