#include "sim/engine/subject/replay_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <sstream>
#include <utility>

#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/source_files.hpp"
#include "sim/base/text.hpp"
#include "sim/check/formats/source.hpp"
#include "sim/engine/subject/arguments.hpp"
#include "sim/engine/subject/replay_steps.hpp"
#include "sim/engine/subject/stored_origin.hpp"

namespace holdfast::sim::detail::engine {
namespace {

namespace fs = std::filesystem;

constexpr const char* kReplayFormat = "holdfast-replay";
constexpr unsigned kReplayVersion = 2;
constexpr std::size_t kMaxHeaderBytes = std::size_t{16} << 20;
constexpr std::size_t kMaxLineBytes = std::size_t{1} << 20;
constexpr std::size_t kMovesPerLine = 4096;
constexpr std::array kVerdictNames = {"ok", "violation", "unknown"};

/// Gives `change` each relative path that the origin names, and takes its answer.
template <class Change>
Origin with_paths(Origin origin, const Change& change) {
  if (!origin.has_files()) return origin;
  const auto changed = [&](const fs::path& path) -> std::string {
    return path.is_absolute() ? path : change(path);
  };
  for (std::string& name : origin.names) name = changed(name);
  bool is_operand = false;
  for (std::string& flag : origin.compiler_flags) {
    const bool is_path = is_operand || (!flag.starts_with('-') && is_source_file(flag));
    is_operand = flag == "-I" || flag == "-isystem" || flag == "-iquote" || flag == "-include";
    if (is_path) flag = changed(flag);
    if (flag.size() > 2 && flag.starts_with("-I")) flag = "-I" + changed(flag.substr(2));
  }
  return origin;
}

std::vector<std::string> names_of(const std::vector<Function>& functions) {
  std::vector<std::string> names;
  names.reserve(functions.size());
  for (const Function& function : functions) names.push_back(function.name);
  return names;
}

std::uint64_t hexadecimal(const Record& header, const char* key) {
  const auto number = parsed<std::uint64_t, 16>(header.text(key));
  if (!number) throw InputError(fmt::format(R"("{}" is not 16 hexadecimal digits)", key));
  return *number;
}

/// The first line of the present version, from one of release 0.2.0's `holdfast-execution`.
nlohmann::json migrated_execution(const Record& old) {
  if (old.number("version") != 1) throw InputError("its version is not 1");
  return {{"format", kReplayFormat},
          {"version", kReplayVersion},
          {"kind", "program"},
          {"names", {old.text("program")}},
          {"flags", old.texts("flags")},
          {"arguments", nlohmann::json::array({"--memory", old.text("memory")})},
          {"verdict", "violation"},
          {"reason", old.text("reason")},
          {"choices", old.get<Choices>("choices")},
          {"steps", 0U}};
}

}  // namespace

std::string replay_text(const Origin& origin, const Trace& trace, const std::string& path) {
  const Script& script = trace.script;
  const fs::path folder = own_descriptor(path) ? "." : fs::absolute(path).parent_path();
  Json header = {{"format", kReplayFormat}, {"version", kReplayVersion}};
  header.update(origin_members(
      with_paths(origin, [&](const fs::path& file) { return fs::proximate(file, folder); })));
  header.update({{"arguments", trace.arguments},
                 {"verdict", to_string(script.verdict)},
                 {"reason", script.reason},
                 {"keeps_cycles", script.keeps_cycles},
                 {"runs_on", script.runs_on}});
  if (script.cycle_start) header["cycle_start"] = *script.cycle_start;
  if (script.choices) header["choices"] = *script.choices;
  const Tape* tape = script.tape.get();
  if (tape != nullptr) {
    header.update({{"keeps_cycles", true},
                   {"runs_on", false},
                   {"moves", tape->moves.size()},
                   {"functions", names_of(trace.run.history.functions)},
                   {"noise_key", fmt::format("{:016x}", tape->noise_key)},
                   {"digest", fmt::format("{:016x}", tape->digest)}});
  }
  const std::vector<Step>& steps = tape != nullptr ? tape->upsets : script.steps;
  header["steps"] = steps.size();

  std::string text = json_line(header);
  const std::size_t header_bytes = text.size();
  for (Step step : steps) {
    // In a serial script only an upset's cycle means something: 0 is the scrambled start.
    if (tape == nullptr && !script.keeps_cycles) step.cycle = 0;
    if (!script.keeps_cycles && step.kind != Step::Kind::upset) step.issued = 0;
    text += step_line(*trace.sites, trace.run.history.functions, step);
  }
  const std::string_view moves = tape != nullptr ? std::string_view(tape->moves) : "";
  text.reserve(text.size() + moves.size() + moves.size() / 64 + 64);
  for (std::size_t at = 0; at < moves.size(); at += kMovesPerLine) {
    text.append("\"").append(moves.substr(at, kMovesPerLine)).append("\"\n");
  }
  if (header_bytes > kMaxHeaderBytes || text.size() > kMaxFileBytes) {
    throw InputError(printable(path) + ": the run is too long for a replay file");
  }
  return text;
}

ReplayFile::ReplayFile(const std::string& path) : name_(printable(path)), text_(read_text(path)) {
  if (text_.find_first_not_of(" \t\n") == std::string::npos) {
    throw InputError(name_ + ": the file is empty");
  }
  try {
    read_header(path);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}:1: {}", name_, error.what()));
  }
}

void ReplayFile::read_header(const std::string& path) {
  std::istringstream start(text_.substr(0, kMaxHeaderBytes));
  nlohmann::json fields;
  try {
    start >> fields;
  } catch (const nlohmann::json::exception&) {
    fields = nullptr;
  }
  header_bytes_ =
      static_cast<std::size_t>(start.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in));
  const std::string format = Record(fields).has("format") ? Record(fields).text("format") : "";
  if (format == "holdfast-execution") {
    fields = migrated_execution(Record(fields));
  } else if (lower_case(format) != kReplayFormat) {
    throw InputError("this is no replay file; --save writes one");
  }

  const Record header(fields);
  if (header.number("version") > kReplayVersion) {
    throw InputError(fmt::format("the file has the newer version {}; this Holdfast reads up to {}",
                                 header.number("version"), kReplayVersion));
  }
  // Version 1 named its sources from the folder in which it was written.
  origin_ = with_paths(read_origin(header), [&](const fs::path& file) {
    const fs::path beside = fs::path(path).parent_path() / file;
    std::error_code absent;
    return fs::exists(beside, absent) ? fs::proximate(beside) : file;
  });
  arguments_ = header.texts("arguments");
  step_count_ = header.number("steps");
  outline_ = {.keeps_cycles = header.flag("keeps_cycles"),
              .runs_on = header.flag("runs_on"),
              .seed = from_arguments(arguments_).seed,
              .verdict = static_cast<Verdict>(header.choice("verdict", kVerdictNames)),
              .reason = header.text("reason")};
  if (header.has("cycle_start")) outline_.cycle_start = header.number("cycle_start", step_count_);
  outline_.of_older_search = format == "holdfast-execution";
  if (header.has("moves")) {
    tape_ = {.noise_key = hexadecimal(header, "noise_key"),
             .digest = hexadecimal(header, "digest")};
    move_bytes_ = header.number("moves", kMaxFileBytes);
    tape_functions_ = header.texts("functions");
  }
  if (header.has("choices")) outline_.choices = header.get<Choices>("choices");
}

Script ReplayFile::script(const Sites& sites, const std::vector<Function>& functions,
                          unsigned procs) const {
  Script script = outline_;
  std::string moves;
  moves.reserve(std::min(move_bytes_, text_.size()));
  const StepReader reader(sites, functions, procs);
  const bool restarts = from_arguments(arguments_).restart > 0;
  std::string_view rest = text_;
  auto number = 1 + std::count(rest.begin(), rest.begin() + header_bytes_, '\n');
  try {
    for (rest.remove_prefix(header_bytes_); !rest.empty(); ++number) {
      const std::string_view line = rest.substr(0, rest.find('\n'));
      rest.remove_prefix(std::min(rest.size(), line.size() + 1));
      if (line.find_first_not_of(" \t") == std::string_view::npos) continue;
      if (line.size() > kMaxLineBytes) throw InputError("the line is past the limit of 1 MiB");
      if (const std::size_t open = line.find_first_not_of(" \t"); tape_ && line[open] == '"') {
        moves += line.substr(open + 1, line.find('"', open + 1) - open - 1);
        continue;
      }
      if (script.steps.size() == step_count_) {
        throw InputError("the first line promises only " + counted(step_count_, "step"));
      }
      script.steps.push_back(reader.read(Record(nlohmann::json::parse(line, nullptr, false))));
      if (script.steps.back().kind == Step::Kind::restart && !restarts) {
        throw InputError(R"(a restart needs --restart among the "arguments")");
      }
    }
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}:{}: {}", name_, number, error.what()));
  }
  if (script.steps.size() < step_count_) {
    throw InputError(fmt::format("{}: the file is cut off after {} of its {}", name_,
                                 script.steps.size(), counted(step_count_, "step")));
  }
  if (!tape_) return script;
  if (moves.size() != move_bytes_) {
    throw InputError(fmt::format("{}: the file is cut off or changed, with {} of its {} of moves",
                                 name_, moves.size(), counted(move_bytes_, "byte")));
  }
  if (tape_functions_ != names_of(functions)) {
    throw InputError(name_ + ": out of step with its subject, which has other functions");
  }
  script.tape = std::make_shared<Tape>(
      Tape{std::move(moves), std::exchange(script.steps, {}), tape_->noise_key, tape_->digest});
  return script;
}

}  // namespace holdfast::sim::detail::engine
