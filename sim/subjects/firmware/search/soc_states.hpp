/// The states of the whole SoC, and the moves between them.
#pragma once

#include <memory>

#include "sim/subjects/firmware/search/core_states.hpp"
#include "sim/subjects/firmware/search/turns.hpp"

namespace holdfast::sim::detail::firmware {

class SocStates {
 public:
  /// A number for each core, and then for the block, the model and the faults so far.
  using State = std::array<Id, kMostCores + 3>;

  struct Move {
    /// A slow write opens, and later runs as any other access.
    enum class Kind : std::uint8_t { run, open, interrupt, reset, stop };

    bool is_fault() const { return kind == Kind::reset || kind == Kind::stop; }

    State to{};
    Kind kind = Kind::run;
    unsigned core = 0;
    std::optional<Value> unstable{};  ///< As the value of such a `Turn`.
    bool fails = false;
    bool returns = false;
  };

  /// Both must outlive it.
  SocStates(const SearchScope& scope, Lessons& lessons);

  unsigned width() const { return cores() + 3; }
  unsigned cores() const { return static_cast<unsigned>(cores_.size()); }
  State start() const;

  /// Replaces `moves` by those from `state`. Throws `CutOff`.
  void expand(const State& state, std::vector<Move>& moves);
  /// What the cores do in `moves`, which follow each other from the start.
  Turns turns_of(const std::vector<Move>& moves);

  bool runs(const State& state, unsigned core) const;
  bool is_at_bound(const State& state) const;
  Id block_of(const State& state) const { return state[cores()]; }
  const Block& block() const { return block_; }
  /// Whether a read has overlapped a safe write of a word, of whose answers only a few are tried.
  bool samples_words() const { return samples_words_; }
  std::size_t bytes() const;

 private:
  using CoreMoves = std::vector<std::pair<const CoreStates::Move*, bool>>;

  const CoreStates::State& core_in(const State& state, unsigned core) const;
  void add_runs(const State& state, unsigned core, std::vector<Move>& moves);
  void add(const State& state, Move move, std::vector<Move>& moves);
  /// Fills in the rest of `move`. `made` gets the core's moves, and whether each ends with a call
  /// that has not begun.
  void make(const State& state, Move& move, CoreMoves* made = nullptr);
  Answer access(Move& move, const Request& request);
  void observe(Move& move, const Mark& mark);
  bool has_faults_left(const State& state) const;

  const SearchScope& scope_;
  std::deque<CoreStates> cores_;
  Block block_;
  std::unique_ptr<Monitor> monitor_;
  states::Strings monitor_states_;
  states::Table<Id> monitor_moves_;
  Id first_monitor_state_ = 0;
  bool samples_words_ = false;
};

}  // namespace holdfast::sim::detail::firmware
