#include "sim/verbs/explore/executions/walker.hpp"

#include <algorithm>
#include <utility>

namespace holdfast::sim::detail::executions {
namespace {

using ActionKind = Action::Kind;

/// A spin whose turn is longer than this is not recognised as endless.
constexpr unsigned kLongestFinalSpin = 4096;

std::int32_t last_rank(const Execution::Location& location) {
  return static_cast<std::int32_t>(location.writes.size());
}

}  // namespace

Walker::Walker(Threads& program, MemoryModel model)
    : program_(program), execution_(model, program.restart()) {}

void Walker::walk(const Path& prefix, Pool& pool, unsigned poll_every,
                  const std::function<void(const Counts&)>& poll) {
  pool_ = &pool;
  start();
  Outcome outcome = follow(prefix, true);
  bool exhausted = false;
  for (unsigned paths = 1; !exhausted; ++paths) {
    if (outcome == Outcome::goes_on) outcome = descend();
    if (outcome == Outcome::failed) {
      pool.stop(Result::End::failed, path_to(nodes_.size()));
      break;
    }
    // A path that is cut may be very long, and must not keep the budgets waiting.
    if (paths % poll_every == 0 || noted_cut_) {
      poll(std::exchange(counts_, {}));
      if (pool.stopped()) break;
      if (pool.is_hungry()) share_work();
    }
    outcome = backtrack(exhausted);
  }
  pool.add(std::exchange(counts_, {}));
}

Replay Walker::replay(const Path& path) {
  Outcome outcome = follow(path, false);
  unsigned thread = 0;
  const bool fits = nodes_.size() == path.size() && outcome != Outcome::abandoned &&
                    (outcome == Outcome::failed || !pick(thread));
  if (fits && outcome == Outcome::goes_on) outcome = judge_end();
  return {execution_, fits, outcome == Outcome::failed};
}

void Walker::start() {
  while (!nodes_.empty()) pop();
  shared_ = 0;
  bring_subject_to(0);
}

Walker::Outcome Walker::follow(const Path& path, bool prunes_last) {
  for (unsigned thread = 0; thread < execution_.threads(); ++thread) {
    if (program_.next(thread).kind == ActionKind::fail) return Outcome::failed;
  }
  for (const std::int32_t choice : path) {
    unsigned thread = 0;
    if (!pick(thread)) return Outcome::abandoned;
    // Whoever walked this way first has already postponed what these nodes call for.
    Pool* const pool = std::exchange(pool_, nullptr);
    Node& node = push(thread);
    pool_ = pool;
    const auto first = choices_.begin() + static_cast<std::ptrdiff_t>(node.first_choice);
    const bool offered = choice == kPostpone
                             ? node.action.reads()
                             : std::find(first, choices_.end(), choice) != choices_.end();
    if (!offered) return Outcome::abandoned;
    choices_.resize(node.first_choice);
    node.postponing = choice == kPostpone ? Postponing::done : Postponing::unneeded;
    shared_ = nodes_.size();
    const Outcome outcome = apply(choice, prunes_last && shared_ == path.size());
    if (outcome != Outcome::goes_on) return outcome;
  }
  return Outcome::goes_on;
}

Walker::Outcome Walker::descend() {
  unsigned thread = 0;
  while (pick(thread)) {
    Node& node = push(thread);
    std::int32_t choice = kPostpone;
    if (choices_.size() == node.first_choice) {
      node.postponing = Postponing::done;
    } else {
      choice = choices_.back();
      choices_.pop_back();
      if (node.action.reads() || choices_.size() > node.first_choice) {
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
  if (action.kind == ActionKind::finish || action.kind == ActionKind::cut) return false;
  if (execution_.events_of(thread).size() >= kMaxEventsPerThread) return false;
  if (action.kind == ActionKind::join) {
    return program_.next(static_cast<unsigned>(action.operand)).kind == ActionKind::finish;
  }
  if (waits_since_[thread] == kNotWaiting) return true;
  const std::vector<EventId>& writes = execution_.location(action.location).writes;
  return !writes.empty() && writes.back() >= waits_since_[thread];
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
  return node;
}

/// The latest write is listed last, and so is tried first.
void Walker::list_reads(Node& node) {
  const Action& action = node.action;
  const Execution::Location& location = execution_.prepare(action);
  const std::int32_t latest = last_rank(location);
  const std::size_t listed = choices_.size();
  bool could_write = false;
  for (auto rank = execution_.oldest_visible(node.thread, location); rank <= latest; ++rank) {
    const EventId write = location.order[static_cast<std::size_t>(rank)];
    if (write < node.waited_since) continue;
    const bool admitted = action.guard.admits(execution_.value_of(location, write));
    const bool writes = admitted && action.kind == ActionKind::update;
    if (action.blocks && !admitted) continue;
    could_write |= writes;
    if (!writes || !execution_.is_updated(location, write)) choices_.push_back(rank);
  }
  if (could_write) postpone_rivals(node.thread, location);
  // Only reading the latest write is sure to leave every other thread its choices.
  if (choices_.size() == listed || choices_.back() != latest) node.postponing = Postponing::needed;
}

void Walker::list_stores(const Node& node) {
  const Execution::Location& location = execution_.prepare(node.action);
  const std::int32_t latest = last_rank(location);
  for (auto rank = execution_.oldest_visible(node.thread, location); rank <= latest; ++rank) {
    const EventId write = location.order[static_cast<std::size_t>(rank)];
    if (!execution_.is_updated(location, write)) choices_.push_back(rank);
  }
  postpone_rivals(node.thread, location);
}

/// The thread is about to write the location, and the reads that it does not depend on could have
/// waited for that.
void Walker::postpone_rivals(unsigned thread, const Execution::Location& location) {
  if (pool_ == nullptr) return;
  const Clock& causes = execution_.last_of(thread).causes;
  for (const EventId id : location.accesses) {
    const Event& access = execution_[id];
    if (access.reads && !access.in(causes)) need_postponing(depth_of_[static_cast<unsigned>(id)]);
  }
}

void Walker::need_postponing(std::size_t depth) {
  Node& node = nodes_[depth];
  if (node.postponing != Postponing::unneeded) return;
  node.postponing = Postponing::needed;
  if (depth >= shared_) return;
  Path path = path_to(depth);
  path.push_back(kPostpone);
  pool_->offer_once(path);
}

Walker::Outcome Walker::apply(std::int32_t choice, bool prunes) {
  const std::size_t depth = nodes_.size() - 1;
  Node& node = nodes_.back();
  node.choice = choice;
  execution_.truncate(node.size);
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

  bring_subject_to(depth);
  program_.resume(node.thread, execution_, node.size);
  subject_depth_ = depth + 1;
  if (has_failed(event)) return Outcome::failed;
  const unsigned idle_turn = program_.next(node.thread).idle_turn;
  if (!prunes || idle_turn == 0) return Outcome::goes_on;
  await_new_store(node.thread, idle_turn);
  return Outcome::abandoned;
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
    if (node.choice != kPostpone) program_.resume(node.thread, execution_, node.size);
  }
  subject_depth_ = depth;
}

bool Walker::has_failed(const Event& event) {
  return program_.next(event.thread).kind == ActionKind::fail ||
         (event.kind == ActionKind::spawn &&
          program_.next(static_cast<unsigned>(event.answer)).kind == ActionKind::fail);
}

/// The same execution without the idle turn is visited elsewhere, so this path ends. But if the
/// turn's last read saw the latest write, only a later one can get the thread further. A turn that
/// took a lock must be able to wait at any of its reads, and above all before it takes the lock.
void Walker::await_new_store(unsigned thread, unsigned idle_turn) {
  const std::vector<EventId>& events = execution_.events_of(thread);
  bool locked = false;
  bool last = true;
  for (auto id = events.rbegin(); id != events.rbegin() + idle_turn; ++id) {
    const std::size_t depth = depth_of_[static_cast<unsigned>(*id)];
    const Event& event = execution_[*id];
    locked |= nodes_[depth].action.locking;
    if (!event.reads) continue;
    if (locked || (last && event.latest)) need_postponing(depth);
    last = false;
  }
}

Walker::Outcome Walker::judge_end() {
  std::uint32_t stuck = 0;
  bool cut = false;
  for (unsigned thread = 0; thread < execution_.threads(); ++thread) {
    const ActionKind kind = program_.next(thread).kind;
    if (kind == ActionKind::finish) continue;
    stuck |= 1U << thread;
    cut |= kind == ActionKind::cut || execution_.events_of(thread).size() >= kMaxEventsPerThread;
  }
  if (cut) {
    if (pool_ != nullptr && !std::exchange(noted_cut_, true)) {
      pool_->note_cut(path_to(nodes_.size()));
    }
    ++counts_.dead_ends;
    return Outcome::abandoned;
  }
  for (unsigned thread = 0; thread < execution_.threads(); ++thread) {
    if (waits_since_[thread] == kNotWaiting) continue;
    const Fate fate = run_on_final_values(thread);
    if (fate == Fate::failed) return Outcome::failed;
    if (fate == Fate::stuck) continue;
    ++counts_.dead_ends;
    return Outcome::abandoned;
  }
  ++counts_.executions;
  const bool accepted = program_.accepts(execution_, stuck);
  subject_depth_ = kNowhere;
  return accepted ? Outcome::abandoned : Outcome::failed;
}

/// Every store becomes visible in the end. So a waiting thread is stuck only if it is blocked by
/// the latest value, or makes a whole idle turn on latest values and changes nothing on the way.
Walker::Fate Walker::run_on_final_values(unsigned thread) {
  unsigned first_locking = kLongestFinalSpin;
  const std::size_t room = kMaxEventsPerThread - execution_.events_of(thread).size();
  for (unsigned done = 0; done < std::min<std::size_t>(kLongestFinalSpin, room); ++done) {
    const Action action = program_.next(thread);
    std::int32_t choice = 0;
    if (action.reads() || (action.kind == ActionKind::store && action.locking)) {
      const Execution::Location& location = execution_.prepare(action);
      const Value value = execution_.value_of(location, location.order.back());
      const bool writes = action.kind == ActionKind::update && action.guard.admits(value);
      if (action.blocks && !action.guard.admits(value))
        return done == 0 ? Fate::stuck : Fate::moves;
      if (writes && !action.locking && action.updated(value) != value) return Fate::moves;
      // It waited with a lock in its hand, which it gives back in each turn.
      if (action.locking && first_locking > done && !acquires(action.order)) return Fate::moves;
      if (action.locking) first_locking = std::min(first_locking, done);
      choice = last_rank(location);
    } else if (action.kind != ActionKind::fence) {
      return Fate::moves;
    }
    const EventId id = execution_.size();
    const Event& event = execution_.add(thread, action, choice);
    subject_depth_ = kNowhere;
    program_.resume(thread, execution_, id);
    if (has_failed(event)) return Fate::failed;
    const unsigned idle_turn = program_.next(thread).idle_turn;
    if (idle_turn == 0 || idle_turn > done + 1) continue;
    return first_locking < done + 1 - idle_turn ? Fate::moves : Fate::stuck;
  }
  return Fate::moves;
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
  Path path(depth);
  for (std::size_t i = 0; i < depth; ++i) path[i] = nodes_[i].choice;
  return path;
}

}  // namespace holdfast::sim::detail::executions
