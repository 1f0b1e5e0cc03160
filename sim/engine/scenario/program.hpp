/// A scenario built at one size: the algorithm, its workload and its promises.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sim/check/property.hpp"
#include "sim/engine/scenario/sim_port.hpp"

namespace holdfast::sim::detail::inline scenario {

/// Where a workload gets its choices for one operation.
class Turn {
 public:
  Turn(unsigned process_number, std::uint64_t operation_index)
      : process(process_number), index(operation_index) {}

  /// A number below `bound`. Runs draw it from their seed; the explorer tries every one.
  virtual Value branch(Value bound) = 0;
  /// A number below `bound`, drawn from the seed by runs and by the explorer alike.
  virtual Value sample(Value bound) = 0;

  const unsigned process;
  const std::uint64_t index;  ///< How many operations the process has done before this one.

 protected:
  ~Turn() = default;
};

/// Which schedules the algorithm's model allows.
struct Timing {
  enum class Kind : std::uint8_t { asynchronous, quantum, timed };

  Kind kind = Kind::asynchronous;

  /// `quantum`: process p runs on processor p % `processors`, which is also its bus port. After it
  /// resumes from a preemption it runs `quantum` statements (accesses and `statement()` calls), or
  /// to the end of its operation.
  unsigned processors = 1;
  std::uint64_t quantum = 0;

  /// `timed`: inside an operation, a step takes effect at most `delta` cycles after the one before,
  /// and `delay(n)` takes exactly n times `delta`. 0 asks for the default, which
  /// follows from the fabric's latency.
  std::uint64_t delta = 0;
  /// `timed`: the time limit runs on between an operation with this function and the process's
  /// next one, as it does inside a critical section.
  std::optional<std::uint32_t> urgent_after;

  /// If the options break the paper's assumption, says how: "Q = 1 is below the paper's 8".
  std::string broken_assumption;
};

/// A measurement that a scenario adds to the report of a run.
struct Figure {
  std::string key;    ///< Its JSON key.
  std::string label;  ///< Its name in text.
  std::uint64_t value = 0;
  std::optional<std::uint64_t> bound;  ///< A value above the bound is a violation.
};

/// What a cell holds at the start, in place of zero. For a sticky bit it is a `Sticky` code.
struct InitialValue {
  Bank bank = Bank::word;
  std::uint32_t index = 0;
  Value value = 0;
};

/// The content of the cell at an address. A slow write shows from its commit.
using CellReader = std::function<Value(Bank, std::uint32_t index)>;

/// Must hold at the start and after every access.
struct Invariant {
  std::string name;
  std::function<bool(const CellReader&)> holds;
};

/// Immutable once built, and shared between runs and threads.
struct Program {
  /// The next operation of a process.
  std::function<Call(Turn&)> next_call;
  /// Runs one operation. It may be abandoned at any step, without unwinding, so it must own no
  /// heap memory; and it must depend on nothing but `call` and what the port answers.
  std::function<Value(SimPort&, const Call&)> perform;
  std::shared_ptr<const Property> property;

  /// The most accesses in one operation, if the algorithm is wait-free.
  std::optional<std::uint64_t> step_bound;
  /// Without a step bound: the run is blocked once every live process has taken this many steps
  /// and no operation has returned.
  std::uint64_t patience = 16384;
  /// Set for code whose operations may be finite and yet longer than `patience`. A step then counts
  /// towards it only if the process has been in the same state before.
  bool may_run_long = false;

  std::vector<InitialValue> initial;
  std::vector<Invariant> invariants;
  /// By process, and may be shorter. When all have finished or crashed, each one that has not
  /// crashed makes these calls alone, lowest first, so that the history shows the final state.
  std::vector<std::vector<Call>> final_calls;

  /// Runs when a process comes back from a restart, with zeroed private state, and may itself be
  /// interrupted. It is given the call that was under way, and how many calls of the process have
  /// returned. It answers with the result if the call took effect, which then returns; or with
  /// nothing if it never did and never will, which strikes it from the history. Either way the next
  /// call follows.
  std::function<std::optional<Value>(SimPort&, const Call&, std::uint64_t returned)> recover;
  /// The most accesses in one run of `recover`; `step_bound` if empty.
  std::optional<std::uint64_t> recovery_bound;
  /// Without `recover`: the process simply goes on to its next call, and the interrupted one stays
  /// pending. If this is not set either, `Experiment` supplies a `recover` that refuses the return.
  bool rejoins = false;

  /// Optional, for a program with state outside its processes, whose runs must then not overlap.
  /// They are told when a run begins, and when a process crashes.
  std::function<void()> on_start;
  std::function<void(unsigned process)> on_crash;

  /// Of code that was compiled for the occasion, so that results of two versions are never mixed.
  std::uint64_t digest = 0;

  Timing timing;
  /// Calls that count as one of `Options::ops`, as a lock's acquire and release do.
  std::uint64_t calls_per_op = 1;
  /// Optional. The notes are in the order of their times.
  std::function<std::vector<Figure>(const History&, const std::vector<Note>&)> figures;
};

}  // namespace holdfast::sim::detail::inline scenario
