#include "sim/report/run_files.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/backends/wave.hpp"
#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/check/history_writer.hpp"
#include "sim/engine/scenario/command_line.hpp"
#include "sim/report/html/pages.hpp"
#include "sim/report/run_report.hpp"
#include "sim/report/story.hpp"
#include "sim/verbs/replay/file.hpp"

namespace holdfast::sim::detail::report {
namespace {

/// Enough of the spinning at the end of a blocked run to see what each process waits for.
constexpr std::size_t kSpinsToTell = 4;

std::vector<std::string> story_of(const engine::Experiment& experiment,
                                  const replay::Script& script, const engine::Run& played) {
  const std::size_t spins = script.runs_on ? kSpinsToTell * played.finding.conflict.size() : 0;
  std::vector<std::string> story =
      tell(experiment, played, script.steps.size() + spins, script.cycle_start);
  if (script.runs_on) story.emplace_back("and so on");
  return story;
}

PageHeading heading_of(const engine::Experiment& experiment, const engine::Run& run,
                       const std::string& command) {
  PageHeading heading{experiment.name(),
                      {{"back end", to_string(experiment.options().backend)},
                       {"processes", std::to_string(experiment.procs())},
                       {"seed", std::to_string(run.seed)}},
                      command};
  if (!experiment.options().object.empty()) {
    heading.facts.push_back({"object", experiment.options().object});
  }
  if (!run.broken_assumption.empty()) {
    heading.facts.push_back({"broken assumption", run.broken_assumption});
  }
  return heading;
}

}  // namespace

RunFiles::RunFiles(RunPaths paths, Backend backend) : paths_(std::move(paths)) {
  if (backend == Backend::native && !paths_.save.empty()) {
    throw InputError("a native run has no schedule for --save to store; use --backend rtl");
  }
  if ((backend == Backend::native || backend == Backend::model) && !paths_.wave.empty()) {
    throw InputError(fmt::format("the {} back end has no signals for --wave; use --backend rtl",
                                 to_string(backend)));
  }
  const std::string beside = paths_.wave.empty() ? "" : backends::save_file_of(paths_.wave);
  refuse_overwriting({}, {{paths_.history, "the history"},
                          {paths_.save, "the replay file"},
                          {paths_.html, "the page"},
                          {paths_.wave, "the waveform"},
                          {beside, "the waveform's GTKWave save file"}});
  if (!paths_.wave.empty()) backends::check_wave_path(paths_.wave);  // The device writes it.
  if (!paths_.history.empty()) history_.emplace(paths_.history);
  if (!paths_.save.empty()) save_.emplace(paths_.save);
  if (!paths_.html.empty()) html_.emplace(paths_.html);
}

Telling RunFiles::write(const engine::Experiment& experiment, const replay::Evidence& evidence) {
  Telling telling;
  if (evidence.traced) {
    telling.story = story_of(experiment, evidence.script, *evidence.traced);
    telling.text = fmt::format(
        "  {}:\n{}", evidence.shrunk ? "shrunk to a shorter run that fails too" : "step by step",
        story_text(telling.story));
  }
  const engine::Run& run = evidence.run;
  const std::string command = evidence.seeded ? repeat_command(experiment, run.seed) : "";
  telling.text += write(run, heading_of(experiment, run, command), &experiment.sites(),
                        save_ ? replay::replay_text(experiment, evidence.script) : "");
  return telling;
}

std::string RunFiles::write(const engine::Run& run, const PageHeading& heading, const Sites* sites,
                            std::string_view replay_text) {
  std::string text;
  const auto mention = [&](const char* label, const std::string& path) {
    text += fmt::format("  {}: {}\n", label, printable(path));
  };
  if (!paths_.wave.empty()) mention("waveform, with a GTKWave save file beside it", paths_.wave);
  if (history_ && history_->commit(history_text(run.history))) mention("history", paths_.history);
  if (save_ && save_->commit(replay_text)) mention("replay file", paths_.save);
  const auto* steps = run.steps.empty() ? nullptr : &run.steps;
  if (html_ &&
      html_->commit(timeline_page({{heading, &run.history, &run.finding, steps, sites}}))) {
    mention("page", paths_.html);
  }
  return text;
}

}  // namespace holdfast::sim::detail::report
