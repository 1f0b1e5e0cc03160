// What the walker makes of a path on which no thread can go on.

#include <algorithm>
#include <utility>

#include "sim/verbs/explore/executions/load_buffering.hpp"
#include "sim/verbs/explore/executions/walker.hpp"

namespace holdfast::sim::detail::executions {
namespace {

/// A spin whose turn is longer than this is not recognised as endless.
constexpr unsigned kLongestFinalSpin = 4096;

}  // namespace

Walker::Outcome Walker::judge_end() {
  if (execution_.promises_owed() != 0) {
    ++counts_.dead_ends;
    return Outcome::abandoned;
  }
  if (pool_ != nullptr && postpones_) look_beyond_end();
  std::uint32_t stuck = 0;
  bool cut = false;
  bool bounded = false;
  for (unsigned thread = 0; thread < execution_.threads(); ++thread) {
    const Action& action = program_.next(thread);
    if (action.kind == Action::Kind::finish) continue;
    stuck |= 1U << thread;
    bounded |= action.bounded;
    cut |= (action.kind == Action::Kind::cut && !action.bounded) ||
           execution_.events_of(thread).size() >= kMaxEventsPerThread;
  }
  if (cut && !std::exchange(noted_cut_, true) && pool_ != nullptr) {
    pool_->note_cut(spelled_out(nodes_.size()));
  }
  if (cut || bounded) {
    ++(cut ? counts_.dead_ends : counts_.bounded);
    return Outcome::abandoned;
  }
  const EventId size = execution_.size();
  for (unsigned thread = 0; thread < execution_.threads(); ++thread) {
    if (waits_since_[thread] == kNotWaiting) continue;
    const Fate fate = run_on_final_values(thread, thread);
    if (fate == Fate::failed) return Outcome::failed;
    if (fate == Fate::stuck) continue;
    ++counts_.dead_ends;
    return Outcome::abandoned;
  }
  if (const auto thread = program_.first_to_expire(stuck)) return expire(*thread, size);
  ++counts_.executions;
  const bool accepted = program_.accepts(execution_, stuck);
  subject_depth_ = kNowhere;
  return accepted ? Outcome::abandoned : Outcome::failed;
}

/// `size` is that of the execution when the threads had come to their waits.
Walker::Outcome Walker::expire(unsigned thread, EventId size) {
  nodes_.push_back({.action = {.kind = Action::Kind::expire},
                    .thread = thread,
                    .size = size,
                    .waited_since = waits_since_[thread],
                    .first_choice = choices_.size()});
  return apply(kExpire - static_cast<std::int32_t>(thread), false);
}

/// Looks for signs of executions that no path of this walk leads to.
void Walker::look_beyond_end() {
  if (const UndoneTurns::Turn* turn = undone_turns_.noticed(turn_limit_.now)) {
    if (turn_limit_.now < turn_limit_.most) {
      pool_->stop(Result::End::needs_turns);
    } else if (!pool_->has_cut()) {
      pool_->note_endless(spelled_out(depth_of_[static_cast<unsigned>(turn->last)] + 1));
    }
  }
  if (execution_.model() != MemoryModel::standard) return;
  const EventId opened = opened_ == 0 ? first_event_ : nodes_[opened_ - 1].size + 1;
  const EventId first = std::exchange(unscanned_, execution_.size());
  for (const Rerun& rerun : reruns_of(execution_, opened, first)) {
    pool_->offer_once(path_of(rerun.opening), rerun.hash);
  }
}

/// Every store becomes visible in the end. So a waiting thread is stuck only if it is blocked by
/// the latest value, or makes a whole turn on latest values and leaves them as they were. The
/// threads between it and `first` do so too at each value that it stores on the way, and so each in
/// the end meets every combination of the others' values.
Walker::Fate Walker::run_on_final_values(unsigned thread, unsigned first) {
  bool undoes = replays_ || undone_turns_.has_any(thread);
  unsigned first_change = kLongestFinalSpin;
  const std::size_t room = kMaxEventsPerThread - execution_.events_of(thread).size();
  for (unsigned done = 0; done < std::min<std::size_t>(kLongestFinalSpin, room); ++done) {
    const Action action = program_.next(thread);
    undoes |= action.may_be_undone;
    std::int32_t choice = 0;
    bool changes = false;
    if (action.location != kNoLocation) {
      const Execution::Location& location = execution_.prepare(action);
      const Value value = execution_.value_of(location, location.order.back());
      const bool admitted = action.guard.admits(value);
      if (action.blocks && !admitted) return done == 0 ? Fate::stuck : Fate::moves;
      changes = action.kind == Action::Kind::store ||
                (action.kind == Action::Kind::update && admitted && action.updated(value) != value);
      if (changes && !action.locking && !undoes) return Fate::moves;
      // It waited with a lock in its hand, which it gives back in each turn.
      if (action.locking && first_change > done && !acquires(action.order) && !undoes) {
        return Fate::moves;
      }
      if (action.locking) first_change = std::min(first_change, done);
      choice = location.last_rank();
    } else if (action.kind != Action::Kind::fence &&
               !(action.kind == Action::Kind::choose && action.silent)) {
      return Fate::moves;
    }
    const EventId id = execution_.size();
    const Event& event = execution_.add(thread, action, choice);
    subject_depth_ = kNowhere;
    program_.resume(thread, execution_, id);
    if (has_failed(event)) return Fate::failed;
    if (changes && undoes) {
      if (const Fate fate = run_others_on_final_values(thread, first); fate != Fate::stuck)
        return fate;
    }
    const Action& next = program_.next(thread);
    if (next.writing_turn != 0 && next.writing_turn <= done + 1) {
      return undone_turns_.is_undone(thread, next.writing_turn) ? Fate::stuck : Fate::moves;
    }
    if (next.idle_turn == 0 || next.idle_turn > done + 1) continue;
    return first_change < done + 1 - next.idle_turn ? Fate::moves : Fate::stuck;
  }
  return Fate::moves;
}

Walker::Fate Walker::run_others_on_final_values(unsigned thread, unsigned first) {
  for (unsigned other = thread; (other = (other + 1) % execution_.threads()) != first;) {
    if (waits_since_[other] == kNotWaiting) continue;
    if (const Fate fate = run_on_final_values(other, first); fate != Fate::stuck) return fate;
  }
  return Fate::stuck;
}

}  // namespace holdfast::sim::detail::executions
