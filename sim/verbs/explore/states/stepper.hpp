/// The moves that a state allows.
///
/// With reductions, a move is a step that others can notice together with the steps around it that
/// commute with everything (Lipton, "Reduction: A Method of Proving Properties of Parallel
/// Programs"). That makes calls as late and returns as early as they can be, which only leaves a
/// property fewer excuses.
#pragma once

#include <array>
#include <vector>

#include "sim/backends/overlap.hpp"
#include "sim/verbs/explore/states/choices.hpp"
#include "sim/verbs/explore/states/graph.hpp"
#include "sim/verbs/explore/states/learner.hpp"
#include "sim/verbs/explore/states/space.hpp"

namespace holdfast::sim::detail::states {

struct Move {
  Edge edge;  ///< Without its `to`.
  engine::Failure failure = engine::Failure::none;
  bool ends = false;  ///< It leads to no state: it fails, or is cut off.
  /// In `Trie::texts`: why it fails (0 if the monitor refused), or else what was cut off, if any.
  Id text = 0;
};

/// What a move consists of.
struct Story {
  std::vector<Upset> scramble;  ///< The parts of the scrambled start that it settles.
  std::vector<engine::Step> steps;
  std::optional<Value> result;  ///< If an operation returns.
  bool struck = false;          ///< A recovery finds that its call never took effect.
};

struct Moves {
  std::vector<Move> list;
  std::vector<Id> states;  ///< Where each leads, `Space::width` words apiece.
  bool telling = false;    ///< Whether to fill `stories`.
  std::vector<Story> stories;

  void truncate(std::size_t count, unsigned width) {
    list.resize(count);
    states.resize(count * width);
    if (telling) stories.resize(count);
  }
};

/// One for each thread.
class Stepper {
 public:
  /// Actors are the processes and these.
  static constexpr unsigned kFaults = kMaxProcesses;
  static constexpr unsigned kEveryone = kMaxProcesses + 1;

  explicit Stepper(Space& space);

  /// Adds to `scramble`, if given, the upsets that make this state.
  std::vector<Id> start(std::vector<Upset>* scramble = nullptr);
  /// Appends the moves of `actor`, always in the same order.
  void expand(const Id* state, unsigned actor, Moves& out);

 private:
  /// A process's word, the memory and the monitor.
  using View = std::array<Id, 3>;

  /// The only move from a view. States that differ only in the other processes share it.
  struct Memo {
    View before{};
    View after{};
    Move move;
    std::uint32_t assumption = 0;  // Of the sharing under which it was made.
    bool stalled = false;
  };
  static constexpr std::size_t kMemos = 1U << 13;

  bool expand_unnoticed(const Id* state, Moves& out);
  void expand_process(const Id* state, unsigned p, Moves& out);
  bool awaits_final_turn(const Id* state, unsigned p) const;
  bool sees_only_memory(const Id* state) const;
  void expand_by_memo(const Id* state, unsigned p, Moves& out);
  void expand_faults(const Id* state, Moves& out);
  template <class Act>
  void each_way(const Id* state, unsigned p, Moves& out, Act act);

  // These act on `now_` for the process `p_`.
  void run();
  bool commutes(const Id* state, unsigned p) const;
  void call();
  void toss();
  void step();
  void open(const Node& node);
  void commit(const Node& node);
  void access(const Node& node);
  backends::Overlap meet_open_accesses(const Node& node);
  bool breaks_width(const Node& node, Value old);
  bool breaks_invariant();
  void advance(Input input, Pace::Act act, bool leaves_trace = false);
  bool chooses_restart(const Node& last, const Arrow& arrow, bool leaves_trace);
  void restart(const Node& last, Id call, bool at_return);
  void stop_at(const Node& node);
  void finish_operation(const Node& last, const Arrow& arrow);
  void keep_pace(Pace::Act act, Pace::Next next);
  void crash(Value at_return);
  void upset(SiteId site, std::uint32_t bit);
  void end(engine::Failure failure, Id text);

  bool is_settled(const Id* state, SiteId cell) const;
  void mark_settled(SiteId cell);
  Value content(SiteId cell);
  void store(std::uint32_t position, Value value);
  void settle_kept();
  Value any_value(SiteId site);
  void observe(Space::Event event, Value value);
  void tell(engine::Step::Kind kind, const Access& access = {}, Value value = 0, Value noise = 0);

  const Node& node() const { return trie_[node_in(now_[p_])]; }
  bool merges(const Id* state) const;
  bool may_crash(const Id* state) const;
  bool has_restarts(const Id* state) const {
    return options_.restart > 0 && state[space_.restarts_word] > 0;
  }
  bool in_final_calls(const Node& node) const { return node.index >= ops_; }

  Space& space_;
  Trie& trie_;
  const Sites& sites_;
  const Options& options_;
  const Timing& timing_;
  const std::uint64_t ops_;
  const bool has_invariants_;
  Learner learner_;
  Choices choices_;
  std::vector<Memo> memos_ = std::vector<Memo>(kMemos);

  std::array<Id, Space::kMostWords> now_{};
  unsigned p_ = 0;
  unsigned identity_ = 0;  // See `Space::identity`.
  Move move_;
  Story* story_ = nullptr;
  bool stalled_ = false;  // A move stopped although its next step commutes, or was cut off.
};

}  // namespace holdfast::sim::detail::states
