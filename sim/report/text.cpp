#include "sim/report/text.hpp"

#include <fmt/core.h>

#include <sstream>

#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::report {
namespace {

constexpr std::size_t kMostStoryLines = 60;
constexpr std::size_t kMostOutputLines = 12;

std::string painted(Verdict verdict) {
  constexpr std::array kColours = {Colour::green, Colour::red, Colour::yellow};
  return paint(kColours[static_cast<unsigned>(verdict)], to_string(verdict));
}

/// Of more than `most` lines, the middle ones are left out.
std::string section(const char* heading, const std::vector<std::string>& lines, std::size_t most) {
  std::string text = lines.empty() ? "" : fmt::format("  {}:\n", heading);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (lines.size() > most && i == most / 3) {
      const std::size_t skipped = lines.size() - most;
      text += fmt::format("    ... {} left out; --json has them all\n", counted(skipped, "line"));
      i += skipped;
    }
    text += fmt::format("    {}\n", lines[i]);
  }
  return text;
}

std::vector<std::string> lines_of(const std::string& output) {
  std::vector<std::string> lines;
  std::istringstream stream(output);
  for (std::string line; std::getline(stream, line);) lines.push_back(printable(line));
  return lines;
}

}  // namespace

std::string text_of(const engine::Outcome& outcome) {
  std::string text;
  for (const engine::Outcome& one : outcome.cases) text += text_of(one);
  text += printable(outcome.title) + ": ";
  if (outcome.verdict) {
    text += painted(*outcome.verdict);
    text += outcome.seed ? fmt::format(" at seed {}, ", *outcome.seed) : ", ";
  }
  text += outcome.reason + "\n";
  // Under the verdict, where a long trace cannot hide them.
  for (const std::string& note : outcome.notes) text += fmt::format("  note: {}\n", note);
  for (const std::string& one : outcome.assumptions) text += fmt::format("  assumed: {}\n", one);
  text += outcome.summary;
  if (outcome.trace && outcome.cases.empty()) {
    text +=
        section(outcome.trace->shrunk ? "shrunk to a shorter run that fails too" : "step by step",
                outcome.trace->story, kMostStoryLines);
  }
  text += section("the program printed", lines_of(outcome.output), kMostOutputLines);
  if (outcome.seed && !outcome.command.empty()) text += "  repeat: " + outcome.command + "\n";
  return text;
}

Json json_of(const engine::Outcome& outcome) {
  const bool failed = outcome.verdict == Verdict::violation;
  Json json = {{"verdict", outcome.verdict ? Json(to_string(*outcome.verdict)) : Json()},
               {"reason", outcome.reason},
               {"failure", failed ? or_null(outcome.failure) : Json()},
               {"assumptions", outcome.assumptions},
               {"notes", outcome.notes},
               {"command", or_null(outcome.command)}};
  json.update(outcome.figures);
  json["story"] = outcome.trace ? outcome.trace->story : std::vector<std::string>{};
  json["output"] = outcome.output;
  for (const engine::Outcome& one : outcome.cases) json["cases"].push_back(json_of(one));
  return json;
}

}  // namespace holdfast::sim::detail::report
