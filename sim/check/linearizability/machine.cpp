#include "sim/check/linearizability/machine.hpp"

#include <algorithm>
#include <string_view>
#include <unordered_map>
#include <utility>

#include "sim/base/random.hpp"
#include "sim/check/text_table.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

/// A register's state is its value.
class RegisterMachine final : public SpecMachine {
 public:
  explicit RegisterMachine(Value initial) : initial_(initial) {}

  State initial() override { return initial_; }
  void step(State state, const Entry& entry, std::vector<State>& next) override {
    const auto& arguments = entry.call.arguments;
    Value result = 0;
    if (entry.call.function == 0) {
      result = state;
    } else if (entry.call.function == 1) {
      state = arguments[0];
    } else if (state == arguments[0]) {
      result = 1;
      state = arguments[1];
    }
    if (!entry.answered || entry.result == result) next.push_back(state);
  }
  bool keeps_state(const Entry& entry) const override {
    const Call& call = entry.call;
    return call.function == 0 ||
           (call.function == 2 && (entry.answer() == 0U || call.arguments[0] == call.arguments[1]));
  }

 private:
  Value initial_;
};

/// A counter's state is how far it is from its initial value.
class CounterMachine final : public SpecMachine {
 public:
  CounterMachine(Value initial, const Entries& entries) : initial_(initial) {
    // Small enough that no sum of them wraps around.
    constexpr Value kLargestAdd = Value{1} << 31;
    for (const Entry& entry : entries) total_ += added_by(entry);
    only_grows_ = std::all_of(entries.begin(), entries.end(), [](const Entry& entry) {
      return entry.call.function == 0 ||
             (entry.call.arguments[0] <= kLargestAdd && !(entry.pending() && entry.answered));
    });
  }

  State initial() override { return 0; }
  void step(State state, const Entry& entry, std::vector<State>& next) override {
    if (entry.answered && entry.result != initial_ + state) return;
    // Only pending adds that are used again and again could take it past the total.
    if (!only_grows_ || state + added_by(entry) <= total_) next.push_back(state + added_by(entry));
  }
  bool keeps_state(const Entry& entry) const override { return added_by(entry) == 0; }
  bool only_grows() const override { return only_grows_; }
  bool is_past(State state, const Entry& entry) const override {
    return static_cast<std::int64_t>(state) > static_cast<std::int64_t>(entry.result - initial_);
  }

 private:
  static Value added_by(const Entry& entry) {
    return entry.call.function == 0 ? 0 : entry.call.arguments[0];
  }

  Value initial_;
  Value total_ = 0;
  bool only_grows_ = false;
};

/// A stack's state is a node in the tree of all stacks seen, so a step costs the same at any depth.
class StackMachine final : public SpecMachine {
 public:
  explicit StackMachine(std::size_t capacity) : capacity_(capacity) {}

  State initial() override { return 0; }
  void step(State state, const Entry& entry, std::vector<State>& next) override {
    const Node node = nodes_[state];
    const bool pushes = entry.call.function == 0;
    const bool fits = node.depth < capacity_;
    if (entry.answered && entry.result != (pushes ? Value{fits} : node.top)) return;
    if (!pushes || !fits) {
      next.push_back(pushes ? state : node.below);
      return;
    }
    const Value top = entry.call.arguments[0];
    const auto [at, added] = above_.try_emplace({state, top}, nodes_.size());
    if (added) nodes_.push_back({top, state, node.depth + 1});
    next.push_back(at->second);
  }
  bool keeps_state(const Entry& entry) const override {
    return entry.call.function == 0 && entry.answer() == 0U;
  }
  std::size_t bytes() const override { return nodes_.size() * 3 * sizeof(Node); }

 private:
  struct Node {
    Value top = kNil;
    State below = 0;
    std::size_t depth = 0;
  };
  using Edge = std::pair<State, Value>;
  struct EdgeHash {
    std::size_t operator()(const Edge& edge) const { return mix(edge.first, edge.second); }
  };

  std::size_t capacity_;
  std::vector<Node> nodes_{Node{}};
  std::unordered_map<Edge, State, EdgeHash> above_;
};

/// Any spec: each distinct state is stored once, and stands for its number.
class InterningMachine final : public SpecMachine {
 public:
  explicit InterningMachine(const Spec& spec) : spec_(spec) { ends_.reserve(16); }

  State initial() override { return intern(spec_.initial()); }
  void step(State state, const Entry& entry, std::vector<State>& next) override {
    if (state != loaded_) current_ = stored(state);
    loaded_ = state;
    outcomes_.clear();
    spec_.step(current_, entry.call, outcomes_);
    for (const Spec::Outcome& outcome : outcomes_) {
      if (entry.answered && outcome.result != entry.result) continue;
      next.push_back(outcome.next == current_ ? state : intern(outcome.next));
    }
  }
  bool keeps_state(const Entry& entry) const override {
    return spec_.keeps_state(entry.call, entry.answer());
  }
  std::size_t bytes() const override {
    return spec_.bytes() + arena_.capacity() + ends_.capacity() * sizeof ends_[0] + table_.bytes();
  }

 private:
  std::string_view stored(State state) const {
    const std::size_t begin = state == 0 ? 0 : ends_[state - 1];
    return {arena_.data() + begin, ends_[state] - begin};
  }
  State intern(std::string_view bytes) {
    const std::uint32_t id = table_.number(bytes, [this](State state) { return stored(state); });
    if (id == ends_.size()) {
      arena_ += bytes;
      ends_.push_back(arena_.size());
    }
    return id;
  }

  const Spec& spec_;
  std::string arena_;
  std::vector<std::size_t> ends_;
  TextTable table_;
  State loaded_ = kNowhere;
  Spec::State current_;
  std::vector<Spec::Outcome> outcomes_;
};

}  // namespace

std::unique_ptr<SpecMachine> make_machine(const Spec& spec, const Entries& entries) {
  const Shape shape = spec.shape();
  if (shape.kind == Shape::Kind::reg) return std::make_unique<RegisterMachine>(shape.initial);
  if (shape.kind == Shape::Kind::stack) return std::make_unique<StackMachine>(shape.capacity);
  if (shape.kind == Shape::Kind::counter) {
    return std::make_unique<CounterMachine>(shape.initial, entries);
  }
  return std::make_unique<InterningMachine>(spec);
}

}  // namespace holdfast::sim::detail::inline check
