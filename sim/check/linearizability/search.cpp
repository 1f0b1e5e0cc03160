// Completed operations are ranked by their returns. A configuration is the position (the first rank
// not yet ordered), the object's state, a bit for each later rank already ordered, and the pending
// operations spent. Those later ranks are all open at one instant, so the bits number the
// concurrency and not the length of the history.
//
// Four rules cut the search, and none loses a linearization:
// - An operation that changes nothing is ordered as soon as it fits, with no alternative.
// - Of two equal operations, the one that must return first goes first.
// - A pending operation is spent only if it makes a difference to the operation after it.
// - A configuration is skipped if it was reached before with a subset of its pending ones spent.
//
// A counter that only grows has three more. It never goes past a result that is still to be
// ordered. Its adds commute, so pending ones are spent only just before an operation with a result.
// Two are not spent there if one would do, since they can later do all that the one could.

#include "sim/check/linearizability/search.hpp"

#include <algorithm>
#include <tuple>

#include "sim/check/linearizability/counter_slack.hpp"
#include "sim/check/linearizability/machine.hpp"
#include "sim/check/linearizability/memo.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

class Search {
 public:
  Search(const Spec& spec, const Entries& entries, Meter& meter, bool reuses_pending,
         std::uint64_t patience = kNever)
      : entries_(entries),
        machine_(make_machine(spec, entries)),
        meter_(meter),
        reuses_pending_(reuses_pending),
        patience_(patience) {
    link_operations();
    assign_bits();
    group_pending();
    constexpr std::size_t kLong = 1024;
    if (only_grows_ && patience != kNever && entries.size() > kLong)
      slack_.emplace(entries, by_return_, spec.shape().initial);
  }

  Decision run() {
    Memo memo(key_.size());
    path_.reserve(entries_.size() + 1);
    path_.push_back({.state = machine_->initial()});
    std::uint32_t deepest = 0;
    for (std::uint64_t stalled = 0; position_ < by_return_.size(); ++stalled) {
      if (position_ > deepest) {
        deepest = position_;
        stalled = 0;
      }
      if (stalled > patience_) return {Verdict::unknown, {}, {}, by_return_[deepest]};
      if (!meter_.step() || (meter_.taken() % 64 == 0 && !within_memory(memo))) {
        return {Verdict::unknown};
      }
      if (!choose(path_.back())) {
        keep_furthest();
        // Looking ahead, it may have stopped short of the operation that is at fault.
        const Verdict verdict = slack_ ? Verdict::unknown : Verdict::violation;
        if (path_.size() == 1) return {verdict, furthest_, {}, by_return_[reach_]};
        retreat();
        continue;
      }
      advance();
      if (memo.full()) make_room(memo);
      key_[0] = path_.back().state;
      const auto covers = [&](std::uint32_t set) { return all_spent(set); };
      if (!memo.add(position_, key_, spent_, covers)) retreat();
    }
    reach_ = 0;
    keep_furthest();
    return {Verdict::ok, std::move(furthest_)};
  }

 private:
  using State = SpecMachine::State;

  struct Node {
    std::uint32_t before = 0;  // The list of completed operations not yet ordered, by call.
    std::uint32_t after = 0;
    std::uint32_t bit = 0;  // Of a pending operation: its group.
    bool keeps_state = false;
    bool ordered = false;
    bool quiescent = false;  // No completed operation is open just after it returns.
  };

  /// Equal pending operations: a range of `pending_`, spent from the front.
  struct Group {
    std::uint32_t next = 0;
    std::uint32_t end = 0;
  };

  /// A set of spent operations: one more than its parent's.
  struct Spent {
    std::uint32_t parent = 0;
    std::uint32_t operation = 0;
    bool on_path = true;
  };

  enum class Stage : std::uint8_t { fresh, due, others, pending, done };

  struct Frame {
    State state = 0;
    std::uint32_t position = 0;
    std::uint32_t operation = kNowhere;  // The one being tried,
    std::uint32_t outcome = 0;           // and how many of its outcomes have been.
    std::uint32_t group = 0;
    Stage stage = Stage::fresh;
    bool exhausted = false;  // `operation` has no further outcome.
  };

  std::uint32_t head() const { return static_cast<std::uint32_t>(entries_.size()); }

  void link_operations() {
    nodes_.resize(entries_.size() + 1);
    by_return_.reserve(entries_.size());
    std::uint32_t last = head();
    for (std::uint32_t i = 0; i < head(); ++i) {
      nodes_[i].keeps_state = machine_->keeps_state(entries_[i]);
      if (entries_[i].pending()) {
        if (!nodes_[i].keeps_state) pending_.push_back(i);
        continue;
      }
      by_return_.push_back(i);
      nodes_[i].before = last;
      nodes_[last].after = i;
      last = i;
    }
    nodes_[last].after = head();
    std::sort(by_return_.begin(), by_return_.end(), [&](std::uint32_t a, std::uint32_t b) {
      return entries_[a].returned < entries_[b].returned;
    });
  }

  /// Operations that overlap get different bits.
  void assign_bits() {
    Positions free;
    free.reserve(16);
    std::uint32_t bits = 0;
    std::uint32_t next = nodes_[head()].after;
    for (const std::uint32_t returning : by_return_) {
      for (; next != head() && entries_[next].called <= entries_[returning].returned;
           next = nodes_[next].after) {
        if (free.empty()) free.push_back(bits++);
        nodes_[next].bit = free.back();
        free.pop_back();
      }
      free.push_back(nodes_[returning].bit);
      nodes_[returning].quiescent = free.size() == bits;
    }
    key_.resize(1 + (bits + 63) / 64);
  }

  void group_pending() {
    const auto kind = [&](std::uint32_t i) {
      const Entry& entry = entries_[i];
      return std::tuple(entry.call.function, entry.call.arguments, entry.answer());
    };
    std::stable_sort(pending_.begin(), pending_.end(), [&](std::uint32_t a, std::uint32_t b) {
      // Small adds fill more gaps than large ones, so they are saved for last.
      return only_grows_ ? kind(b) < kind(a) : kind(a) < kind(b);
    });
    for (std::uint32_t i = 0; i < pending_.size(); ++i) {
      if (i == 0 || kind(pending_[i]) != kind(pending_[i - 1])) {
        groups_.push_back({i, i});
      }
      ++groups_.back().end;
      nodes_[pending_[i]].bit = static_cast<std::uint32_t>(groups_.size() - 1);
    }
  }

  bool enabled(std::uint32_t operation) const {
    return operation != head() &&
           entries_[operation].called <= entries_[by_return_[position_]].returned;
  }

  /// Finds the frame's next move, and leaves the state that it leads to in `chosen_`.
  bool choose(Frame& frame) {
    if (frame.stage == Stage::fresh && choose_observer(frame)) return true;
    while (frame.stage != Stage::done) {
      if (frame.operation != kNowhere && !frame.exhausted && choose_outcome(frame)) return true;
      next_candidate(frame);
    }
    return false;
  }

  bool choose_observer(Frame& frame) {
    for (std::uint32_t i = nodes_[head()].after; enabled(i); i = nodes_[i].after) {
      if (!nodes_[i].keeps_state) continue;
      outcomes_.clear();
      machine_->step(frame.state, entries_[i], outcomes_);
      if (outcomes_.empty()) continue;
      frame.operation = i;
      frame.stage = Stage::done;
      chosen_ = frame.state;
      return true;
    }
    return false;
  }

  /// The operation that is due, then the other open ones, then the pending ones.
  void next_candidate(Frame& frame) {
    frame.outcome = 0;
    frame.exhausted = false;
    const std::uint32_t due = by_return_[position_];
    if (frame.stage == Stage::fresh) {
      frame.stage = Stage::due;
      frame.operation = due;
      if (!nodes_[due].keeps_state) return;
    }
    if (frame.stage != Stage::pending) {
      std::uint32_t i = nodes_[frame.stage == Stage::due ? head() : frame.operation].after;
      while (enabled(i) && (i == due || nodes_[i].keeps_state || has_earlier_twin(i))) {
        i = nodes_[i].after;
      }
      frame.operation = i;
      frame.stage = enabled(i) ? Stage::others : Stage::pending;
      if (frame.stage == Stage::others) return;
    }
    if (only_grows_ && frame.group == 0 &&
        !any_open([](const Entry& entry) { return entry.answered; })) {
      frame.group = static_cast<std::uint32_t>(groups_.size());
    }
    while (frame.group < groups_.size()) {
      const Group& group = groups_[frame.group++];
      if (group.next == group.end || !enabled(pending_[group.next])) continue;
      frame.operation = pending_[group.next];
      return;
    }
    frame.stage = Stage::done;
  }

  template <class Test>
  bool any_open(Test test) const {
    for (std::uint32_t i = nodes_[head()].after; enabled(i); i = nodes_[i].after) {
      if (test(entries_[i])) return true;
    }
    return false;
  }

  bool has_earlier_twin(std::uint32_t operation) const {
    const Entry& entry = entries_[operation];
    if (entry.follows || (operation + 1 < head() && entries_[operation + 1].follows)) return false;
    for (std::uint32_t i = nodes_[head()].after; enabled(i); i = nodes_[i].after) {
      const Entry& other = entries_[i];
      if (other.returned < entry.returned && other.call.arguments[0] == entry.call.arguments[0] &&
          other.answer() == entry.answer() && other.optional == entry.optional &&
          other.call == entry.call && !other.follows) {
        return true;
      }
    }
    return false;
  }

  void step(State state, const Entry& entry) {
    machine_->step(state, entry, outcomes_);
    if (entry.optional) outcomes_.push_back(state);
  }

  Value amount(std::uint32_t add) const { return entries_[add].call.arguments[0]; }

  /// For a counter that only grows, whose groups are in the order of falling amounts.
  bool wastes_pending(const Entry& next) const {
    if (next.answered) return false;
    if (slack_ && next.pending()) {
      std::uint32_t later = nodes_[head()].after;
      while (enabled(later)) later = nodes_[later].after;
      if (spent_amount_ + next.call.arguments[0] > slack_->after(later)) return true;
    }
    for (auto frame = path_.rbegin() + 1; frame != path_.rend() && frame->stage == Stage::pending;
         ++frame) {
      if (!next.pending()) return true;
      const Value sum = amount(frame->operation) + next.call.arguments[0];
      const auto group = std::partition_point(groups_.begin(), groups_.end(), [&](auto& one) {
        return amount(pending_[one.end - 1]) > sum;
      });
      if (group != groups_.end() && group->next != group->end &&
          amount(pending_[group->next]) == sum && enabled(pending_[group->next])) {
        return true;
      }
    }
    return false;
  }

  bool choose_outcome(Frame& frame) {
    const Entry& entry = entries_[frame.operation];
    if (only_grows_ && wastes_pending(entry)) return false;
    if (entry.follows && !nodes_[frame.operation - 1].ordered) return false;
    outcomes_.clear();
    step(frame.state, entry);
    const std::size_t count = outcomes_.size();
    if (count > 0 && path_.size() > 1 && path_[path_.size() - 2].stage == Stage::pending) {
      // What the entry could have done had the last, pending, operation not been spent.
      step(path_[path_.size() - 2].state, entry);
    }
    while (frame.outcome < count) {
      chosen_ = outcomes_[frame.outcome++];
      frame.exhausted = frame.outcome == count;
      if (entry.pending() && chosen_ == frame.state) continue;
      if (only_grows_ && any_open([&](const Entry& other) {
            return &other != &entry && other.answered && machine_->is_past(chosen_, other);
          })) {
        continue;
      }
      const auto without = outcomes_.begin() + static_cast<std::ptrdiff_t>(count);
      if (std::find(without, outcomes_.end(), chosen_) == outcomes_.end()) return true;
    }
    return false;
  }

  void toggle(const Node& node) { key_[1 + node.bit / 64] ^= std::uint64_t{1} << node.bit % 64; }

  void spend(std::uint32_t operation) {
    ++groups_[nodes_[operation].bit].next;
    spent_amount_ += amount(operation);
    sets_.push_back({spent_, operation});
    spent_ = static_cast<std::uint32_t>(sets_.size() - 1);
  }

  void advance() {
    const std::uint32_t operation = path_.back().operation;
    Node& node = nodes_[operation];
    node.ordered = true;
    if (entries_[operation].pending()) {
      if (!reuses_pending_) spend(operation);
    } else {
      nodes_[node.before].after = node.after;
      nodes_[node.after].before = node.before;
      toggle(node);
      for (; position_ < by_return_.size() && nodes_[by_return_[position_]].ordered; ++position_) {
        toggle(nodes_[by_return_[position_]]);
      }
    }
    path_.push_back({.state = chosen_, .position = position_});
  }

  void retreat() {
    path_.pop_back();
    shared_ = std::min(shared_, path_.size() - 1);
    const Frame& frame = path_.back();
    Node& node = nodes_[frame.operation];
    node.ordered = false;
    if (entries_[frame.operation].pending()) {
      if (reuses_pending_) return;
      --groups_[node.bit].next;
      spent_amount_ -= amount(frame.operation);
      sets_[spent_].on_path = false;
      spent_ = sets_[spent_].parent;
      return;
    }
    while (position_ > frame.position) toggle(nodes_[by_return_[--position_]]);
    toggle(node);
    nodes_[node.before].after = frame.operation;
    nodes_[node.after].before = frame.operation;
  }

  bool all_spent(std::uint32_t set) const {
    for (; set != kNowhere && !sets_[set].on_path; set = sets_[set].parent) {
      if (!nodes_[sets_[set].operation].ordered) return false;
    }
    return true;
  }

  /// Copies only what differs from the last copy, so that a long history costs linear time.
  void keep_furthest() {
    if (position_ <= reach_ && has_furthest_) return;
    has_furthest_ = true;
    reach_ = position_;
    furthest_.resize(path_.size() - 1);
    for (; shared_ < furthest_.size(); ++shared_) furthest_[shared_] = path_[shared_].operation;
  }

  /// A search that is backing out of a long history has no use for the dead ends far ahead: every
  /// way to them leads through nearer ones. It keeps those at quiescent points, which are few and
  /// cut the history into parts that are each searched once for each state.
  void make_room(Memo& memo) const {
    constexpr std::size_t kSmall = std::size_t{1} << 18;
    constexpr std::uint32_t kNear = 2048;
    const bool small = memo.size() < kSmall;
    memo.rebuild([&](std::uint32_t position) {
      return small || position <= position_ + kNear || nodes_[by_return_[position - 1]].quiescent;
    });
  }

  bool within_memory(const Memo& memo) {
    // A table that doubles holds its old and its new storage at once.
    const std::size_t growing = memo.bytes() + machine_->bytes() + sets_.capacity() * sizeof(Spent);
    return meter_.allows(2 * growing + entries_.size() * (sizeof(Node) + sizeof(Frame)));
  }

  const Entries& entries_;
  std::unique_ptr<SpecMachine> machine_;
  Meter& meter_;
  bool reuses_pending_;
  std::uint64_t patience_;
  bool only_grows_ = machine_->only_grows();
  std::optional<CounterSlack> slack_;
  Value spent_amount_ = 0;

  std::vector<Node> nodes_;
  Positions by_return_;
  Positions pending_;
  std::vector<Group> groups_;

  std::vector<Frame> path_;
  std::uint32_t position_ = 0;
  std::vector<std::uint64_t> key_;  // The state, then the bits.
  std::vector<Spent> sets_;
  std::uint32_t spent_ = kNowhere;
  std::vector<State> outcomes_;
  State chosen_ = 0;

  Positions furthest_;
  bool has_furthest_ = false;
  std::uint32_t reach_ = 0;
  std::size_t shared_ = 0;  // How much of `furthest_` is the present path.
};

}  // namespace

Decision search(const Spec& spec, const Entries& entries, Meter& meter, std::uint64_t patience) {
  return Search(spec, entries, meter, false, patience).run();
}

bool has_many_pending(const Spec& spec, const Entries& entries) {
  constexpr std::ptrdiff_t kMany = 3;
  const Shape::Kind kind = spec.shape().kind;
  // A container would grow without end.
  if (kind == Shape::Kind::queue || kind == Shape::Kind::stack) return false;
  return kMany <= std::count_if(entries.begin(), entries.end(), [&](const Entry& entry) {
           return entry.pending() && !spec.keeps_state(entry.call, entry.answer());
         });
}

std::optional<std::uint32_t> refute(const Spec& spec, const Entries& entries, Meter& meter) {
  const Decision decision = Search(spec, entries, meter, true).run();
  if (decision.verdict != Verdict::violation) return std::nullopt;
  return decision.stuck;
}

}  // namespace holdfast::sim::detail::inline check
