#include "sim/subjects/program/report.hpp"

#include <fmt/core.h>

#include <sstream>

#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/text.hpp"
#include "sim/report/json.hpp"
#include "sim/report/run_report.hpp"
#include "sim/report/story.hpp"

namespace holdfast::sim::detail::program {
namespace {

constexpr const char* kExecutionFormat = "holdfast-execution";
constexpr int kExecutionVersion = 1;

const char* model_name(MemoryModel model) { return model == MemoryModel::sc ? "sc" : "rc11"; }

std::string effort_line(const Exploration& found) {
  const char* reach = found.complete                        ? "complete"
                      : found.verdict == Verdict::violation ? "stopped at the violation"
                                                            : "not complete";
  return fmt::format("  {}: {}, {}, {:.2f} s\n", reach,
                     counted(found.counts.executions, "execution"),
                     counted(found.counts.dead_ends, "dead end"), found.seconds);
}

std::string output_text(const std::string& output) {
  constexpr std::size_t kMostLines = 12;
  std::vector<std::string> lines;
  std::istringstream stream(output);
  for (std::string line; std::getline(stream, line);) lines.push_back(printable(line));
  return lines.empty() ? "" : "  the program printed:\n" + report::story_text(lines, kMostLines);
}

}  // namespace

std::string ProgramReport::text() const {
  std::string text = fmt::format("{} {} under {}: {}, {}\n", printable(source.path),
                                 replayed ? "replayed" : "explored", model_name(model),
                                 report::painted(found.verdict), found.reason);
  if (!replayed) text += effort_line(found);
  for (const std::string& part : found.cut_off) {
    if (part != found.reason) text += fmt::format("  also cut off: {}\n", part);
  }
  for (const std::string& part : found.assumptions) text += fmt::format("  assumed: {}\n", part);
  for (const std::string& detail : found.trace.details) text += fmt::format("  {}\n", detail);
  if (!found.trace.steps.empty())
    text += "  step by step:\n" + report::story_text(found.trace.steps);
  return text + output_text(found.trace.output);
}

std::string ProgramReport::json() const {
  const Trace& trace = found.trace;
  return report::json_document(
      {{"program", source.path},
       {"verdict", to_string(found.verdict)},
       {"reason", found.reason},
       {"failure", trace.failure.empty() ? report::Json() : report::Json(trace.failure)},
       {"memory", model_name(model)},
       {"complete", found.complete},
       {"executions", found.counts.executions},
       {"dead_ends", found.counts.dead_ends},
       {"cut_off", found.cut_off},
       {"assumptions", found.assumptions},
       {"seconds", found.seconds},
       {"details", trace.details},
       {"story", trace.steps},
       {"output", trace.output}});
}

std::string ProgramReport::command() const {
  std::string text = "holdfast explore " + shell_quote(source.path);
  if (model == MemoryModel::sc) text += " --memory sc";
  if (!source.flags.empty()) text += " --";
  for (const std::string& flag : source.flags) text += " " + shell_quote(flag);
  return text;
}

report::PageHeading ProgramReport::heading() const {
  report::PageHeading heading{source.path, {{"memory", model_name(model)}}, command()};
  for (const std::string& detail : found.trace.details) heading.facts.push_back({"note", detail});
  return heading;
}

std::string native_text(const Source& source, const NativeResult& result) {
  return fmt::format("{} on native: {}, {}\n  {} on real threads\n{}", printable(source.path),
                     report::painted(result.verdict), printable(result.reason),
                     counted(result.runs, "run"), output_text(result.output));
}

std::string native_json(const Source& source, const NativeResult& result) {
  return report::json_document({{"scenario", source.path},
                                {"backend", "native"},
                                {"verdict", to_string(result.verdict)},
                                {"reason", result.reason},
                                {"runs", result.runs},
                                {"output", result.output}});
}

std::string SavedExecution::text() const {
  const report::Json record = {{"format", kExecutionFormat},
                               {"version", kExecutionVersion},
                               {"program", source.path},
                               {"flags", source.flags},
                               {"memory", model_name(model)},
                               {"reason", reason},
                               {"choices", path}};
  return record.dump(-1, ' ', false, report::Json::error_handler_t::replace) + "\n";
}

std::optional<SavedExecution> SavedExecution::read(const std::string& path) {
  constexpr std::size_t kStartBytes = 100;
  constexpr int kDeepest = 4;
  const std::string text = read_text(path);
  if (text.substr(0, kStartBytes).find(kExecutionFormat) == std::string::npos) return {};
  const auto refuse = [&path](const std::string& why) {
    return InputError(fmt::format("{}: {}", printable(path), why));
  };
  const auto shallow = [&](int depth, report::Json::parse_event_t, report::Json&) {
    return depth <= kDeepest ? true : throw refuse("it nests past the limit of 4 levels");
  };
  try {
    const report::Json record = report::Json::parse(text, shallow);
    if (record.at("version") != kExecutionVersion) {
      throw refuse("its version is not 1, so it needs a newer Holdfast");
    }
    const std::string memory = record.at("memory");
    if (memory != "sc" && memory != "rc11") throw refuse("\"memory\" must be sc or rc11");
    return SavedExecution{{record.at("program"), record.at("flags")},
                          memory == "sc" ? MemoryModel::sc : MemoryModel::rc11,
                          record.at("choices"),
                          record.at("reason")};
  } catch (const report::Json::exception& error) {
    throw refuse("the saved execution is damaged: " + printable(error.what()));
  }
}

}  // namespace holdfast::sim::detail::program
