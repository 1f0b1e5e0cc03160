#include "sim/verbs/explore/states/merge_audit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <unordered_set>

#include "sim/base/random.hpp"

namespace holdfast::sim::detail::states {
namespace {

/// A stubborn walk goes round a loop for up to 2 to this power steps.
constexpr unsigned kLongestSpinBits = 18;
/// Steps that a walk takes in breadth-first order before the next in the queue has its turn.
constexpr unsigned kStepsPerTurn = 64;
constexpr unsigned kMostStepsToReturn = 4096;

/// The arrows of a trie by their source.
class Outgoing {
 public:
  explicit Outgoing(const Trie& trie) : first_(trie.nodes.size() + std::size_t{1}) {
    const auto source = [&](Id arrow) { return Trie::source_of(trie.arrows[arrow].key); };
    for (Id arrow = 0; arrow < trie.arrows.size(); ++arrow) ++first_[source(arrow)];
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    arrows_.resize(trie.arrows.size());
    for (Id arrow = 0; arrow < trie.arrows.size(); ++arrow)
      arrows_[--first_[source(arrow)]] = arrow;
  }

  std::span<const Id> of(Id node) const {
    return {arrows_.data() + first_[node], first_[node + 1] - first_[node]};
  }

 private:
  std::vector<Id> first_;
  std::vector<Id> arrows_;
};

class Audit {
 public:
  Audit(const engine::Experiment& experiment, const Trie& trie)
      : trie_(trie),
        driver_(experiment, trie),
        outgoing_(trie),
        random_(experiment.options().seed, 0xA0D1),
        functions_(experiment.program().property->functions()) {
    for (Id arrow = 0; arrow < trie.arrows.size(); ++arrow) {
      if (joins(arrow)) joins_.push_back(arrow);
    }
    for (std::size_t i = joins_.size(); i > 1; --i) {
      std::swap(joins_[i - 1], joins_[random_.below(i)]);
    }
  }

  bool run(std::uint64_t steps) {
    allowed_ = steps / 2;
    if (try_every_path()) return true;
    for (allowed_ = steps; !spent();) walk_stubbornly();
    return false;
  }

 private:
  /// A path: an arrow, and the path before it. The first path to its source goes before a root.
  struct Link {
    Id arrow = 0;
    Id before = kNoId;
  };

  Id source(Id arrow) const { return Trie::source_of(trie_.arrows[arrow].key); }
  Input input(Id arrow) const { return Trie::input_of(trie_.arrows[arrow].key); }
  Id target(Id arrow) const { return trie_.arrows[arrow].payload.to; }
  bool joins(Id arrow) const {
    const Node& node = trie_[target(arrow)];
    return !node.idle() && !node.first_reached_by(source(arrow), input(arrow));
  }
  /// The arrows by which the operation can go on after `arrow`.
  std::span<const Id> sequels(Id arrow) const {
    return trie_[target(arrow)].idle() ? std::span<const Id>() : outgoing_.of(target(arrow));
  }
  bool spent() const { return taken_ >= allowed_ || must_stop(); }

  bool try_every_path() {
    std::vector<Link> links;
    std::deque<Id> waiting;
    const auto add = [&](Link link) {
      links.push_back(link);
      return static_cast<Id>(links.size() - 1);
    };
    for (const Id arrow : joins_) waiting.push_back(add({arrow}));

    std::unordered_set<Value> seen;
    std::vector<Id> backwards;
    for (; !waiting.empty() && !spent(); waiting.pop_front()) {
      Id link = waiting.front();
      backwards.clear();
      for (Id at = link; at != kNoId; at = links[at].before) backwards.push_back(links[at].arrow);
      begin(backwards.back());
      std::for_each(backwards.rbegin() + 1, backwards.rend(), [this](Id arrow) { take(arrow); });

      for (unsigned turn = 1;; ++turn) {
        const std::span<const Id> next = sequels(path_.back());
        if (next.empty() || !seen.insert(mix(target(path_.back()), process_->digest())).second)
          break;
        const Id chosen = turn < kStepsPerTurn ? next[random_.below(next.size())] : kNoId;
        for (const Id arrow : next) {
          if (arrow != chosen) waiting.push_back(add({arrow, link}));
        }
        if (chosen == kNoId) break;
        link = add({chosen, link});
        take(chosen);
      }
    }
    return waiting.empty();
  }

  /// A forgotten count may show only after many turns of a loop. Always leaving a node by the same
  /// arrow makes a walk go round, if it does not return.
  void walk_stubbornly() {
    const auto walk = [this](std::uint64_t steps, auto draw) {
      for (; steps > 0 && taken_ < allowed_; --steps) {
        const std::span<const Id> next = sequels(path_.back());
        if (next.empty()) return;
        take(next[draw() % next.size()]);
      }
    };
    const auto freely = [this] { return random_.next(); };
    const Value habit = random_.next();
    begin(joins_[random_.below(joins_.size())]);
    walk(random_.below(8U), freely);
    walk(random_.below(Value{2} << random_.below(kLongestSpinBits)),
         [&] { return mix(habit, target(path_.back())); });
    walk(kMostStepsToReturn, freely);
  }

  void begin(Id arrow) {
    taken_ += trie_[source(arrow)].depth + 1;
    process_ = &driver_.replay(source(arrow), true);
    path_.clear();
    take(arrow);
  }

  void take(Id arrow) {
    ++taken_;
    path_.push_back(arrow);
    driver_.feed(*process_, input(arrow));
    if (!conforms(*process_, arrow)) blame(difference(*process_, arrow));
  }

  bool conforms(const Process& process, Id number) const {
    const Arrow& arrow = trie_.arrows[number].payload;
    const Node& expected = trie_[arrow.to];
    if (process.request() != expected.request) return false;
    if (input(number).kind != Input::Kind::upset && process.fences() != arrow.fences) return false;
    if (!arrow.returns) return true;
    return process.result() == arrow.result && process.struck() == arrow.struck &&
           (expected.end == Node::End::finished ||
            Trie::kept_text(process.kept_state()) == trie_.texts[expected.text]);
  }

  std::string difference(const Process& process, Id number) const {
    const Arrow& arrow = trie_.arrows[number].payload;
    const Request& expected = trie_[arrow.to].request;
    if (process.request() != expected) {
      return fmt::format("{} on one and {} on the other", driver_.doing(expected),
                         driver_.doing(process.request()));
    }
    if (process.fences() != arrow.fences) return "makes different fences on them";
    if (process.result() == arrow.result) return "ends them in different private states";
    const History history{.functions = functions_};
    const std::uint32_t function = trie_.calls[trie_[source(number)].call].payload.function;
    return fmt::format("returns {} on one and {} on the other",
                       describe_result(history, function, arrow.result),
                       describe_result(history, function, process.result()));
  }

  /// Whether the path still goes wrong if the first path to its arrow `first` replaces the rest.
  bool fails_from(std::size_t first) {
    Process& process = driver_.replay(source(path_[first]));
    return !std::all_of(path_.begin() + static_cast<std::ptrdiff_t>(first), path_.end(),
                        [&](Id arrow) {
                          driver_.feed(process, input(arrow));
                          return conforms(process, arrow);
                        });
  }

  /// The whole path fails and its last arrow alone does not. Between them is an arrow that makes
  /// the difference, and the merge on that one is at fault.
  [[noreturn]] void blame(const std::string& difference) {
    const Node& last = trie_[source(path_.back())];
    std::size_t failing = 0;
    std::size_t passing = path_.size() - 1;
    if (fails_from(passing)) driver_.diverged(last);
    while (passing - failing > 1) {
      const std::size_t middle = (failing + passing) / 2;
      (fails_from(middle) ? failing : passing) = middle;
    }
    const Id culprit = path_[failing];
    if (!joins(culprit)) driver_.diverged(last);
    Process& process = driver_.replay(source(culprit));
    driver_.feed(process, input(culprit));
    driver_.blame(process, target(culprit), last, difference);
  }

  const Trie& trie_;
  Driver driver_;
  Outgoing outgoing_;
  Random random_;
  std::vector<Function> functions_;
  std::vector<Id> joins_;  // The arrows that lead a second path to a node.

  Process* process_ = nullptr;
  std::vector<Id> path_;  // The arrows that `process_` has taken since `begin`.
  std::uint64_t taken_ = 0;
  std::uint64_t allowed_ = 0;
};

}  // namespace

bool audit_merges(const engine::Experiment& experiment, const Trie& trie, std::uint64_t steps) {
  return Audit(experiment, trie).run(steps);
}

}  // namespace holdfast::sim::detail::states
