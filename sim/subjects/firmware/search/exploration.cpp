#include "sim/subjects/firmware/search/exploration.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/random.hpp"
#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/firmware/search/rehearsal.hpp"
#include "sim/verbs/explore/states/components.hpp"
#include "sim/verbs/explore/states/paths.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr std::size_t kDefaultBytes = std::size_t{4} << 30;
constexpr unsigned kWalks = 24, kWalksBetweenStates = 4;
constexpr std::size_t kLongestWalk = 20'000, kLongestIdleWalk = 4'000;
/// After so many states, a failure that a walk has met is good enough, or else more walks look for
/// one.
constexpr Id kStatesBetweenWalks = 200'000;
/// Having learned something, a search goes on for a while to learn more, before it starts again.
constexpr Id kStatesToLearnFrom = 2'000;

/// One attempt, with the lessons so far.
class Round {
 public:
  Round(const SearchScope& scope, const Budget& budget, Exploration& found)
      : scope_(scope),
        budget_(budget),
        found_(found),
        lessons_at_start_(found.lessons.count),
        soc_(scope, found.lessons),
        graph_(soc_.width(), soc_.start().data()) {}

  bool has_learned() const { return found_.lessons.count != lessons_at_start_; }

  /// A random run teaches what the end of a firmware needs, far sooner than a search gets there.
  std::optional<Turns> walk(Random random) {
    const std::uint64_t patience = std::uint64_t{1} << random.below(7U);
    const std::uint64_t rarity = std::uint64_t{4} << random.below(7U);
    std::vector<Move> path;
    std::size_t useful = 0;
    for (State state = soc_.start(); path.size() < kLongestWalk && !must_stop();
         state = path.back().to) {
      soc_.expand(state, moves_);
      const bool stays = !path.empty() && !random.one_in(patience);
      const bool disturbs = random.one_in(rarity);
      const auto merit = [&](const Move& move) {
        const bool is_rare = move.kind >= Move::Kind::interrupt;
        return (is_rare == disturbs ? 2 : 0) + (stays && move.core == path.back().core ? 1 : 0);
      };
      if (moves_.empty()) return std::nullopt;
      std::rotate(moves_.begin(),
                  moves_.begin() + static_cast<std::ptrdiff_t>(random.below(moves_.size())),
                  moves_.end());
      path.push_back(
          *std::max_element(moves_.begin(), moves_.end(),
                            [&](const Move& a, const Move& b) { return merit(a) < merit(b); }));
      const Move& made = path.back();
      if (made.is_fault() || soc_.block_of(made.to) != soc_.block_of(state)) useful = path.size();
      if (made.fails || path.size() - useful == kLongestIdleWalk) break;
    }
    if (path.empty()) return std::nullopt;
    if (!path.back().fails) path.resize(useful);
    // After a lesson, states may have been taken for others, so only a rehearsal counts.
    Turns turns = soc_.turns_of(path);
    if (!rehearse(scope_, turns, Rehearsal::Ending::none, false).outcome.failure.empty())
      return turns;
    Rehearsal longer = rehearse(scope_, turns, Rehearsal::Ending::runs_on, false);
    return longer.outcome.failure.empty() ? std::nullopt : std::optional(std::move(longer.turns));
  }

  /// What it finds counts only if it has not learned.
  void search(std::optional<Turns>& walked, const std::vector<std::uint32_t>& watched) {
    ProgressLine progress;
    std::optional<Id> last_to_learn_from;
    for (Id id = 0; id < graph_.size(); ++id) {
      if (has_learned() && !last_to_learn_from)
        last_to_learn_from = id + id / 2 + kStatesToLearnFrom;
      if (id == last_to_learn_from) return;
      if (id % 256 == 0) check_budget(progress);
      if (budget_.states != 0 && graph_.size() > budget_.states) {
        throw CutOff("the limit of " + counted(budget_.states, "state") + " was reached");
      }
      if (id > 0 && id % kStatesBetweenWalks == 0) {
        for (unsigned i = 0; i < kWalksBetweenStates && !walked; ++i) walked = walk(Random(id, i));
        if (walked) throw CutOff("a walk has failed");
      }
      if (!expand(id)) return;
    }
    if (!has_learned()) find_endless_runs(watched);
  }

  void count() const {
    found_.states = graph_.size();
    found_.transitions = graph_.edges();
    found_.bytes = graph_.bytes() + soc_.bytes();
    found_.samples_words = soc_.samples_words();
  }

 private:
  using State = SocStates::State;
  using Move = SocStates::Move;

  State state_of(Id id) const {
    State state{};
    std::copy_n(graph_.state(id), soc_.width(), state.begin());
    return state;
  }

  void check_budget(ProgressLine& progress) const {
    if (must_stop()) throw CutOff(why_stopped());
    const std::size_t most = budget_.bytes != 0 ? budget_.bytes : kDefaultBytes;
    if (graph_.bytes() + soc_.bytes() > most) {
      throw CutOff(fmt::format("the limit of {} MB was reached", with_commas(most >> 20)));
    }
    if (!progress.due()) return;
    progress.show(fmt::format("{} states, {} to expand", with_commas(graph_.size()),
                              with_commas(graph_.size() - graph_.expanded())));
  }

  /// False if a move fails.
  bool expand(Id id) {
    const State state = state_of(id);
    soc_.expand(state, moves_);
    for (const Move& move : moves_) {
      if (move.fails && !has_learned()) {
        found_.counterexample = turns_to(id, move);
        return false;
      }
      states::Edge edge;
      if (!move.fails) edge.to = graph_.add(move.to.data(), graph_.hash(move.to.data()));
      edge.process = move.core % kMostCores;
      edge.returns = move.returns;
      edge.fault = move.is_fault();
      graph_.add_edge(edge);
    }
    graph_.end_state();
    return true;
  }

  Turns turns_to(Id goal, std::optional<Move> last) {
    std::vector<Move> path;
    std::vector<Move> moves;
    for (const states::Hop& hop : states::path_to(graph_, goal, last ? last->core : 0)) {
      soc_.expand(state_of(hop.from), moves);
      path.push_back(moves[hop.edge - graph_.first_edge(hop.from)]);
    }
    if (last) path.push_back(*last);
    return soc_.turns_of(path);
  }

  /// Looks for states that the cores can never leave, whoever moves, unless a fault comes.
  void find_endless_runs(const std::vector<std::uint32_t>& watched) {
    graph_.seal();
    const states::Components components({graph_});
    bool can_end = false;
    Id waiting = kNoId;  // The first state in which the cores only wait,
    Id working = kNoId;  // and the first in which they work without end.
    components.for_each([&](std::span<const Id> ids) {
      const State first = state_of(ids[0]);
      bool leaves = false;
      bool moves = false;
      bool works = false;
      for (const Id id : ids) {
        graph_.for_each_edge(id, [&](const states::Edge& edge, Id) {
          if (edge.fault) return;
          moves = true;
          leaves |= !components.together(id, edge.to);
          works |= edge.returns;
        });
        if (leaves || soc_.is_at_bound(state_of(id))) return;
        works |= soc_.block_of(state_of(id)) != soc_.block_of(first);
      }
      if (moves) {
        Id& nearest = works ? working : waiting;
        nearest = std::min(nearest, *std::min_element(ids.begin(), ids.end()));
        return;
      }
      can_end = true;
      std::vector<std::uint32_t> values;
      values.reserve(watched.size());
      for (const std::uint32_t address : watched)
        values.push_back(soc_.block().variable(soc_.block_of(first), address));
      found_.endings.insert(values);
    });
    // Firmware that ends in some runs is meant to end in all.
    const Id stuck = can_end ? std::min(waiting, working) : waiting;
    found_.waits = stuck != kNoId;
    found_.endless = !found_.waits && working != kNoId;
    if (found_.waits) found_.counterexample = turns_to(stuck, std::nullopt);
  }

  const SearchScope& scope_;
  const Budget& budget_;
  Exploration& found_;
  std::uint64_t lessons_at_start_;
  SocStates soc_;
  states::Graph graph_;
  std::vector<Move> moves_;
};

}  // namespace

Exploration explore_firmware(const SearchScope& scope, const Budget& budget,
                             const std::vector<std::uint32_t>& watched) {
  Exploration found;
  std::optional<Turns> walked;
  std::optional<Round> round;
  try {
    for (unsigned walk = 0; walk < kWalks && !walked; ++walk) {
      if (!round || round->has_learned()) round.emplace(scope, budget, found);
      walked = round->walk(Random(walk));
    }
    do {
      round.emplace(scope, budget, found).search(walked, watched);
    } while (round->has_learned());
  } catch (const CutOff& cut_off) {
    found.counterexample = walked;
    if (!walked) found.cut_off = cut_off.what();
  }
  if (round) round->count();
  return found;
}

}  // namespace holdfast::sim::detail::firmware
