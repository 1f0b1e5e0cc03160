/// One run, kept so that it can be shown and played again.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sim/engine/run.hpp"

namespace holdfast::sim::detail::engine {

/// What a search of executions chose at each action.
using Choices = std::vector<std::int32_t>;

/// The decisions of a long run, without its accesses and their answers.
struct Tape {
  std::string moves{};  ///< As tape.hpp has them.
  std::vector<Step> upsets{};
  Value noise_key = 0;       ///< The noise of a cycle is `mix` of this and the cycle.
  std::uint64_t digest = 0;  ///< Of the history.
};

/// A run written down, so that it can be played again.
struct Script {
  std::vector<Step> steps{};
  /// In place of `steps`, for an execution under weak memory, which no clocked back end can play.
  std::optional<Choices> choices{};
  bool of_older_search = false;  ///< Its choices may mean something else to this one.
  /// Each step keeps its cycle, as faults on the bus and time bounds need. Otherwise the steps are
  /// played one at a time, and only their order counts.
  bool keeps_cycles = false;
  /// The steps from this position on end in the state that they began in, and are played again and
  /// again: until the violation, or a few times if the script records none.
  std::optional<std::size_t> cycle_start{};
  /// After the steps, the processes that are inside operations take turns until none is left or the
  /// run is found blocked. This stands for the many steps that a blocked run spins.
  bool runs_on = false;
  std::uint64_t seed = 0;  ///< With `keeps_cycles`, it gives the noise of the other cycles.
  std::shared_ptr<const Tape> tape{};    ///< If there is one, a file holds it in place of `steps`.
  Verdict verdict = Verdict::violation;  ///< What came of the steps when they were recorded.
  std::string reason{};
};

/// What the outputs of a command need of a trace.
struct Needs {
  bool script = false;  ///< For a replay file, however long the run is.
  bool steps = false;   ///< For a page, unless the run is very long.
  std::string wave{};   ///< The waveform to record, if any.
};

struct Trace {
  Run run;  ///< As it was, with its steps if they were needed.
  Script script{};
  std::vector<std::string> arguments{};  ///< With which the subject is built for the script.
  std::shared_ptr<const Sites> sites{};  ///< They name the cells of the steps.
  /// The script as it played, if there is a violation or an endless cycle to tell,
  std::optional<Run> played{};
  std::vector<std::string> story{};  ///< and a line for each of its steps.
  bool shrunk = false;               ///< The script is shorter than the run.
  bool has_wave = false;             ///< The waveform that was needed is written.
};

}  // namespace holdfast::sim::detail::engine
