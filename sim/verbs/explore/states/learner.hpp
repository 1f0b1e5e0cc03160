/// Adds to a trie what the search asks for, by running the source.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "sim/verbs/explore/states/driver.hpp"

namespace holdfast::sim::detail::states {

/// One thread's fibers. Throws `InputError` if the code does different things for the same inputs.
class Learner {
 public:
  /// The content of a cell now.
  using Peek = std::function<Value(SiteId)>;

  /// With `forever` the operations repeat. If `peek` is set, new paths are followed ahead.
  Learner(const engine::Experiment& experiment, Trie& trie, bool forever, Peek peek);

  /// The node between operations with the kept state `kept`, a number in `Trie::texts`.
  Id idle(unsigned process, std::uint32_t index, Id kept, std::uint32_t struck = 0);
  /// The node of a process that was at `node`, inside `call`, when it lost its private state.
  Id restarted(const Node& node, Id call);
  /// Every call that the workload may make at an idle node.
  const std::vector<Id>& calls(const Node& node);

  const Arrow& follow(Id from, Input input) {
    const Id known = trie_.arrows.find(Trie::arrow_key(from, input));
    return known != kNoId ? trie_.arrows[known].payload : learn(from, input);
  }

 private:
  std::span<const Call> final_calls(unsigned process) const;
  const Arrow& learn(Id from, Input input);
  const Arrow& extend(Id from, Input input);
  void run_ahead(Id from);
  Arrow arrive(const Process& process, Id from, Input input);
  Arrow end_operation(const Process& process, const Node& last, Input input);
  void check_join(const Process& process, const Node& found, Id known);
  void classify(const Process& process, Node& node);
  bool goes_round(const Node& node);
  bool repeats_for_ever(std::span<const Node* const> round);

  const engine::Experiment& experiment_;
  Trie& trie_;
  bool forever_;
  Peek peek_;
  std::uint64_t deepest_;
  std::uint64_t learned_ = 0;
  Driver driver_;
  Driver scout_;        // Looks ahead in a loop, and leaves the fibers of `driver_` where they are.
  std::vector<Id> at_;  // The node where each fiber stands, if it is of any use.
  std::vector<std::vector<std::vector<Id>>> calls_;  // By process and index.
};

}  // namespace holdfast::sim::detail::states
