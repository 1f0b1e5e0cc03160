#include "sim/verbs/explore/states/walks.hpp"

#include <algorithm>

namespace holdfast::sim::detail::states {
namespace {

constexpr unsigned kQuietWalks = 24;
constexpr std::uint64_t kLearningMoves = 100'000;
constexpr std::uint64_t kShrinkingMoves = 2'000'000;
/// A walk ends after this many moves with no return, besides what the step bound allows.
constexpr std::uint64_t kWalkPatience = 256;

/// The moves of all processes if each scans every cell, for a program whose operations might.
std::uint64_t scanning_moves(const Space& space) {
  return space.experiment.program().may_run_long ? std::uint64_t{space.procs} * space.cells : 0;
}

}  // namespace

Picks picks_along(const Graph& graph, const Path& path) {
  const auto actor_of = [&](Id number) -> unsigned {
    return graph.edge(number).fault ? Stepper::kFaults : graph.edge(number).process;
  };
  Picks picks;
  for (const Hop& hop : path) {
    Pick& pick = picks.emplace_back(Pick{actor_of(hop.edge)});
    for (Id number = graph.first_edge(hop.from); number < hop.edge; ++number) {
      if (actor_of(number) == pick.actor) ++pick.position;
    }
  }
  return picks;
}

Walker::Walker(Space& space, Stepper& stepper)
    : space_(space),
      stepper_(stepper),
      random_(space.experiment.options().seed, 0x3A1C),
      start_(stepper.start()) {}

void Walker::learn_sharing() {
  allowed_ = made_ + kLearningMoves + 4 * scanning_moves(space_);
  for (unsigned quiet = 0; quiet < kQuietWalks && !out_of_moves(); ++quiet) {
    const std::uint64_t before = space_.sharing.discoveries();
    walk();
    if (space_.sharing.discoveries() == before) continue;
    space_.sharing.assume();
    quiet = 0;
  }
}

std::optional<Picks> Walker::hunt(std::uint64_t moves) {
  for (allowed_ = made_ + moves; !out_of_moves();) {
    if (std::optional<Picks> found = walk()) return found;
  }
  return std::nullopt;
}

void Walker::shrink(Picks& picks) {
  allowed_ = made_ + kShrinkingMoves;
  for (std::size_t before = 0; before != picks.size();) {
    before = picks.size();
    drop_moves(picks);
    join_turns(picks);
  }
}

std::optional<Picks> Walker::walk() {
  const unsigned procs = space_.procs;
  const std::uint64_t patience =
      kWalkPatience + scanning_moves(space_) +
      2 * procs * space_.experiment.program().step_bound.value_or(kWalkPatience);
  const std::uint64_t most_returns = 4 * procs * space_.experiment.ops();
  // Each walk has habits of its own: some bugs need long turns, and some a steady gap in speed.
  const unsigned mean_turn = random_.one_in(2) ? 1 : 1U << random_.below(6U);
  const unsigned fault_odds = 4U << random_.below(6U);
  std::vector<unsigned> urn;
  for (unsigned p = 0; p < procs; ++p) urn.insert(urn.end(), 1U << random_.below(3U), p);

  Picks picks;
  state_ = start_;
  unsigned process = random_.below(procs);
  for (std::uint64_t idle = 0, returns = 0; idle < patience && returns < most_returns; ++idle) {
    if (out_of_moves()) break;
    unsigned actor = Stepper::kFaults;
    if (!random_.one_in(fault_odds) || !find_moves(actor)) {
      if (random_.one_in(mean_turn)) process = urn[random_.below(urn.size())];
      unsigned tried = 0;
      for (; tried < procs && !find_moves(process); ++tried) process = (process + 1) % procs;
      if (tried == procs) break;
      actor = process;
    }
    picks.push_back({actor, random_.below(moves_.list.size())});
    const Move& move = take(picks.back().position);
    if (move.failure != engine::Failure::none) return picks;
    if (move.ends) break;
    if (move.edge.returns) {
      ++returns;
      idle = 0;
    }
  }
  return std::nullopt;
}

bool Walker::find_moves(unsigned actor) {
  moves_.truncate(0, space_.width);
  stepper_.expand(state_.data(), actor, moves_);
  made_ += moves_.list.size();
  return !moves_.list.empty();
}

const Move& Walker::take(std::size_t position) {
  std::copy_n(&moves_.states[position * space_.width], space_.width, state_.begin());
  return moves_.list[position];
}

// Follows `picks` as far as they still apply, and leaves in them what was really done.
bool Walker::still_fails(Picks& picks) {
  state_ = start_;
  std::size_t kept = 0;
  for (const Pick pick : picks) {
    if (!find_moves(pick.actor)) continue;
    picks[kept] = {pick.actor, pick.position % moves_.list.size()};
    const Move& move = take(picks[kept++].position);
    if (!move.ends) continue;
    picks.resize(kept);
    return move.failure != engine::Failure::none;
  }
  return false;
}

void Walker::drop_moves(Picks& picks) {
  for (auto span = std::ssize(picks) / 2; span > 0; span /= 2) {
    for (std::ptrdiff_t first = 0; first + span <= std::ssize(picks) && !out_of_moves();) {
      Picks fewer = picks;
      fewer.erase(fewer.begin() + first, fewer.begin() + first + span);
      if (still_fails(fewer)) {
        picks = std::move(fewer);
      } else {
        first += span;
      }
    }
  }
}

// Tries to join two turns of one actor, by moving the later one forward or the earlier one back.
void Walker::join_turns(Picks& picks) {
  for (std::ptrdiff_t end = 1; end < std::ssize(picks) && !out_of_moves(); ++end) {
    for (const bool forward : {true, false}) {
      Picks joined = picks;
      const auto gap = joined.begin() + end;
      const auto same = [actor = gap[-1].actor](const Pick& pick) { return pick.actor == actor; };
      const auto next = std::find_if(gap, joined.end(), same);
      if (next == gap || next == joined.end()) break;
      const auto first = std::find_if_not(std::reverse_iterator(gap), joined.rend(), same).base();
      forward ? std::rotate(gap, next, std::find_if_not(next, joined.end(), same))
              : std::rotate(first, gap, next);
      if (!still_fails(joined)) continue;
      picks = std::move(joined);
      break;
    }
  }
}

}  // namespace holdfast::sim::detail::states
