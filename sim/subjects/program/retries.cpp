#include "sim/subjects/program/retries.hpp"

#include <set>

#include "sim/subjects/program/hooks.hpp"

namespace holdfast::sim::detail::program {
namespace {

bool adds(const executions::Action& action) {
  return action.kind == executions::Action::Kind::update && action.modify == add &&
         action.guard == executions::Guard{} && !action.locking;
}

/// Whether the event comes before any other thread starts, or after all have ended.
bool is_alone(const executions::Execution& execution, const executions::Event& event,
              unsigned threads) {
  for (unsigned other = 0; other < threads; ++other) {
    if (other != event.thread && event.before[other] <= std::ssize(execution.events_of(other))) {
      return false;
    }
  }
  return true;
}

Lesson refutation(Address variable) {
  return {.kind = Lesson::Kind::retry_matters, .variable = variable};
}

}  // namespace

bool cancel(const Pose& first, const Pose& second) {
  return adds(first.action) && adds(second.action) &&
         first.action.location == second.action.location &&
         second.action.updated(first.action.updated(0)) == 0;
}

Lesson undoing_at(const Pose& pose) { return {Lesson::Kind::retry, pose.site, pose.address}; }

bool Retries::may_be_try(const Pose& pose) const {
  return adds(pose.action) && std::count(refuted_.begin(), refuted_.end(), pose.address) == 0;
}

bool Retries::is_undoing(const Pose& pose) const {
  return adds(pose.action) &&
         std::any_of(undoings_.begin(), undoings_.end(), [&](const Lesson& one) {
           return one.variable == pose.address && one.site == pose.site;
         });
}

const Step* Retries::last_change(const Thread& thread) {
  const Step* step = steps_.last_of(thread);
  while (step != nullptr && !step->changed) step = steps_.before(*step);
  return step;
}

MaybeLesson Retries::before_step(Thread& thread, const executions::Execution& execution,
                                 const executions::Event& event) {
  Step& step = *steps_.last_of(thread);
  const Step* previous = steps_.before(step);
  step.misled_by = previous != nullptr ? previous->misled_by : 0;
  if (event.location == executions::kNoLocation || !is_counter(thread.address)) return {};
  if (adds(thread.action)) return meet_open_tries(thread, step);
  if (is_alone(execution, event, world_.globals().threads)) return {};
  const Step* change = last_change(thread);
  if (event.kind != executions::Action::Kind::load || change == nullptr) {
    return refutation(thread.address);
  }
  if (!is_undoing(change->pose)) {
    const Step* tried = steps_.before(*change);
    const bool undoes = tried != nullptr && change->pose.address == thread.address &&
                        cancel(tried->pose, change->pose);
    return undoes ? undoing_at(change->pose) : refutation(thread.address);
  }
  step.misled_by = thread.address;
  return {};
}

/// Each set of the open tries could be the one that it meets.
MaybeLesson Retries::meet_open_tries(Thread& thread, Step& step) {
  std::set<Value> answers{step.answer};
  Value unmisled = step.answer;
  for (unsigned number = 0; number < world_.globals().threads; ++number) {
    const Thread& other = thread_numbered(number);
    if (&other == &thread || has_stopped(other) || other.address != thread.address ||
        !is_undoing(Pose(other))) {
      continue;
    }
    unmisled = other.action.updated(unmisled);
    for (const Value answer : std::set(answers)) answers.insert(other.action.updated(answer));
  }
  if (answers.size() == 1) return {};
  Rehearsal rehearsal(world_, thread);
  if (!rehearsal) return refutation(step.pose.address);
  const std::uint64_t real = rehearsal.outcome_with(step.answer);
  const std::uint64_t right = rehearsal.outcome_with(unmisled);
  if (real != right) step.misled_by = step.pose.address;
  for (const Value answer : answers) {
    if (answer == step.answer || answer == unmisled) continue;
    const std::uint64_t outcome = rehearsal.outcome_with(answer);
    if (outcome != real && outcome != right) return refutation(step.pose.address);
  }
  return {};
}

/// A misled thread may take back its try, read, and try once more, which must end its detour.
MaybeLesson Retries::after_step(const Thread& thread) {
  Step& step = *steps_.last_of(thread);
  const executions::Action& next = thread.action;
  if (next.detour != 0) step.misled_by = 0;
  if (step.misled_by == 0 || next.idle_turn != 0) return {};
  const Step* last = last_change(thread);
  if (last != nullptr && last->pose.address == step.misled_by && !has_stopped(thread)) {
    const Step& change = *last;
    const Pose pose(thread);
    const bool waits = next.kind == executions::Action::Kind::load ||
                       next.kind == executions::Action::Kind::fence ||
                       (adds(next) && pose.address == change.pose.address);
    if (is_undoing(change.pose)) {
      if (waits) return {};
    } else if (cancel(change.pose, pose)) {
      return is_undoing(pose) ? MaybeLesson() : undoing_at(pose);
    }
  }
  return refutation(step.misled_by);
}

void Retries::learn(const Lesson& lesson) {
  if (lesson.kind == Lesson::Kind::retry) return undoings_.push_back(lesson);
  refuted_.push_back(lesson.variable);
  std::erase_if(undoings_, [&](const Lesson& one) { return one.variable == lesson.variable; });
}

}  // namespace holdfast::sim::detail::program
