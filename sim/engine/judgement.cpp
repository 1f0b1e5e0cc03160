#include "sim/engine/judgement.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace holdfast::sim::detail::engine {

Run blank_run(const Experiment& experiment, std::uint64_t seed) {
  Run run;
  run.seed = seed;
  run.history.model = experiment.program().property->name();
  run.history.functions = experiment.program().property->functions();
  run.history.clocked = experiment.options().backend != Backend::native;
  run.broken_assumption = experiment.program().timing.broken_assumption;
  return run;
}

void end_run(Run& run, Failure failure, Verdict verdict, std::string reason,
             std::vector<std::size_t> stuck) {
  if (has_ended(run)) return;
  run.failure = verdict == Verdict::violation ? failure : Failure::none;
  run.finding.verdict = verdict;
  run.finding.reason = reason.empty() ? "stopped" : std::move(reason);
  run.finding.conflict = std::move(stuck);
}

void conclude(const Experiment& experiment, const std::vector<Note>& notes, bool judge, Run& run) {
  const Program& program = experiment.program();
  for (const Operation& operation : run.history.operations) {
    run.max_steps = std::max<std::uint64_t>(run.max_steps, operation.steps);
  }
  run.cut_short = has_ended(run);
  if (!judge) return end_run(run, Failure::none, Verdict::unknown, "not judged");
  if (program.figures) run.figures = program.figures(run.history, notes);
  if (run.verdict() == Verdict::violation) return;

  // A run that stopped at a limit stays undecided, unless what it did until then is wrong.
  Finding finding = program.property->judge(run.history, {});
  if (!has_ended(run) || finding.verdict == Verdict::violation) run.finding = std::move(finding);
  for (const Figure& figure : run.figures) {
    if (run.verdict() == Verdict::violation) break;
    if (figure.bound && figure.value > *figure.bound) {
      run.finding = {Verdict::violation, fmt::format("{}: {} is past the bound of {}", figure.label,
                                                     figure.value, *figure.bound)};
    }
  }
  if (run.verdict() == Verdict::violation) run.failure = Failure::property;
}

void remove_struck(std::vector<std::size_t> positions, Run& run) {
  std::sort(positions.begin(), positions.end());
  for (std::size_t& position : run.finding.conflict) {
    position -= static_cast<std::size_t>(
        std::lower_bound(positions.begin(), positions.end(), position) - positions.begin());
  }
  std::vector<Operation> kept;
  for (std::size_t i = 0; i < run.history.operations.size(); ++i) {
    const bool struck = std::binary_search(positions.begin(), positions.end(), i);
    (struck ? run.struck : kept).push_back(run.history.operations[i]);
  }
  run.history.operations = std::move(kept);
}

}  // namespace holdfast::sim::detail::engine
