/// Visits every execution of a program under a memory model. Only one with load buffering can be
/// visited more than once.
///
/// As in Kokologiannakis et al., "Truly Stateless, Optimal Dynamic Partial Order Reduction", an
/// execution is a graph, and memory grows only with its length. walker.hpp says how the search
/// differs from theirs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sim/base/budget.hpp"
#include "sim/verbs/explore/executions/execution.hpp"
#include "sim/verbs/explore/executions/path.hpp"

namespace holdfast::sim::detail::executions {

/// The program. What its threads do must follow from the events that they are given.
class Threads {
 public:
  virtual ~Threads() = default;

  /// Goes back to the start, and gives the number of threads that exist there.
  virtual unsigned restart() = 0;
  /// What the thread waits to do. The reference lasts until the next call of another function.
  virtual const Action& next(unsigned thread) = 0;
  /// The thread's action became the event `id`. Runs the thread to its next action. After a `spawn`
  /// it also runs the new thread, whose start is the event `id + 1`, to its first. Later events may
  /// be in `execution` already.
  virtual void resume(unsigned thread, const Execution& execution, EventId id) = 0;

  /// No thread can go on. `stuck` has a bit for each that has not finished and never will: it is
  /// blocked, or spins on values that are final. False makes the execution a counterexample.
  virtual bool accepts(const Execution& execution, std::uint32_t stuck) = 0;

  /// Optional, and asked before `accepts`: which of the stuck threads is the first to reach a time
  /// limit. The execution goes on with an `expire` event of that thread.
  virtual std::optional<unsigned> first_to_expire(std::uint32_t /*stuck*/) { return {}; }

  /// Optional: remembers the present state under `depth`, in place of all saved at that depth or
  /// deeper. Without it, the search restarts and replays.
  virtual bool save(std::size_t /*depth*/) { return false; }
  virtual void restore(std::size_t /*depth*/) {}
};

struct Counts {
  std::uint64_t executions = 0;  ///< Complete ones.
  std::uint64_t dead_ends = 0;   ///< Partial ones, in which a read waited for a store in vain.
  std::uint64_t bounded = 0;     ///< Partial ones, in which a loop reached the user's bound.
  std::uint64_t samples = 0;     ///< Random ones, which the others do not include.
};

struct SearchOptions {
  MemoryModel model = MemoryModel::rc11;
  /// After a cut no `ok` can result, so this limits how long a violation is still looked for.
  double seconds_after_cut = 0;
  /// Further jobs are forked processes instead of threads, for a program that is global state.
  bool fork = false;
  /// The most turns that are kept of a loop that undoes its stores; see undone_turns.hpp.
  unsigned most_undone_turns = 3;
  /// If not 0, only so many random executions are tried.
  std::uint64_t samples = 0;
  /// If false, a whole search has no random executions, whose number depends on the clock.
  bool mixes_samples = true;
};

struct Result {
  enum class End : std::uint8_t {
    exhausted,    ///< The search is complete, unless it was cut or bounded.
    sampled,      ///< See `samples`.
    needs_turns,  ///< Only within `search`, which starts again.
    failed,
    out_of_executions,
    after_cut,  ///< See `seconds_after_cut`.
    out_of_memory,
    stopped,   ///< See `must_stop`.
    lost_job,  ///< A forked job died.
  };

  End end = End::exhausted;
  std::string why_ended{};  ///< A phrase, if a limit or a lost job ended it.
  Counts counts;
  Path counterexample;  ///< If it `failed`.
  /// An execution in which a thread was `cut`, or passed `kMaxEventsPerThread`.
  std::optional<Path> cut;
  /// An execution that ends with a turn of a loop of which no number of turns was enough.
  std::optional<Path> endless;
  /// If a limit ended it: roughly how many executions there are in all, or 0.
  double estimate = 0;
  double seconds = 0;

  bool complete() const { return end == End::exhausted && !cut && !endless && counts.bounded == 0; }
};

/// `make` is called once in each job. What a program throws is thrown on.
Result search(const std::function<std::shared_ptr<Threads>()>& make, const Budget& budget = {},
              const SearchOptions& options = {});

struct Replay {
  Execution execution;
  bool fits = true;  ///< False if the path is not one of this program.
  bool failed = false;
};

/// Follows a path, and leaves the program at its end. Each event is given to the program once.
Replay replay(Threads& program, MemoryModel model, const Path& path);

}  // namespace holdfast::sim::detail::executions
