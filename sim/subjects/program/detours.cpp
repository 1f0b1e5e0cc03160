#include "sim/subjects/program/detours.hpp"

#include <algorithm>
#include <cstring>

#include "sim/base/random.hpp"

namespace holdfast::sim::detail::program {
namespace {

using executions::Action;

/// How many actions the two ways may take to meet, and how many first accesses are tried for each.
constexpr std::size_t kMostToMeet = 3;
constexpr unsigned kMostStarts = 2;

/// Whether the action, given the step's answer, is that step or a weaker read.
bool can_stand_for(const Action& action, const Step& step) {
  const Action& made = step.pose.action;
  if (action.kind == Action::Kind::fence) {
    return made.kind == action.kind && made.order == action.order;
  }
  if (!action.reads() || !made.reads() || action.location != made.location) return false;
  const bool admitted = action.guard.admits(step.answer);
  const bool writes = admitted && action.kind == Action::Kind::update;
  if (writes != step.wrote || (action.blocks && !admitted)) return false;
  if (writes) {
    return action.order == made.order && action.locking == made.locking &&
           action.updated(step.answer) == made.updated(step.answer);
  }
  return is_no_stronger(action.kind == Action::Kind::load ? action.order : action.failure_order,
                        step.order);
}

bool gives_back_lock(const Step& step) {
  return step.pose.action.locking && step.wrote && !executions::acquires(step.pose.action.order);
}

}  // namespace

Detours::Recent Detours::recent_steps(const Thread& thread, std::size_t most) {
  std::size_t size = 0;
  unsigned changes = 0;
  for (const Step* step = steps_.last_of(thread); step != nullptr && size < most;
       step = steps_.before(*step)) {
    const Action& action = step->pose.action;
    const bool passes = action.reads() || action.locking || action.kind == Action::Kind::fence ||
                        step->pose.purpose == Purpose::spurious;
    // Only a failed try, its undoing and the next try may change a value.
    if (!passes || (step->changed && (++changes > 3 || !retries_.may_be_try(step->pose)))) break;
    recent_[size++] = step;
  }
  return {recent_.data(), size};
}

Detours::Found Detours::find(Thread& thread) {
  const Recent recent = recent_steps(thread, kMostActions);
  for (std::size_t kept = 1; kept <= kMostToMeet && kept < recent.size(); ++kept) {
    const Step& second = *recent[kept - 1];
    // After these, other threads may have changed what the kept steps read.
    if (gives_back_lock(second) || (kept > 1 && second.changed)) break;
    if (!second.pose.action.reads()) continue;
    unsigned starts = 0;
    for (std::size_t first = kept; first < recent.size() && starts < kMostStarts; ++first) {
      const Step& start = *recent[first];
      if (!start.has_stack || !can_stand_for(start.pose.action, second)) continue;
      ++starts;
      const std::uint64_t sites = (start.pose.site.call * 31 + second.pose.site.call) * 7 + kept +
                                  (has_stopped(thread) ? 0 : site_of(thread).call << 12);
      const Prospects::Entry prospect = prospects_.of(mix(sites, first));
      Found found{static_cast<unsigned>(first + 1)};
      if (prospect.is_poor() ||
          !can_drop(thread, recent.subspan(kept, first + 1 - kept), second.first_access, found)) {
        continue;
      }
      if (leads_here(thread, start, recent.first(kept))) {
        prospect.succeed();
        return found;
      }
      prospect.fail();
    }
  }
  return {};
}

Detours::Found Detours::judge_turn(const Thread& thread, unsigned actions) {
  const Recent turn = recent_steps(thread, std::min<std::size_t>(actions, kMostActions));
  Found found{actions};
  const std::uint32_t end = world_.spin_watch().sizes().accesses;
  return turn.size() == actions && can_drop(thread, turn, end, found) ? found : Found{};
}

/// The steps must leave every lock and value as it was. Their plain accesses end at `end`.
bool Detours::can_drop(const Thread& thread, Recent dropped, std::uint32_t end,
                       Found& found) const {
  const Step* tried = nullptr;
  bool writes = false;
  for (const Step* step : dropped) {
    const Action& action = step->pose.action;
    writes |= step->wrote && (step->changed || action.locking);
    if (step->changed) {
      if (tried != nullptr) return false;
      (found.undo == nullptr ? found.undo : tried) = step;
    } else if (action.locking && step->wrote) {
      int held = 0;
      for (const Step* other : dropped) {
        if (other->pose.action.location != action.location || !other->wrote) continue;
        held += gives_back_lock(*other) ? -1 : 1;
      }
      if (held != 0 || !may_drop_locks) return false;
    }
  }
  if (found.undo != nullptr && (tried == nullptr || !cancel(tried->pose, found.undo->pose) ||
                                retries_.is_undoing(tried->pose))) {
    return false;
  }
  const SpinWatch& watch = world_.spin_watch();
  const Step& start = *dropped.back();
  if (!watch.has_seen_all_since(thread, start.visit)) return false;
  // After a write that releases, another thread may have seen a plain one.
  const auto accesses = watch.accesses_from(start.first_access).first(end - start.first_access);
  return !writes || std::none_of(accesses.begin(), accesses.end(), [&](const auto& access) {
    return access.thread == thread.number && access.writes && !thread.has_on_stack(access.address);
  });
}

bool Detours::leads_here(Thread& thread, const Step& start, Recent kept) {
  const SpinWatch& watch = world_.spin_watch();
  const std::uint32_t end = watch.sizes().accesses;
  const auto each_write = [&](auto visit) {
    for (std::uint32_t i = end; i-- > start.first_access;) {
      const SpinWatch::Access& access = watch.accesses_from(i).front();
      if (access.thread == thread.number && access.writes && !thread.has_on_stack(access.address)) {
        visit(access);
      }
    }
  };
  const auto outcome_from = [&](std::uint32_t first) {
    std::uint64_t hash = outcome_of(thread, watch, first);
    each_write([&](const SpinWatch::Access& write) {
      hash = hash_bytes(hash, pointer_to(write.address), write.size);
    });
    return hash;
  };
  const std::uint64_t real = outcome_from(kept.back()->first_access);

  const Rehearsal rehearsal(world_, thread);
  if (!rehearsal) return false;
  each_write([](const SpinWatch::Access& write) {
    std::memcpy(pointer_to(write.address), &write.old, write.size);
  });
  start.pose.put_back(thread, steps_.stack_at(start));
  for (std::size_t i = kept.size(); i-- > 0;) {
    if (!can_stand_for(thread.action, *kept[i])) return false;
    world_.resume_with(thread.number, kept[i]->answer);
  }
  return outcome_from(rehearsal.first_access()) == real;
}

}  // namespace holdfast::sim::detail::program
