#include "sim/subjects/program/reducer.hpp"

#include <atomic>

#include "sim/verbs/explore/executions/pages.hpp"

namespace holdfast::sim::detail::program {

using ActionKind = executions::Action::Kind;

/// All zeros is the start.
struct Reducer::Shared {
  std::atomic<bool> reached_bound;
  std::atomic<bool> has_lesson;
  Lesson::Kind kind;
  CallSite site;
  Address variable;
  std::size_t size;
  std::array<std::uint32_t, std::size_t{1} << 17> numbers;
};

Reducer::Reducer(World& world)
    : world_(world),
      shared_(static_cast<Shared*>(
          executions::map_pages(sizeof(Shared), executions::Sharing::with_children))) {}

Reducer::~Reducer() { executions::unmap_pages(shared_, sizeof(Shared)); }

unsigned Reducer::restart() {
  steps_.truncate(0);
  const unsigned threads = world_.restart();
  mark_action(thread_numbered(0));
  return threads;
}

bool Reducer::save(std::size_t depth) {
  if (depth >= saved_steps_.size()) saved_steps_.resize(2 * depth + 1);
  saved_steps_[depth] = steps_.size();
  return world_.save(depth);
}

void Reducer::restore(std::size_t depth) {
  steps_.truncate(saved_steps_[depth]);
  world_.restore(depth);
}

void Reducer::resume(unsigned number, const executions::Execution& execution,
                     executions::EventId id) {
  Thread& thread = thread_numbered(number);
  const executions::Event& event = execution[id];
  SpinWatch& watch = world_.spin_watch();
  const std::uint32_t first_access = steps_.add(thread, event, watch).first_access;
  has_stale_twin_ = false;
  // An execution that is being told cannot be rehearsed, and has nothing more to teach.
  const bool is_told = world_.settings.event_log != nullptr;
  MaybeLesson lesson = is_told ? std::nullopt : before_step(thread, execution, id);
  const bool watches_equals = seeks_equals() && equals_.watches(thread);
  if (watches_equals) equals_.before_step(thread);

  watch.begin_step(watches_equals || !counters_.is_empty() || !refreshes_.is_empty());
  world_.resume(number, execution, id);

  if (watches_equals && !equals_.after_step(thread, execution, event, first_access)) {
    lesson = {Lesson::Kind::threads_differ};
  }
  if (!lesson && !is_told) lesson = after_step(thread, id + 1 == execution.size());
  mark_action(thread);
  if (event.kind == ActionKind::spawn) {
    mark_action(thread_numbered(static_cast<unsigned>(event.answer)));
  }
  if (lesson) teach(*lesson);
  // While old events are played again, the thread must stay able to take its next one.
  if (shared_->has_lesson && id + 1 == execution.size()) {
    thread.action = {.kind = ActionKind::fail};
  } else if (bound && passes_bound(thread)) {
    shared_->reached_bound = true;
    thread.action = {.kind = ActionKind::cut, .bounded = true};
  }
}

MaybeLesson Reducer::before_step(Thread& thread, const executions::Execution& execution,
                                 executions::EventId id) {
  if (!counters_.is_empty()) {
    if (MaybeLesson lesson = counters_.before_step(thread, execution, id)) return lesson;
  }
  if (!reduces) return {};
  const executions::Action& action = thread.action;
  if (action.locking && action.reads() && !action.blocks && executions::acquires(action.order) &&
      detours_.may_drop_locks) {
    return Lesson{Lesson::Kind::tries_locks};
  }
  if (thread.purpose == Purpose::leave_barrier && !serial_matters_) {
    Rehearsal rehearsal(world_, thread);
    if (!rehearsal || rehearsal.outcome_with(0) != rehearsal.outcome_with(1)) {
      return Lesson{Lesson::Kind::serial_matters};
    }
  }
  const executions::Event& event = execution[id];
  if (!retries_.is_empty()) {
    if (MaybeLesson lesson = retries_.before_step(thread, execution, event)) return lesson;
  }
  if (action.kind != ActionKind::load) return {};
  // Such a load stands in for a later access, and so must not in turn give way to an earlier one.
  if (refreshes_.is_at_load(thread)) return refreshes_.before_load(thread, execution, event);
  has_stale_twin_ = id + 1 == execution.size() && stale_twins_.exists(thread, execution, event);
  return {};
}

/// An event that is not the newest has been here before, and was not left out.
MaybeLesson Reducer::after_step(Thread& thread, bool is_newest) {
  const SpinWatch& watch = world_.spin_watch();
  if (watch.saw_crowded_barrier && reduces && !arrival_matters_) {
    return Lesson{Lesson::Kind::arrival_matters};
  }
  if (!counters_.is_empty()) {
    for (const auto& access : watch.accesses_from(steps_.last_of(thread)->first_access)) {
      const bool in_region =
          access.address - kFirstRegion < world_.globals().threads * kRegionBytes;
      if (!in_region || owner_of(access.address).number == access.thread) continue;
      if (MaybeLesson lesson = counters_.after_foreign_use(access)) return lesson;
    }
  }
  if (watch.counted_turn != 0 && !has_stopped(thread)) {
    if (MaybeLesson lesson = counters_.after_turn(thread, watch.counted_turn)) return lesson;
  }
  if (!reduces) return {};
  const bool goes_on =
      thread.action.kind != ActionKind::fail && thread.action.kind != ActionKind::cut;
  if (is_newest && goes_on && thread.action.idle_turn == 0) {
    if (MaybeLesson lesson = mark_detour(thread)) return lesson;
  }
  return retries_.is_empty() ? std::nullopt : retries_.after_step(thread);
}

MaybeLesson Reducer::mark_detour(Thread& thread) {
  const unsigned turn = thread.action.writing_turn;
  Detours::Found found = turn != 0 ? detours_.judge_turn(thread, turn) : Detours::Found{};
  // A turn that begins at the wrong action would take the try for its undoing.
  if (found.actions == 0 || (found.undo != nullptr && !retries_.is_undoing(found.undo->pose))) {
    if (const Detours::Found other = detours_.find(thread); other.actions != 0) found = other;
  }
  if (found.undo != nullptr && !retries_.is_undoing(found.undo->pose)) {
    return undoing_at(found.undo->pose);
  }
  thread.action.detour =
      static_cast<std::uint16_t>(std::max<unsigned>(found.actions, has_stale_twin_));
  return found.actions == 2 ? refreshes_.after_short_detour(thread) : std::nullopt;
}

void Reducer::mark_action(Thread& thread) {
  executions::Action& action = thread.action;
  action.opaque = thread.purpose != Purpose::atomic && thread.purpose != Purpose::tolerated;
  if (action.kind == ActionKind::update) {
    action.any_order &= reduces && !arrival_matters_;
    action.may_be_undone = retries_.is_counter(thread.address);
    action.follows_load = reduces && !refreshes_.is_empty() && refreshes_.is_next(thread);
  } else if (action.kind == ActionKind::choose && action.any_order && reduces && !serial_matters_) {
    action.operand = 1;
  }
}

bool Reducer::passes_bound(const Thread& thread) {
  if (thread.action.location == executions::kNoLocation || thread.action.idle_turn != 0)
    return false;
  const CallSite site = site_of(thread);
  std::uint64_t turns = 0;
  for (const Step* step = steps_.last_of(thread); step != nullptr; step = steps_.before(*step)) {
    const Pose& pose = step->pose;
    if (pose.site == site && pose.address == thread.address && pose.purpose == thread.purpose)
      ++turns;
  }
  return turns >= *bound;
}

bool Reducer::has_reached_bound() const { return shared_->reached_bound; }

void Reducer::teach(const Lesson& lesson) {
  if (shared_->has_lesson.exchange(true)) return;
  shared_->kind = lesson.kind;
  shared_->site = lesson.site;
  shared_->variable = lesson.variable;
  shared_->size = lesson.numbers.size();
  std::copy(lesson.numbers.begin(), lesson.numbers.end(), shared_->numbers.begin());
}

bool Reducer::learn() {
  if (!shared_->has_lesson.exchange(false)) return false;
  shared_->reached_bound = false;
  const std::uint32_t* numbers = shared_->numbers.data();
  const Lesson lesson{
      shared_->kind, shared_->site, shared_->variable, {numbers, numbers + shared_->size}};
  switch (lesson.kind) {
    case Lesson::Kind::counter:
    case Lesson::Kind::counter_matters:
      counters_.learn(lesson);
      break;
    case Lesson::Kind::retry:
    case Lesson::Kind::retry_matters:
      retries_.learn(lesson);
      break;
    case Lesson::Kind::refresh:
    case Lesson::Kind::refresh_matters:
      refreshes_.learn(lesson);
      break;
    case Lesson::Kind::tries_locks:
      detours_.may_drop_locks = false;
      break;
    case Lesson::Kind::threads_differ:
      has_equals_ = false;
      break;
    case Lesson::Kind::serial_matters:
      serial_matters_ = true;
      break;
    case Lesson::Kind::arrival_matters:
      arrival_matters_ = true;
      break;
  }
  return true;
}

}  // namespace holdfast::sim::detail::program
