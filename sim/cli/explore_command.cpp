#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"
#include "sim/cli/outputs.hpp"
#include "sim/engine/scenario/command_line.hpp"
#include "sim/report/junit.hpp"
#include "sim/subjects/builtin/registry.hpp"
#include "sim/verbs/explore/states/report.hpp"

namespace holdfast::sim::detail::cli {
namespace {

struct ExploreRequest {
  std::string scenario;
  Options options;
  Budget budget;
  states::SearchOptions search;
  OutputPaths outputs;
};

/// A broken variant keeps the size of `run`: its search ends at the violation, which may need it.
Options with_searchable_size(const Scenario& scenario, Options options) {
  const auto chosen_to_break = [&](const Setting& setting) {
    const auto choice = options.set.find(setting.key);
    return choice != options.set.end() && setting.breaks(choice->second);
  };
  const bool broken = options.as_printed || std::any_of(scenario.settings.begin(),
                                                        scenario.settings.end(), chosen_to_break);
  if (scenario.explored_ops == 0 || broken) return options;
  options.procs = options.procs.value_or(2);
  options.ops = options.ops.value_or(scenario.explored_ops);
  return options;
}

int explore_scenario(const ExploreRequest& request, bool json) {
  const Scenario& scenario = builtin::find_scenario(request.scenario);
  const engine::Experiment experiment(scenario, with_searchable_size(scenario, request.options));
  const report::RunPaths& paths = request.outputs.paths;
  report::RunFiles files(paths, request.options.backend);
  std::optional<OutputFile> junit;
  if (!request.outputs.junit.empty()) junit.emplace(request.outputs.junit);

  states::Exploration found = states::explore(experiment, request.budget, request.search);
  const states::Playback playback = states::play_back(experiment, found, files.needs());
  const report::Telling telling = states::write_findings(experiment, found, playback, files);
  std::string text = states::exploration_text(experiment, found, playback, telling);
  if (!playback.evidence && !found.weak_counterexample &&
      !(paths.wave + paths.history + paths.save + paths.html).empty()) {
    text += "  there is no counterexample, so no file of a run was written\n";
  }
  if (junit) {
    const std::string name = command_line("explore", experiment.name(), experiment.given_options());
    junit->commit(report::junit_text("holdfast", {{name, found.verdict, found.reason, text}}));
  }
  fmt::print("{}", json ? states::exploration_json(experiment, found, playback, telling) : text);
  return exit_status(found.verdict);
}

std::vector<Flag> limit_flags(Budget& limits, states::SearchOptions& search) {
  return {{"--max-states", "N", "Give up after N states",
           [&limits](const std::string& text) {
             limits.states = parse_number(text, "--max-states", 1);
           }},
          {"--timeout", "S", "Give up after S seconds",
           [&limits](const std::string& text) { limits.seconds = timeout_seconds(text); }},
          {"--max-memory", "MB", "Give up at this much memory (default: half of the machine's)",
           [&limits](const std::string& text) {
             limits.bytes = parse_number(text, "--max-memory", 1, 1U << 30) << 20;
           }},
          {"--jobs", "N", "Threads (default: one on each core); no result depends on it",
           [&limits](const std::string& text) {
             limits.jobs = static_cast<unsigned>(parse_number(text, "--jobs", 1, 1024));
           }},
          {"--forever", "", "Repeat each process's operations without end, to find starvation",
           [&search](const std::string&) { search.forever = true; }},
          {"--no-reduce", "", "Try even the orders of steps that cannot matter",
           [&search](const std::string&) { search.reduce = false; }}};
}

Command explore_command() {
  const auto request = std::make_shared<ExploreRequest>();
  std::vector<Flag> flags = scenario_flags(request->scenario, request->options);
  for (Flag& flag : limit_flags(request->budget, request->search)) flags.push_back(std::move(flag));
  return {.name = "explore",
          .summary = "Try every schedule, crash and flip of a scenario at a small size",
          .examples = {"holdfast explore sticky-byte --procs 3 --ops 1",
                       "holdfast explore sticky-byte-naive --save bug.replay",
                       "holdfast explore stabilizing-bit --scramble random",
                       "holdfast explore spinlock --procs 2 --ops 1 --crash 1",
                       "holdfast explore universal-recoverable --procs 2 --ops 2 --restart 2"},
          .flags = with_output_flags(std::move(flags), request->outputs),
          .run = [request](bool json) { return explore_scenario(*request, json); }};
}

const CommandEntry kExploreCommand(40, explore_command);

}  // namespace
}  // namespace holdfast::sim::detail::cli
