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

#include "sim/base/random.hpp"
#include "sim/verbs/explore/executions/pool.hpp"
#include "sim/verbs/explore/executions/sc_order.hpp"
#include "sim/verbs/explore/executions/search.hpp"
#include "sim/verbs/explore/executions/undone_turns.hpp"

namespace holdfast::sim::detail::executions {

/// How many undone turns in a row are followed, and how many may be in a later search.
struct TurnLimit {
  unsigned now = 0;
  unsigned most = 0;
};

class Walker {
 public:
  /// Only `replay` and `probe` do without a pool.
  Walker(Threads& program, MemoryModel model, Pool* pool, TurnLimit turns = {});

  /// Visits every execution that begins with `prefix`, except those that it gives to the pool.
  /// `poll` is called every `poll_every` paths with the counts since its last call.
  void walk(const Path& prefix, unsigned poll_every,
            const std::function<void(const Counts&)>& poll);
  /// Call when another walker has used the program.
  void forget_snapshots();
  Replay replay(const Path& path);
  /// Follows one random execution. If it fails, that stops the pool. A long one ends early
  /// unless it `has_time`.
  Counts sample(Random& random, const std::function<bool()>& has_time);
  /// Knuth's estimate of the number of executions, from one random path, or from as much of one as
  /// it `has_time` for.
  double probe(Random& random, const std::function<bool()>& has_time);

 private:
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
  Outcome open(const Opening& opening, bool prunes_last);
  bool make_promise(const OpeningStep& step);
  Outcome force(unsigned thread, std::int32_t choice, bool prunes);
  Outcome descend();
  Outcome postpone_rest();
  Outcome backtrack(bool& exhausted);
  void pop();

  /// One long path must not keep the limit of time waiting.
  bool is_due_to_poll() const { return (nodes_.size() + 1) % 256 == 0; }
  bool pick(unsigned& thread);
  bool can_act(unsigned thread);
  bool waits_for_equal(unsigned thread);
  Node& push(unsigned thread);
  void list_reads(Node& node);
  void list_stores(const Node& node);
  void list_promises(const Node& node);
  void postpone_rivals(unsigned thread, const Execution::Location& location);
  void need_postponing(std::size_t depth);

  Outcome apply(std::int32_t choice, bool prunes);
  void bring_subject_to(std::size_t depth);
  void resume(unsigned thread, EventId id);
  bool has_failed(const Event& event);
  Outcome judge_kept_promises();
  bool has_broken_promise(unsigned thread);
  bool may_drop_from(std::size_t depth) const;
  bool is_needless(const Event& event);
  void await_new_store(unsigned thread, std::size_t actions, bool at_any_read);

  // In endings.cpp.
  enum class Fate : std::uint8_t { stuck, moves, failed };
  Outcome judge_end();
  void look_beyond_end();
  Outcome expire(unsigned thread, EventId size);
  Fate run_on_final_values(unsigned thread, unsigned first);
  Fate run_others_on_final_values(unsigned thread, unsigned first);

  // In sampling.cpp.
  Outcome descend_at_random(Random& random, unsigned run_length,
                            const std::function<bool()>& has_time);
  bool soon_completes(std::int32_t choice);
  bool step_at_random(unsigned thread, Random& random, Outcome& outcome);

  void share_work();
  Path path_to(std::size_t depth) const;
  /// The same as one opening, which no reduction of the search affects.
  Path spelled_out(std::size_t depth) const;

  Threads& program_;
  Execution execution_;
  ScOrder sc_order_{execution_};
  UndoneTurns undone_turns_{execution_};
  const EventId first_event_ = execution_.size();
  Pool* const pool_;
  const TurnLimit turn_limit_;
  bool postpones_ = true;  // Whether writes make their rivals wait.
  bool replays_ = false;
  bool orders_equals_ = true;  // Not after an opening, whose threads are no longer equal.
  Opening opening_;
  std::size_t opened_ = 0;            // The nodes of the opening, which have no other choices.
  std::size_t failed_at_ = kNowhere;  // If the failure came before the last node.
  EventId unscanned_ = 0;             // The first event that `reruns_of` has not seen.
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
