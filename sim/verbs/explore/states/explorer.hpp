/// Exhaustive search of an experiment: every schedule, overlap, coin, crash, flip and start.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "sim/base/budget.hpp"
#include "sim/engine/experiment.hpp"
#include "sim/engine/run.hpp"

namespace holdfast::sim::detail::states {

struct SearchOptions {
  bool reduce = true;     ///< Skip orders of steps that cannot matter.
  bool forever = false;   ///< Each process repeats its operations, so that another can starve.
  bool outcomes = false;  ///< Fill `Exploration::outcomes`, at the cost of more states.

  /// The model under which weaker orderings are searched; `sc` ignores them.
  MemoryModel memory = MemoryModel::sc;

  /// Steps that may go into checking merges, besides a share of the search's own work.
  std::uint64_t audit_steps = 20'000;
  /// A result that the property accepts only from a call that cannot take effect yet. If all the
  /// operations that are stuck could get it, they are waiting, and that is no violation.
  std::optional<Value> waiting_result{};
};

/// The worst that can keep an operation from returning, from best to worst.
enum class Progress : std::uint8_t {
  bounded,    ///< Nothing: there is no cycle.
  by_chance,  ///< Only an endless run of unlucky coins.
  spins,      ///< A process that takes no step.
  starves,    ///< Other processes, which complete operations for ever. Needs `forever`.
  blocked,    ///< Every live process takes steps for ever, and none returns. A violation.
};

const char* to_string(Progress progress);

/// Steps in serial order, calls included.
struct Trace {
  std::vector<engine::Step> steps;
  /// If set, the steps from this position on end in the state that they began in.
  std::optional<std::size_t> cycle_start;
};

/// A step of an execution under weak memory. A fence is a `statement`.
struct WeakStep {
  engine::Step step;
  Order fence = Order::sequential;
  bool stale =
      false;  ///< Earlier in the trace there is a store that comes after it, or after what it read.
  bool early = false;                ///< The store that it read is later in the trace.
  std::optional<unsigned> writer{};  ///< Of the value that it read, unless that is the initial one.
  std::optional<Value> result{};     ///< If the operation returns after it.
};

/// No clocked back end can play it, as those are sequentially consistent.
struct WeakRun {
  std::vector<std::int32_t> path;  ///< The search's choices.
  std::vector<WeakStep> steps;
  History history;
  engine::Failure failure = engine::Failure::none;
  std::string reason;
};

/// The most that one operation takes. Empty if a cycle makes it endless.
struct WorstCase {
  std::optional<std::uint64_t> accesses = 0;
  std::optional<std::uint64_t> statements = 0;  ///< Accesses and `statement()` calls.
};

/// The results that each process got, in order.
using Results = std::vector<std::vector<Value>>;

struct Exploration {
  Verdict verdict = Verdict::unknown;  ///< `ok` only if `complete`.
  engine::Failure failure = engine::Failure::none;
  std::string reason;

  std::uint64_t states = 0;
  std::uint64_t transitions = 0;
  std::uint64_t depth = 0;  ///< Every run of up to this many transitions was followed.
  /// Whether every reachable state was expanded. A search stops at its first violation.
  bool complete = false;
  std::vector<std::string> cut_off;  ///< What was left out, a phrase each.

  /// Exact if `complete`. Otherwise they cover what was searched, which may be nothing after a
  /// violation of safety.
  WorstCase worst;
  std::vector<WorstCase> worst_by_function;  ///< In the order of `Property::functions`.
  WorstCase worst_recovery;
  Progress progress = Progress::bounded;
  bool waits = false;  ///< Some run ends with operations that wait; see `waiting_result`.

  /// The merges that joined paths, as "FILE:LINE". The verdict rests on them.
  std::set<std::string> merges;
  bool merges_exhausted = true;  ///< Whether every path through them was checked, or only some.

  Trace counterexample;  ///< Of a violation.
  Trace cycle;           ///< Shows `progress` unless that is `bounded`, violation or not.
  std::set<Results> outcomes;

  bool weak_orders = false;  ///< Some access is weaker than `Order::sequential`.
  /// Complete executions under weak memory. Empty if those were not searched.
  std::optional<std::uint64_t> executions;
  std::optional<WeakRun> weak_counterexample;  ///< In place of `counterexample`.

  double seconds = 0;
  std::size_t bytes = 0;  ///< Held by the search at its end.
};

/// `Options::crash`, `restart` and `flips` are upper limits. `Scramble::random` starts from every
/// state, and `Scramble::ones` from that one. Throws `InputError` for an option that names one run
/// (`flip`, `crash_at`, `schedule`, `runs`) or hardware beyond the cells, for code that is not
/// deterministic, and for a merge that leaves out a variable. By default the budget has half of the
/// machine's memory, and its limit of states also counts executions under weak memory.
Exploration explore(const engine::Experiment& experiment, const Budget& budget = {},
                    const SearchOptions& options = {});

}  // namespace holdfast::sim::detail::states
