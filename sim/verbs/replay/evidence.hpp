/// What reports say about one run, obtained by running it again, shrinking it and playing it.
#pragma once

#include <optional>
#include <string>

#include "sim/verbs/replay/script.hpp"

namespace holdfast::sim::detail::replay {

/// What the outputs of a command need besides the verdict.
struct Needs {
  bool script = false;  ///< For a replay file, however long the run is.
  bool steps = false;   ///< For a page, unless the run is very long.
  std::string wave{};   ///< The waveform to record, if any.
};

struct Evidence {
  engine::Run run;  ///< As it was, with its steps if they were needed.
  Script script{};
  /// The script as it played, if there is a violation or an endless cycle to trace.
  std::optional<engine::Run> traced{};
  bool shrunk = false;  ///< The script is shorter than the run.
  bool seeded = false;  ///< The experiment and `run.seed` repeat the run.
};

/// For a run that `Runner::run(run.seed)` gave. It is repeated if steps or signals are needed.
Evidence gather(const engine::Experiment& experiment, const engine::Run& run, const Needs& needs);

/// Plays a script, of the explorer or from a file. Throws `InputError` as `play` does.
Evidence gather(const engine::Experiment& experiment, const Script& script, const Needs& needs);

}  // namespace holdfast::sim::detail::replay
