#include "sim/verbs/explore/executions/walker.hpp"

#include <algorithm>
#include <utility>

#include "sim/verbs/explore/executions/equal_threads.hpp"

namespace holdfast::sim::detail::executions {

using ActionKind = Action::Kind;

Walker::Walker(Threads& program, MemoryModel model, Pool* pool, TurnLimit turns)
    : program_(program), execution_(model, program.restart()), pool_(pool), turn_limit_(turns) {}

void Walker::walk(const Path& prefix, unsigned poll_every,
                  const std::function<void(const Counts&)>& poll) {
  Pool& pool = *pool_;
  start();
  Outcome outcome = follow(prefix, true);
  bool exhausted = false;
  for (unsigned paths = 1; !exhausted; ++paths) {
    while (outcome == Outcome::goes_on) outcome = descend();
    if (outcome == Outcome::failed) {
      pool.stop(Result::End::failed, spelled_out(std::min(failed_at_, nodes_.size())));
      break;
    }
    // A path that is cut may be very long, and must not keep the budgets waiting.
    if (paths % poll_every == 0 || noted_cut_) {
      poll(std::exchange(counts_, {}));
      if (pool.is_hungry()) share_work();
    }
    if (pool.stopped()) break;
    outcome = backtrack(exhausted);
  }
  pool.add(std::exchange(counts_, {}));
}

void Walker::forget_snapshots() {
  for (Node& node : nodes_) node.saved = false;
  subject_depth_ = kNowhere;
}

Replay Walker::replay(const Path& path) {
  replays_ = true;
  postpones_ = false;
  Outcome outcome = follow(path, false);
  if (outcome == Outcome::goes_on && nodes_.size() == opened_) outcome = postpone_rest();
  unsigned thread = 0;
  if (outcome != Outcome::goes_on || pick(thread)) {
    return {execution_, outcome == Outcome::failed, outcome == Outcome::failed};
  }
  outcome = judge_end();
  const bool ends = outcome != Outcome::goes_on && (counts_.dead_ends == 0 || noted_cut_);
  // A program that would go on where an opening ends is not the one that made it.
  return {execution_, ends, outcome == Outcome::failed};
}

void Walker::start() {
  while (!nodes_.empty()) pop();
  execution_.truncate(first_event_);
  undone_turns_.truncate();
  opening_.clear();
  shared_ = opened_ = 0;
  orders_equals_ = true;
  bring_subject_to(0);
}

Walker::Outcome Walker::follow(const Path& path, bool prunes_last) {
  for (unsigned thread = 0; thread < execution_.threads(); ++thread) {
    if (program_.next(thread).kind == ActionKind::fail) {
      return path.empty() ? Outcome::failed : Outcome::abandoned;
    }
  }
  const std::optional<SplitPath> parts = split(path);
  if (!parts) return Outcome::abandoned;
  Outcome outcome = open(parts->opening, prunes_last && parts->choices.empty());
  for (const std::int32_t& choice : parts->choices) {
    unsigned thread = 0;
    if (outcome != Outcome::goes_on || pick(thread) == expires(choice)) return Outcome::abandoned;
    if (expires(choice)) thread = static_cast<unsigned>(kExpire - choice);
    outcome = force(thread, choice, prunes_last && &choice == &parts->choices.back());
  }
  return outcome;
}

Walker::Outcome Walker::open(const Opening& opening, bool prunes_last) {
  Outcome outcome = Outcome::goes_on;
  orders_equals_ = opening.empty();
  for (const OpeningStep& step : opening) {
    if (outcome != Outcome::goes_on) return replays_ ? Outcome::abandoned : outcome;
    if (step.thread >= execution_.threads() || !can_act(step.thread)) return Outcome::abandoned;
    opening_.push_back(step);
    if (step.promise) {
      if (!make_promise(step)) return Outcome::abandoned;
    } else {
      ++opened_;
      outcome = force(step.thread, step.choice, prunes_last && &step == &opening.back());
    }
  }
  return outcome;
}

bool Walker::make_promise(const OpeningStep& step) {
  const Action& read = program_.next(step.thread);
  const auto& [thread, kind, value] = *step.promise;
  if (!read.reads() || thread >= execution_.threads()) return false;
  if (execution_.model() != MemoryModel::standard) return false;
  const Execution::Location& location = execution_.prepare(read);
  if (step.choice < 0 || step.choice > location.last_rank() ||
      execution_.is_updated(location, location.order[static_cast<std::size_t>(step.choice)])) {
    return false;
  }
  execution_.promise(thread, read.location, step.choice, kind, value);
  return true;
}

/// Makes a node that has this choice and no other.
Walker::Outcome Walker::force(unsigned thread, std::int32_t choice, bool prunes) {
  if (expires(choice)) {
    if (thread >= execution_.threads() || !program_.next(thread).reads()) return Outcome::abandoned;
    shared_ = nodes_.size() + 1;
    return expire(thread, execution_.size());
  }
  // Whoever walked this way first has already postponed what this node calls for.
  const bool postponed = std::exchange(postpones_, false);
  Node& node = push(thread);
  postpones_ = postponed;
  const auto first = choices_.begin() + static_cast<std::ptrdiff_t>(node.first_choice);
  const bool offered = choice == kPostpone
                           ? node.action.reads()
                           : std::find(first, choices_.end(), choice) != choices_.end();
  choices_.resize(node.first_choice);
  node.postponing = choice == kPostpone ? Postponing::done : Postponing::unneeded;
  shared_ = nodes_.size();
  return offered ? apply(choice, prunes) : Outcome::abandoned;
}

Walker::Outcome Walker::postpone_rest() {
  for (unsigned thread = 0; pick(thread);) {
    if (force(thread, kPostpone, false) != Outcome::goes_on) return Outcome::abandoned;
  }
  return Outcome::goes_on;
}

Walker::Outcome Walker::descend() {
  unsigned thread = 0;
  while (pick(thread)) {
    if (is_due_to_poll() && pool_ != nullptr && must_stop()) {
      pool_->stop(Result::End::stopped);
      return Outcome::abandoned;
    }
    Node& node = push(thread);
    std::int32_t choice = kPostpone;
    if (choices_.size() == node.first_choice) {
      node.postponing = Postponing::done;
    } else {
      choice = choices_.back();
      choices_.pop_back();
      const bool returns = node.action.reads() || choices_.size() > node.first_choice;
      if (returns && execution_.promises_owed() == 0) {
        node.saved = program_.save(nodes_.size() - 1);
      }
    }
    const Outcome outcome = apply(choice, true);
    if (outcome != Outcome::goes_on) return outcome;
  }
  return judge_end();
}

Walker::Outcome Walker::backtrack(bool& exhausted) {
  for (; nodes_.size() > shared_; pop()) {
    Node& node = nodes_.back();
    if (choices_.size() > node.first_choice) {
      const std::int32_t choice = choices_.back();
      choices_.pop_back();
      return apply(choice, true);
    }
    if (node.postponing == Postponing::needed) {
      node.postponing = Postponing::done;
      return apply(kPostpone, true);
    }
  }
  exhausted = true;
  return Outcome::abandoned;
}

void Walker::pop() {
  const Node& node = nodes_.back();
  execution_.truncate(node.size);
  waits_since_[node.thread] = node.waited_since;
  choices_.resize(node.first_choice);
  nodes_.pop_back();
  if (subject_depth_ > nodes_.size()) subject_depth_ = kNowhere;
}

/// A thread keeps running while it can, so that nobody comes between the actions of an idle turn.
bool Walker::pick(unsigned& thread) {
  thread = nodes_.empty() ? 0 : nodes_.back().thread;
  if (can_act(thread)) return true;
  for (thread = 0; thread < execution_.threads(); ++thread) {
    if (can_act(thread)) return true;
  }
  return false;
}

bool Walker::can_act(unsigned thread) {
  const Action& action = program_.next(thread);
  if (action.kind == ActionKind::finish || action.kind == ActionKind::cut ||
      action.kind == ActionKind::fail) {
    return false;
  }
  if (orders_equals_ && waits_for_equal(thread)) return false;
  if (execution_.events_of(thread).size() >= kMaxEventsPerThread) return false;
  if (action.kind == ActionKind::join) {
    return program_.next(static_cast<unsigned>(action.operand)).kind == ActionKind::finish;
  }
  if (waits_since_[thread] == kNotWaiting) return true;
  const std::vector<EventId>& writes = execution_.location(action.location).writes;
  return !writes.empty() && writes.back() >= waits_since_[thread];
}

bool Walker::waits_for_equal(unsigned thread) {
  const std::size_t events = execution_.events_of(thread).size();
  const std::optional<unsigned> equal = level_with(execution_, thread, events);
  if (!equal || execution_.events_of(*equal).size() != events) return false;
  const ActionKind kind = program_.next(thread).kind;
  const std::uint32_t location = program_.next(thread).location;
  return program_.next(*equal).kind == kind && program_.next(*equal).location == location;
}

Walker::Node& Walker::push(unsigned thread) {
  Node& node = nodes_.emplace_back(Node{.action = program_.next(thread),
                                        .thread = thread,
                                        .size = execution_.size(),
                                        .waited_since = waits_since_[thread],
                                        .first_choice = choices_.size()});
  if (node.action.reads()) {
    list_reads(node);
  } else if (node.action.kind == ActionKind::store) {
    list_stores(node);
  } else {
    const Value ways = node.action.kind == ActionKind::choose ? node.action.operand : 1;
    for (Value way = std::max<Value>(ways, 1); way-- > 0;) {
      choices_.push_back(static_cast<std::int32_t>(way));
    }
  }
  if (execution_.promises_owed() != 0) list_promises(node);
  return node;
}

/// The latest write is listed last, and so is tried first.
void Walker::list_reads(Node& node) {
  const Action& action = node.action;
  const Execution::Location& location = execution_.prepare(action);
  const std::int32_t latest = location.last_rank();
  if (action.any_order) return choices_.push_back(latest);
  const std::size_t listed = choices_.size();
  bool could_write = false;
  for (auto rank = execution_.oldest_visible(node.thread, location); rank <= latest; ++rank) {
    const EventId write = location.order[static_cast<std::size_t>(rank)];
    if (write < node.waited_since) continue;
    const bool admitted = action.guard.admits(execution_.value_of(location, write));
    const bool writes = admitted && action.kind == ActionKind::update;
    if (action.blocks && !admitted) continue;
    could_write |= writes;
    if (writes && action.weak) choices_.push_back(kFailsWeakly + rank);
    if (!writes || !execution_.is_updated(location, write)) choices_.push_back(rank);
  }
  if (could_write) postpone_rivals(node.thread, location);
  // Only reading the latest write is sure to leave every other thread its choices.
  if (choices_.size() == listed || choices_.back() != latest) node.postponing = Postponing::needed;
}

void Walker::list_stores(const Node& node) {
  const Execution::Location& location = execution_.prepare(node.action);
  const std::int32_t latest = location.last_rank();
  for (auto rank = execution_.oldest_visible(node.thread, location); rank <= latest; ++rank) {
    const EventId write = location.order[static_cast<std::size_t>(rank)];
    if (!execution_.is_updated(location, write)) choices_.push_back(rank);
  }
  postpone_rivals(node.thread, location);
}

void Walker::list_promises(const Node& node) {
  if (node.waited_since != kNotWaiting) return;
  for (const EventId id : execution_.promises()) {
    const Event& promise = execution_[id];
    if (execution_.can_keep(node.thread, node.action, promise)) {
      choices_.push_back(kKeeps - promise.rank);
    }
  }
}

/// The thread is about to write the location, and the reads that it does not depend on could have
/// waited for that.
void Walker::postpone_rivals(unsigned thread, const Execution::Location& location) {
  if (!postpones_) return;
  const Clock& causes = execution_.last_of(thread).causes;
  // NOLINTNEXTLINE(modernize-loop-convert): Clang 14 cannot parse a reverse view.
  for (auto id = location.accesses.rbegin(); id != location.accesses.rend(); ++id) {
    const Event& access = execution_[*id];
    if (access.promised) continue;
    if (access.in(causes)) {
      if (access.writes) break;  // It has dealt with the reads before it.
    } else if (access.reads) {
      need_postponing(depth_of_[static_cast<unsigned>(*id)]);
    }
  }
}

void Walker::need_postponing(std::size_t depth) {
  Node& node = nodes_[depth];
  if (node.postponing != Postponing::unneeded || node.action.any_order || depth < opened_) return;
  if (node.action.follows_load && may_drop_from(depth - 1)) return;
  node.postponing = Postponing::needed;
  if (depth >= shared_ || pool_ == nullptr) return;
  Path path = path_to(depth);
  path.push_back(kPostpone);
  pool_->offer_once(path);
}

Walker::Outcome Walker::apply(std::int32_t choice, bool prunes) {
  const std::size_t depth = nodes_.size() - 1;
  Node& node = nodes_.back();
  node.choice = choice;
  execution_.truncate(node.size);
  undone_turns_.truncate();
  unscanned_ = std::min(unscanned_, node.size);
  if (subject_depth_ > depth) subject_depth_ = kNowhere;
  if (choice == kPostpone) {
    waits_since_[node.thread] = node.size;
    bring_subject_to(depth);
    subject_depth_ = depth + 1;
    return Outcome::goes_on;
  }

  waits_since_[node.thread] = kNotWaiting;
  if (node.action.location != kNoLocation) execution_.prepare(node.action);
  const Event& event = execution_.add(node.thread, node.action, choice);
  if (!sc_order_.holds()) return Outcome::abandoned;
  const auto id = static_cast<std::size_t>(node.size);
  if (id >= depth_of_.size()) depth_of_.resize(2 * id + 1);
  depth_of_[id] = depth;

  if (prunes && orders_equals_ && !keeps_equals_in_order(execution_, event)) {
    if (event.reads && event.latest) need_postponing(depth);
    return Outcome::abandoned;
  }

  if (event.partner != kInitial && execution_.promises_owed() == 0 && !replays_) {
    if (judge_kept_promises() == Outcome::failed) return Outcome::failed;
  } else {
    bring_subject_to(depth);
    resume(node.thread, node.size);
    subject_depth_ = depth + 1;
    if (execution_.promises_owed() == 0 || replays_) {
      if (has_failed(event)) return Outcome::failed;
    } else if (has_broken_promise(node.thread)) {
      return Outcome::abandoned;
    }
  }
  const unsigned writing_turn = program_.next(node.thread).writing_turn;
  const unsigned undone = writing_turn != 0 ? undone_turns_.add(node.thread, writing_turn) : 0;
  if (!prunes) return Outcome::goes_on;
  if (is_needless(event)) return Outcome::abandoned;
  if (undone > turn_limit_.now) {
    await_new_store(node.thread, writing_turn, true);
    return Outcome::abandoned;
  }
  return Outcome::goes_on;
}

/// What an opening has settled, and what has led to keeping its promises, has no stand-in.
bool Walker::may_drop_from(std::size_t depth) const {
  const std::vector<EventId>& promises = execution_.promises();
  return depth >= opened_ && std::all_of(promises.begin(), promises.end(), [&](EventId id) {
           const EventId keeper = execution_[id].partner;
           return keeper != kInitial && keeper < nodes_[depth].size;
         });
}

bool Walker::is_needless(const Event& event) {
  const Action& next = program_.next(event.thread);
  unsigned actions = next.idle_turn;
  if (actions == 0 && next.detour != 0) {
    const EventId first = execution_.events_of(event.thread).end()[-next.detour];
    if (may_drop_from(depth_of_[static_cast<unsigned>(first)])) actions = next.detour;
  }
  if (actions != 0) await_new_store(event.thread, actions, false);
  return actions != 0;
}

/// While a promise is owed nothing counts as a failure, since it may never be kept. A race must not
/// even stop its thread, which may be the one to keep it.
void Walker::resume(unsigned thread, EventId id) {
  if (execution_.promises_owed() == 0 || replays_) return program_.resume(thread, execution_, id);
  Clock everything;
  everything.counts.fill(kMaxEventsPerThread + 2);
  const Clock before = execution_.exchange_before(id, everything);
  program_.resume(thread, execution_, id);
  execution_.exchange_before(id, before);
}

/// The last promise has just been kept, so the program runs again, and now its failures are real.
Walker::Outcome Walker::judge_kept_promises() {
  forget_snapshots();
  unscanned_ = 0;
  program_.restart();
  for (std::size_t depth = 0; depth < nodes_.size(); ++depth) {
    const Node& node = nodes_[depth];
    if (node.choice == kPostpone) continue;
    program_.resume(node.thread, execution_, node.size);
    if (!has_failed(execution_[node.size])) continue;
    failed_at_ = depth + 1;
    return Outcome::failed;
  }
  subject_depth_ = nodes_.size();
  return Outcome::goes_on;
}

/// If so the path ends, but with a later store any read since the promise might lead to keeping it.
bool Walker::has_broken_promise(unsigned thread) {
  const ActionKind kind = program_.next(thread).kind;
  const bool ends = kind == ActionKind::finish || kind == ActionKind::fail;
  const std::vector<EventId>& events = execution_.events_of(thread);
  return std::any_of(execution_.promises().begin(), execution_.promises().end(), [&](EventId id) {
    const Event& promise = execution_[id];
    if (promise.thread != thread || promise.partner != kInitial) return false;
    if (!ends && promise.last_fence == execution_.last_of(thread).last_fence) return false;
    const auto since = events.end() - std::upper_bound(events.begin(), events.end(), id);
    await_new_store(thread, static_cast<std::size_t>(since), true);
    return true;
  });
}

void Walker::bring_subject_to(std::size_t depth) {
  if (subject_depth_ == depth) return;
  std::size_t from = std::min(depth + 1, nodes_.size());
  while (from > 0 && !nodes_[from - 1].saved) --from;
  if (from == 0) {
    program_.restart();
  } else {
    program_.restore(--from);
  }
  for (; from < depth; ++from) {
    const Node& node = nodes_[from];
    if (node.choice != kPostpone) resume(node.thread, node.size);
  }
  subject_depth_ = depth;
}

bool Walker::has_failed(const Event& event) {
  return program_.next(event.thread).kind == ActionKind::fail ||
         (event.kind == ActionKind::spawn &&
          program_.next(static_cast<unsigned>(event.answer)).kind == ActionKind::fail);
}

/// The same execution without these actions is visited elsewhere, so this path ends. But if their
/// last read saw the latest write, only a later one can get the thread further. A turn that took a
/// lock must be able to wait at any of its reads, and above all before it takes the lock.
void Walker::await_new_store(unsigned thread, std::size_t actions, bool at_any_read) {
  const std::vector<EventId>& events = execution_.events_of(thread);
  bool locked = at_any_read;
  bool last = true;
  for (auto id = events.rbegin(); actions-- > 0; ++id) {
    const std::size_t depth = depth_of_[static_cast<unsigned>(*id)];
    const Event& event = execution_[*id];
    locked |= nodes_[depth].action.locking || (event.writes && event.written != event.answer);
    if (!event.reads) continue;
    if (locked || (last && event.latest && !event.failed_weakly)) need_postponing(depth);
    last = false;
  }
}

/// Gives away the other choices of the shallowest node that has any, as they hold the most work.
void Walker::share_work() {
  for (bool gave = false; !gave && shared_ < nodes_.size(); ++shared_) {
    const Node& node = nodes_[shared_];
    const std::size_t end =
        shared_ + 1 < nodes_.size() ? nodes_[shared_ + 1].first_choice : choices_.size();
    gave = end > node.first_choice || node.postponing == Postponing::needed;
    if (!gave) continue;
    Path path = path_to(shared_ + 1);
    for (std::size_t i = node.first_choice; i < end; ++i) {
      path.back() = choices_[i];
      pool_->offer(path);
    }
    path.back() = kPostpone;
    if (node.postponing == Postponing::needed) pool_->offer_once(path);
  }
}

Path Walker::path_to(std::size_t depth) const {
  Path path = path_of(opening_);
  for (std::size_t i = opened_; i < depth; ++i) path.push_back(nodes_[i].choice);
  return path;
}

Path Walker::spelled_out(std::size_t depth) const {
  Opening steps;
  std::size_t node = 0;
  for (auto step = opening_.begin(); step != opening_.end() && node < depth; ++step) {
    steps.push_back(*step);
    if (!step->promise) ++node;
  }
  for (; node < depth; ++node) {
    if (nodes_[node].choice != kPostpone)
      steps.push_back({nodes_[node].thread, nodes_[node].choice});
  }
  return path_of(steps);
}

}  // namespace holdfast::sim::detail::executions
