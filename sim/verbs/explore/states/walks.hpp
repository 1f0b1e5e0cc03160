/// Random walks through the states. They show how the cells are shared before the search begins,
/// and they find violations that lie deeper than the search has come.
#pragma once

#include <optional>
#include <vector>

#include "sim/base/random.hpp"
#include "sim/verbs/explore/states/breadth_first.hpp"

namespace holdfast::sim::detail::states {

/// One of the moves that `Stepper::expand` gives for an actor.
struct Pick {
  unsigned actor = 0;
  std::size_t position = 0;
};
using Picks = std::vector<Pick>;

Picks picks_along(const Graph& graph, const Path& path);

class Walker {
 public:
  Walker(Space& space, Stepper& stepper);

  /// Walks until that shows nothing new about the sharing of cells, and assumes what it has seen.
  void learn_sharing();
  /// Walks for about `moves` moves. The result, if any, ends in a violation.
  std::optional<Picks> hunt(std::uint64_t moves);
  /// Leaves out moves and changes of actor for as long as `picks` still end in a violation.
  void shrink(Picks& picks);

 private:
  std::optional<Picks> walk();
  bool find_moves(unsigned actor);
  const Move& take(std::size_t position);
  bool still_fails(Picks& picks);
  void drop_moves(Picks& picks);
  void join_turns(Picks& picks);
  bool out_of_moves() const { return made_ >= allowed_ || must_stop(); }

  Space& space_;
  Stepper& stepper_;
  Random random_;
  std::vector<Id> start_;
  std::vector<Id> state_;
  Moves moves_;
  std::uint64_t made_ = 0;
  std::uint64_t allowed_ = 0;
};

}  // namespace holdfast::sim::detail::states
