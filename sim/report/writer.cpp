#include "sim/report/writer.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "sim/backends/device.hpp"
#include "sim/backends/wave.hpp"
#include "sim/base/source_files.hpp"
#include "sim/base/text.hpp"
#include "sim/check/history_writer.hpp"
#include "sim/engine/subject/replay_file.hpp"
#include "sim/report/html/pages.hpp"
#include "sim/report/junit.hpp"
#include "sim/report/text.hpp"

namespace holdfast::sim::detail::report {
namespace {

std::string mention(const char* label, const std::string& path) {
  return fmt::format("  {}: {}\n", label, printable(path));
}

std::string commit(OutputFile& file, const char* label, std::string_view content) {
  return file.commit(content) ? mention(label, file.path()) : "";
}

void add_junit_cases(const engine::Outcome& outcome, std::vector<JunitCase>& cases) {
  if (outcome.cases.empty()) {
    cases.push_back({outcome.command.empty() ? outcome.title : outcome.command,
                     outcome.verdict.value_or(Verdict::unknown), outcome.reason, text_of(outcome)});
  }
  for (engine::Outcome one : outcome.cases) {
    one.assumptions.insert(one.assumptions.end(), outcome.assumptions.begin(),
                           outcome.assumptions.end());
    one.notes.insert(one.notes.end(), outcome.notes.begin(), outcome.notes.end());
    add_junit_cases(one, cases);
  }
}

std::string page_of(const std::vector<const engine::Outcome*>& drawn) {
  if (drawn[0]->map) return campaign_page(*drawn[0]);
  return drawn[0]->execution.empty() ? timeline_page(drawn) : execution_page(*drawn[0]);
}

/// Says which of the files that were asked for the outcome cannot fill.
void note_missing_files(const engine::OutputPaths& paths, engine::Outcome& outcome) {
  const bool wants_run =
      !(paths.wave + paths.history + paths.save).empty() || (!paths.html.empty() && !outcome.map);
  if (wants_run && !outcome.trace) {
    outcome.notes.emplace_back("there is no counterexample, so no file of a run was written");
  } else if (!paths.wave.empty() && !outcome.trace->has_wave) {
    outcome.notes.emplace_back("the RTL did not play this run, so no waveform was written");
  }
  if (!paths.history.empty() && !outcome.execution.empty()) {
    outcome.notes.emplace_back("an execution is no history of an object, so none was written");
  }
}

}  // namespace

void protect_files(const engine::OutputPaths& paths, const std::vector<std::string>& inputs) {
  const std::vector<NamedFile> outputs = {
      {paths.wave, "the file of --wave"},
      {paths.wave.empty() ? "" : backends::save_file_of(paths.wave),
       "the GTKWave save file of --wave"},
      {paths.history, "the file of --history"},
      {paths.save, "the file of --save"},
      {paths.html, "the file of --html"},
      {paths.junit, "the file of --junit"},
      {paths.out, "the file of --out"},
      {paths.elf, "the file of --elf"},
      {paths.hex, "the file of --hex"}};
  std::vector<NamedFile> kept;
  kept.reserve(inputs.size());
  for (const std::string& path : inputs) kept.push_back({path, "an input"});
  for (const NamedFile& output : outputs) {
    // Only the compiler knows all that a program includes.
    std::error_code absent;
    if (is_compiler_input(output.path) && std::filesystem::exists(output.path, absent)) {
      kept.push_back({output.path, "source code"});
    }
  }
  refuse_overwriting(kept, outputs);
}

Writer::Writer(engine::OutputPaths paths, const std::vector<std::string>& inputs)
    : paths_(std::move(paths)) {
  protect_files(paths_, inputs);
  if (!paths_.wave.empty()) backends::check_wave_path(paths_.wave);  // The device writes it.
  if (!paths_.history.empty()) history_.emplace(paths_.history);
  if (!paths_.save.empty()) save_.emplace(paths_.save);
  if (!paths_.html.empty()) html_.emplace(paths_.html);
  if (!paths_.junit.empty()) junit_.emplace(paths_.junit);
  if (!paths_.elf.empty()) elf_.emplace(paths_.elf);
  if (!paths_.hex.empty()) hex_.emplace(paths_.hex);
}

std::string Writer::write(engine::Outcome& outcome, const engine::Origin& origin) {
  note_missing_files(paths_, outcome);
  if (!outcome.execution.empty()) history_.reset();
  std::string files;
  if (elf_) files += commit(*elf_, "ELF file", outcome.elf);
  if (hex_) files += commit(*hex_, "words for $readmemh", outcome.hex);
  if (outcome.trace) files += write_trace(*outcome.trace, origin);
  return text_of(outcome) + files + write({&outcome, 1});
}

std::string Writer::write_trace(const engine::Trace& trace, const engine::Origin& origin) {
  std::string text;
  if (trace.has_wave) {
    std::error_code absent;
    const bool laid_out = std::filesystem::exists(backends::save_file_of(paths_.wave), absent);
    text += mention(laid_out ? "waveform, with a GTKWave save file beside it" : "waveform",
                    paths_.wave);
  }
  if (history_) text += commit(*history_, "history", history_text(trace.run.history));
  if (save_) text += commit(*save_, "replay file", replay_text(origin, trace, paths_.save));
  return text;
}

std::string Writer::write(std::span<const engine::Outcome> outcomes) {
  std::vector<JunitCase> cases;
  std::vector<const engine::Outcome*> drawn;
  for (const engine::Outcome& outcome : outcomes) {
    if (outcome.map || outcome.trace) drawn.push_back(&outcome);
    if (junit_) add_junit_cases(outcome, cases);
  }
  if (junit_) junit_->commit(junit_text("holdfast", cases));
  if (!html_ || drawn.empty()) return "";
  return commit(*html_, "page", page_of(drawn));
}

}  // namespace holdfast::sim::detail::report
