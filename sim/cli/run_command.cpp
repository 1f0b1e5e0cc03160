/// `run` and `replay`, which report a run in the same way.

#include <fmt/core.h>

#include <memory>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/cli/command.hpp"
#include "sim/cli/outputs.hpp"
#include "sim/engine/scenario/command_line.hpp"
#include "sim/report/junit.hpp"
#include "sim/report/run_files.hpp"
#include "sim/report/run_report.hpp"
#include "sim/subjects/builtin/registry.hpp"
#include "sim/verbs/replay/file.hpp"

namespace holdfast::sim::detail::cli {
namespace {

struct RunRequest {
  std::string subject;  // The scenario, or the replay file.
  Options options;
  OutputPaths outputs;
};

class RunReporter {
 public:
  RunReporter(const RunRequest& request, bool json)
      : files(request.outputs.paths, request.options.backend), json_(json) {
    if (!request.outputs.junit.empty()) junit_.emplace(request.outputs.junit);
  }

  int report(const engine::Experiment& experiment, const engine::Sweep& result,
             const report::Telling& telling) {
    const std::string text = report::sweep_text(experiment, result) + telling.text;
    if (junit_) {
      const std::string name = command_line("run", experiment.name(), experiment.given_options());
      junit_->commit(report::junit_text(
          "holdfast", {{name, result.verdict(), result.last.finding.reason, text}}));
    }
    fmt::print("{}", json_ ? report::sweep_json(experiment, result, telling.story) : text);
    return exit_status(result.verdict());
  }

  report::RunFiles files;

 private:
  std::optional<OutputFile> junit_;
  bool json_;
};

int run_scenario(const RunRequest& request, bool json) {
  const engine::Experiment experiment(builtin::find_scenario(request.subject), request.options);
  RunReporter reporter(request, json);
  const engine::Sweep result = engine::sweep(experiment);
  report::Telling telling = reporter.files.write(
      experiment, replay::gather(experiment, result.last, reporter.files.needs()));
  if (result.verdict() != Verdict::ok && result.runs > 1) {
    telling.text +=
        fmt::format("  repeat: {}\n", report::repeat_command(experiment, result.last.seed));
  }
  return reporter.report(experiment, result, telling);
}

int replay_file(const RunRequest& request, bool json) {
  const replay::ReplayFile file(request.subject);
  const auto naming_the_file = [&](auto work) {
    try {
      return work();
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", printable(request.subject), error.what()));
    }
  };
  if (file.scenario() == "the algorithm") {
    throw InputError(
        fmt::format("{} was saved by a sim::Test; play it there with test.replay(path)",
                    printable(request.subject)));
  }
  Options options = file.options();
  options.backend = request.options.backend;
  const engine::Experiment experiment = naming_the_file(
      [&] { return engine::Experiment(builtin::find_scenario(file.scenario()), options); });
  const replay::Script script = file.script(experiment);
  RunReporter reporter(request, json);
  const replay::Evidence evidence =
      naming_the_file([&] { return replay::gather(experiment, script, reporter.files.needs()); });
  report::Telling telling = reporter.files.write(experiment, evidence);
  engine::Sweep result;
  result.add(evidence.run);
  if (result.verdict() != script.verdict) {
    telling.text += fmt::format("  the file records another verdict: {}, {}\n",
                                to_string(script.verdict), printable(script.reason));
  }
  return reporter.report(experiment, result, telling);
}

Command run_command() {
  const auto request = std::make_shared<RunRequest>();
  return {.name = "run",
          .summary = "Run a scenario and judge what happened",
          .examples = {"holdfast run sticky-byte --wave race.fst",
                       "holdfast run sticky-byte-naive --runs 1000 --save bug.replay",
                       "holdfast run stabilizing-bit --flip bit@12",
                       "holdfast run universal-sticky --object queue --backend native"},
          .flags = with_output_flags(scenario_flags(request->subject, request->options),
                                     request->outputs),
          .run = [request](bool json) { return run_scenario(*request, json); }};
}

Command replay_command() {
  const auto request = std::make_shared<RunRequest>();
  const Flag backend{"--backend",
                     "rtl|model|systemc",
                     "Where to play it (default rtl)",
                     [request](const std::string& name) {
                       request->options = from_arguments({"--backend", name});
                     },
                     false,
                     {"rtl", "model", "systemc"}};
  const Flag file = file_flag("FILE", "What --save wrote", request->subject);
  return {.name = "replay",
          .summary = "Play a saved run again, step for step",
          .examples = {"holdfast replay bug.replay --wave bug.fst",
                       "holdfast replay bug.replay --backend model --html bug.html"},
          .flags = with_output_flags({file, backend}, request->outputs),
          .run = [request](bool json) { return replay_file(*request, json); }};
}

const CommandEntry kRunCommand(20, run_command);
const CommandEntry kReplayCommand(55, replay_command);

}  // namespace
}  // namespace holdfast::sim::detail::cli
