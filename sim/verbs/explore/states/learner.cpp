#include "sim/verbs/explore/states/learner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "sim/backends/cell_semantics.hpp"
#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/verbs/explore/states/choices.hpp"

namespace holdfast::sim::detail::states {
namespace {

/// New edges that are run twice to expose hidden state. Later ones are checked when replayed.
constexpr std::uint64_t kDoubleChecked = 256;
/// Below this depth a replay is too cheap to be worth saving.
constexpr std::uint32_t kRunAheadFrom = 12;
constexpr std::size_t kMostCalls = 1U << 16;
constexpr int kLongestRound = 8;
constexpr std::uint64_t kWindowsInPatience = 256;

class BranchingTurn final : public Turn {
 public:
  BranchingTurn(unsigned number, std::uint64_t position, std::uint64_t seed, Choices& choices)
      : Turn(number, position), choices_(choices), random_(mix(seed, number), 2 * position + 1) {}

  Value branch(Value bound) override { return choices_.choose(bound); }
  Value sample(Value bound) override { return random_.below(bound); }

 private:
  Choices& choices_;
  Random random_;
};

Key place_key(const Node& node, Value identity) {
  const unsigned kind = (node.idle() ? 1U : 0U) | (node.recovering ? 2U : 0U);
  return {join(node.struck << 6 | kind << 4 | node.process, node.index), identity};
}

Id intern_node(Trie& trie, const Node& node, Value identity) {
  const Key key = place_key(node, identity);
  const Id known = trie.nodes.find(key);
  return known != kNoId ? known : trie.nodes.insert(key, node);
}

/// The most inputs of one operation that are followed.
std::uint64_t longest_operation(const engine::Experiment& experiment) {
  const Program& program = experiment.program();
  const std::uint64_t scans = program.may_run_long ? experiment.sites().size() : 0;
  return program.patience + 4 * program.step_bound.value_or(scans);
}

}  // namespace

Learner::Learner(const engine::Experiment& experiment, Trie& trie, bool forever, Peek peek)
    : experiment_(experiment),
      trie_(trie),
      forever_(forever),
      peek_(std::move(peek)),
      deepest_(longest_operation(experiment)),
      driver_(experiment, trie),
      scout_(experiment, trie),
      at_(experiment.procs(), kNoId),
      calls_(experiment.procs()) {}

std::span<const Call> Learner::final_calls(unsigned process) const {
  const std::vector<std::vector<Call>>& all = experiment_.program().final_calls;
  return process < all.size() ? all[process] : std::span<const Call>();
}

Id Learner::idle(unsigned process, std::uint32_t index, Id kept, std::uint32_t struck) {
  Node node;
  node.process = static_cast<std::uint8_t>(process);
  node.index = forever_ && index == experiment_.ops() ? 0 : index;
  if (node.index == experiment_.ops() + final_calls(process).size()) {
    node.end = Node::End::finished;
  } else {
    node.text = kept;
    node.struck = struck;
  }
  return intern_node(trie_, node, node.text);
}

Id Learner::restarted(const Node& node, Id call) {
  if (!experiment_.program().recover) {
    return idle(node.process, node.index + 1, 0, node.struck + 1);
  }
  Node next;
  next.process = node.process;
  next.index = node.index;
  next.struck = node.struck;
  next.recovering = true;
  next.call = call;
  return intern_node(trie_, next, call);
}

const std::vector<Id>& Learner::calls(const Node& node) {
  std::vector<std::vector<Id>>& by_index = calls_[node.process];
  if (by_index.size() <= node.index) by_index.resize(node.index + 1);
  std::vector<Id>& calls = by_index[node.index];
  if (!calls.empty()) return calls;

  Choices choices;
  std::size_t tried = 0;
  do {
    BranchingTurn turn(node.process, node.index, experiment_.options().seed, choices);
    const Call call = node.index < experiment_.ops()
                          ? experiment_.program().next_call(turn)
                          : final_calls(node.process)[node.index - experiment_.ops()];
    const Key key{mix(mix(call.function, call.arguments[1]), call.arguments[2]), call.arguments[0]};
    const Id id = trie_.calls.insert(key, call);
    if (std::find(calls.begin(), calls.end(), id) == calls.end()) calls.push_back(id);
    if (++tried > kMostCalls) {
      throw InputError(fmt::format("the workload branches into more than {} calls for one turn",
                                   with_commas(kMostCalls)));
    }
  } while (choices.advance());
  return calls;
}

const Arrow& Learner::learn(Id from, Input input) {
  Id& at = at_[trie_[from].process];
  const bool replayed = at != from;
  const Arrow& arrow = extend(from, input);
  if (++learned_ <= kDoubleChecked) {
    at = kNoId;
    extend(from, input);
  }
  if (replayed && peek_ && trie_[from].depth >= kRunAheadFrom) run_ahead(arrow.to);
  return arrow;
}

// Every arrow is learned at the end of the first path to its source. So a difference here is never
// the fault of an earlier merge, and `audit_merges` need only try the other paths.
const Arrow& Learner::extend(Id from, Input input) {
  const unsigned p = trie_[from].process;
  Process& process = at_[p] == from ? driver_.process(p) : driver_.replay(from);
  at_[p] = kNoId;
  driver_.feed(process, input);
  const Arrow found = arrive(process, from, input);
  const Arrow& arrow =
      trie_.arrows[trie_.arrows.insert(Trie::arrow_key(from, input), found)].payload;
  if (arrow != found) driver_.diverged(trie_[from]);
  return arrow;
}

// A replay costs as many steps as the node is deep. The search will also want the path on which the
// process goes on alone, so learning that now saves one replay for each of its steps.
void Learner::run_ahead(Id from) {
  std::vector<std::pair<SiteId, Value>> written;
  for (std::uint32_t left = std::min(trie_[from].depth, 256U); left > 0; --left) {
    const Node& node = trie_[from];
    const Request::Kind kind = node.request.kind;
    if (node.end != Node::End::none || node.idle() || kind == Request::Kind::coin) return;
    Input input;
    if (kind == Request::Kind::access) {
      if (node.site == kNoCell) return;
      const auto own = std::find_if(written.rbegin(), written.rend(),
                                    [&](const auto& write) { return write.first == node.site; });
      const Value old = own != written.rend() ? own->second : peek_(node.site);
      const backends::Effect effect = backends::undisturbed(node.request.access, old);
      if (effect.stored != old) written.emplace_back(node.site, effect.stored);
      input.value = effect.answer;
    }
    if (trie_.arrows.find(Trie::arrow_key(from, input)) != kNoId) return;
    from = extend(from, input).to;
  }
}

Arrow Learner::arrive(const Process& process, Id from, Input input) {
  const Node& parent = trie_[from];
  if (process.request().kind == Request::Kind::call) return end_operation(process, parent, input);

  const std::uint16_t fences = input.kind == Input::Kind::upset ? 0 : process.fences();
  Node node = parent;
  node.request = process.request();
  node.parent = from;
  node.via = input.kind;
  node.input = input.value;
  node.depth = parent.depth + 1;
  if (input.kind == Input::Kind::call) node.call = static_cast<Id>(input.value);
  const Key key = place_key(node, process.fingerprint());
  Id id = trie_.nodes.find(key);
  if (id == kNoId) {
    classify(process, node);
    id = trie_.nodes.insert(key, node);
  }
  if (!trie_[id].first_reached_by(from, input)) {
    check_join(process, node, id);
  } else if (trie_[id].request != node.request) {
    driver_.diverged(node);
  } else {
    at_[node.process] = id;
  }
  return {.to = id, .fences = fences};
}

Arrow Learner::end_operation(const Process& process, const Node& last, Input input) {
  const Id kept = trie_.intern_kept(process.kept_state());
  if (input.kind == Input::Kind::upset) return {idle(last.process, last.index, kept, last.struck)};
  const bool struck = process.struck();
  return {idle(last.process, last.index + 1, kept, last.struck + (struck ? 1 : 0)), true, struck,
          process.fences(), process.result()};
}

void Learner::classify(const Process& process, Node& node) {
  if (node.request.kind == Request::Kind::refuse) {
    node.end = Node::End::refused;
  } else if (node.request.kind == Request::Kind::stop) {
    const bool violation = process.stopped().verdict == Verdict::violation;
    node.end = violation ? Node::End::violation : Node::End::unknown;
    node.text = trie_.texts.intern(process.stopped().reason);
  } else if (node.depth > deepest_ || goes_round(node)) {
    const Call& call = trie_.calls[node.call].payload;
    node.end = Node::End::unknown;
    node.text = trie_.texts.intern(fmt::format(
        "{}() can take more than {}, and was not followed further; a loop that can spin needs a "
        "Retry, or port.mark() before it and port.merge() at its head",
        experiment_.program().property->functions().at(call.function).name,
        counted(deepest_, "step")));
  } else if (node.request.kind == Request::Kind::access) {
    const Access& access = node.request.access;
    const bool refused = broken_rule(experiment_.sites(), node.process, access).has_value();
    node.site = refused ? kNoCell : *experiment_.sites().cell_at(access.bank, access.index);
  }
}

void Learner::check_join(const Process& process, const Node& found, Id known) {
  const Request& expected = trie_[known].request;
  if (expected != found.request) {
    driver_.blame(process, known, found,
                  fmt::format("{} on one and {} on the other", driver_.doing(expected),
                              driver_.doing(found.request)));
  }
  // It is the first path whose merge has forgotten something, if this one's has not.
  for (const SourceLine& line :
       (process.merges().empty() ? driver_.replay(known) : process).merges()) {
    trie_.joining_merges.memo({reinterpret_cast<std::uintptr_t>(line.file), line.line},
                              [&] { return line; });
  }
}

// A loop with no `merge` never comes back to a node, so only its monotony gives it away.
bool Learner::goes_round(const Node& node) {
  const std::uint64_t window = experiment_.program().patience / kWindowsInPatience + kLongestRound;
  if (experiment_.program().step_bound || node.depth % window != 0) return false;
  std::vector<const Node*> trail = {&node};
  while (trail.size() < window) trail.push_back(&trie_[trail.back()->parent]);
  const auto alike = [](const Node* a, const Node* b) { return a->request == b->request; };
  const auto accesses = [](const Node* one) { return one->request.kind == Request::Kind::access; };
  for (int round = 1; round <= kLongestRound; ++round) {
    if (!std::equal(trail.begin() + round, trail.end(), trail.begin(), alike)) continue;
    trail.resize(static_cast<std::size_t>(round));
    std::reverse(trail.begin(), trail.end());
    return std::any_of(trail.begin(), trail.end(), accesses) && repeats_for_ever(trail);
  }
  return false;
}

// A counted loop is monotonous too, but it ends although its answers stay the same.
bool Learner::repeats_for_ever(std::span<const Node* const> round) {
  const Node& last = *round.back();
  const Key loop{join(last.process, last.call), last.request.access.index};
  if (trie_.endless_loops.find(loop) != kNoId) return true;
  Process& process = scout_.replay(last.parent);
  scout_.feed(process, {last.via, last.input});
  for (std::uint64_t turn = 0; last.depth + turn <= deepest_; ++turn) {
    const Node& next = *round[turn % round.size()];
    scout_.feed(process, {next.via, next.input});
    if (process.request() != next.request) return false;
  }
  trie_.endless_loops.insert(loop);
  return true;
}

}  // namespace holdfast::sim::detail::states
