/// What a state of an experiment consists of, and the tables that give its parts their numbers.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "sim/verbs/explore/states/explorer.hpp"
#include "sim/verbs/explore/states/memory.hpp"
#include "sim/verbs/explore/states/pace.hpp"
#include "sim/verbs/explore/states/sharing.hpp"
#include "sim/verbs/explore/states/trie.hpp"

namespace holdfast::sim::detail::states {

/// A process in a state is its node, with this in the top bits.
enum class Status : std::uint8_t {
  ready,
  tossing,
  tossing_at_call,  ///< Under a time bound, before the first step of its operation.
  finished,
  crashed,
  crashed_open,  ///< Its slow access stays open for ever.
  open,
  spoiled,  ///< Open, and overlapped by another change.
};

constexpr Id process_word(Id node, Status status) {
  return node | static_cast<Id>(status) << kIdBits;
}
constexpr Id node_in(Id word) { return word & ((Id{1} << kIdBits) - 1); }
constexpr Status status_in(Id word) { return static_cast<Status>(word >> kIdBits); }
constexpr bool is_open(Status status) { return status >= Status::crashed_open; }
constexpr bool is_gone(Status status) {
  return status >= Status::finished && status <= Status::crashed_open;
}
constexpr bool is_tossing(Status status) {
  return status == Status::tossing || status == Status::tossing_at_call;
}

/// Shared by all threads. A state is a word for each process, then those named below.
struct Space {
  enum class Event : std::uint8_t { call, result, crash, fault, strike };

  static constexpr unsigned kMostWords = kMaxProcesses + 5;

  /// Throws `InputError` for options that cannot be explored.
  Space(const engine::Experiment& explored, const Budget& allowed, const SearchOptions& asked);

  /// The monitor's next state, or `kNoId` after a violation. A call is given by its number.
  Id observe(Id state, Event event, unsigned process, Value value);
  /// Empty unless every process has finished or crashed. Needs `SearchOptions::outcomes`.
  std::optional<Results> outcome(const Id* state) const;
  /// The number by which the monitor knows the process at `node`. One that rejoins after a restart
  /// takes a new number, so that its interrupted call can stay pending under the old one.
  unsigned identity(const Node& node) const {
    return node.process + (rejoining ? procs * node.struck : 0);
  }
  /// Whether every operation under way is waiting; see `SearchOptions::waiting_result`.
  bool all_wait(const Id* state);
  std::size_t bytes() const;

  const engine::Experiment& experiment;
  const Budget& budget;
  const SearchOptions& search;
  const unsigned procs;
  const SiteId cells;
  /// A cell gets its arbitrary first content only when that is first needed.
  const bool scrambled;
  const std::vector<SiteId> targets;  ///< Of upsets.
  const bool rejoining;               ///< There are restarts, and no recovery.
  /// In an edge, the function that stands for a recovery.
  const std::size_t recovery_function;

  Trie trie;
  Pace pace;
  Sharing sharing;
  const bool paced;

  const unsigned memory_word;
  const unsigned monitor_word;
  const unsigned pace_word;      ///< If `paced`.
  const unsigned flips_word;     ///< Upsets still to come, if the options ask for any.
  const unsigned restarts_word;  ///< Likewise.
  const unsigned width;

  /// After the cells a memory holds a bit for each that says whether its content is settled, and
  /// the list of results of each process.
  const std::uint32_t settled_at;
  const std::uint32_t results_at;
  Memories memories;
  Id initial_memory = 0;
  Table<> results;  ///< {the list before, one more}. A list is its number plus one, or 0.

  const std::unique_ptr<Monitor> monitor;
  Strings monitor_states;
  Table<Id> monitor_moves;
};

}  // namespace holdfast::sim::detail::states
