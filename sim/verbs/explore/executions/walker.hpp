/// One job's depth-first walk over executions.
///
/// Events are added in an order that the path alone decides. A read either takes a write that
/// exists, or is *postponed*: it will take one that is added later. These cases are disjoint, so no
/// execution is visited twice. A read is postponed only once the walk below it has met a write to
/// its location that does not depend on it, since no other write could ever reach it.
///
/// Kokologiannakis et al. cut the graph at that moment and revisit the read. Postponing can end in
/// a read that waits in vain, a *dead end*, but it only ever extends a prefix. So the program can
/// be restored from a snapshot instead of being run again, and a thread that spins simply waits.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <vector>

#include "sim/verbs/explore/executions/pool.hpp"
#include "sim/verbs/explore/executions/sc_order.hpp"
#include "sim/verbs/explore/executions/search.hpp"

namespace holdfast::sim::detail::executions {

class Walker {
 public:
  Walker(Threads& program, MemoryModel model);

  /// Visits every execution that begins with `prefix`, except those that it gives to the pool.
  /// `poll` is called every `poll_every` paths with the counts since its last call.
  void walk(const Path& prefix, Pool& pool, unsigned poll_every,
            const std::function<void(const Counts&)>& poll);
  Replay replay(const Path& path);

 private:
  static constexpr std::int32_t kPostpone = -1;
  static constexpr EventId kNotWaiting = 0;
  static constexpr std::size_t kNowhere = ~std::size_t{0};

  enum class Postponing : std::uint8_t { unneeded, needed, done };
  enum class Outcome : std::uint8_t { goes_on, abandoned, failed };

  /// A point at which one thread's action is given each of its choices in turn.
  struct Node {
    Action action;
    unsigned thread = 0;
    EventId size = 0;  ///< Of the execution before it.
    EventId waited_since = kNotWaiting;
    std::int32_t choice = 0;
    std::size_t first_choice = 0;  ///< Those still to try are in `choices_`, from here on.
    Postponing postponing = Postponing::unneeded;
    bool saved = false;
  };

  void start();
  Outcome follow(const Path& path, bool prunes_last);
  Outcome descend();
  Outcome backtrack(bool& exhausted);
  void pop();

  bool pick(unsigned& thread);
  bool can_act(unsigned thread);
  Node& push(unsigned thread);
  void list_reads(Node& node);
  void list_stores(const Node& node);
  void postpone_rivals(unsigned thread, const Execution::Location& location);
  void need_postponing(std::size_t depth);

  Outcome apply(std::int32_t choice, bool prunes);
  void bring_subject_to(std::size_t depth);
  bool has_failed(const Event& event);
  void await_new_store(unsigned thread, unsigned idle_turn);

  enum class Fate : std::uint8_t { stuck, moves, failed };
  Outcome judge_end();
  Fate run_on_final_values(unsigned thread);

  void share_work();
  Path path_to(std::size_t depth) const;

  Threads& program_;
  Execution execution_;
  ScOrder sc_order_{execution_};
  Pool* pool_ = nullptr;
  std::vector<Node> nodes_;
  std::vector<std::int32_t> choices_;
  std::vector<std::size_t> depth_of_;  // For each event, the node that added it.
  // For a thread whose read is postponed, the first event that it may read.
  std::array<EventId, kMaxThreads> waits_since_{};
  std::size_t shared_ = 0;         // The other choices of nodes above this depth are the pool's.
  std::size_t subject_depth_ = 0;  // How many nodes' choices the program has been given.
  Counts counts_;
  bool noted_cut_ = false;
};

}  // namespace holdfast::sim::detail::executions
