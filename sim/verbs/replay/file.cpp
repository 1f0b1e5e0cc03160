#include "sim/verbs/replay/file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <span>
#include <unordered_map>

#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/text.hpp"
#include "sim/check/history_writer.hpp"
#include "sim/engine/scenario/command_line.hpp"

namespace holdfast::sim::detail::replay {
namespace {

constexpr std::string_view kReplayFormat = "holdfast-replay";
constexpr std::size_t kMaxLineBytes = std::size_t{1} << 20;
constexpr int kMaxNesting = 8;
constexpr std::uint64_t kMaxCycle = std::uint64_t{1} << 48;

constexpr std::array kStepNames = {"call",  "access", "open",  "commit", "statement",
                                   "delay", "coin",   "crash", "upset",  "restart"};
constexpr std::array kOpNames = {"read", "write", "jam", "flush", "rmw", "cas",
                                 "swap", "add",   "and", "or",    "xor"};
constexpr std::array kVerdictNames = {"ok", "violation", "unknown"};

/// One line of the file as a JSON object. Errors name the key, and the caller adds the line.
class Record {
 public:
  explicit Record(std::string_view line) {
    if (line.size() > kMaxLineBytes) throw InputError("the line is past the limit of 1 MiB");
    const auto shallow = [](int depth, nlohmann::json::parse_event_t, nlohmann::json&) {
      if (depth > kMaxNesting) throw InputError("the line nests past the limit of 8 levels");
      return true;
    };
    fields_ = nlohmann::json::parse(line, shallow, false);
    if (!fields_.is_object()) throw InputError("the line is cut off, or is no JSON object");
  }

  bool has(const char* key) const { return fields_.contains(key); }

  /// 0 if the key is absent.
  std::uint64_t number(const char* key, std::uint64_t most = UINT64_MAX) const {
    return has(key) ? checked_number(fields_[key], key, most) : 0;
  }
  bool flag(const char* key) const { return has(key) && fields_[key] == true; }
  std::string text(const char* key) const {
    if (!has(key) || !fields_[key].is_string()) throw InputError(must_be(key, "a string"));
    return fields_[key];
  }
  std::size_t choice(const char* key, std::span<const char* const> names) const {
    const std::string name = lower_case(text(key));
    const auto found = std::find(names.begin(), names.end(), name);
    if (found != names.end()) return static_cast<std::size_t>(found - names.begin());
    throw InputError(unknown_name(fmt::format("\"{}\"", key), name, {names.begin(), names.end()}));
  }
  std::vector<std::string> texts(const char* key) const {
    std::vector<std::string> all;
    for (const nlohmann::json& item : list(key)) {
      if (!item.is_string()) throw InputError(must_be(key, "a list of strings"));
      all.push_back(item);
    }
    return all;
  }
  std::vector<Value> numbers(const char* key) const {
    std::vector<Value> all;
    for (const nlohmann::json& item : list(key)) all.push_back(checked_number(item, key, kNil));
    return all;
  }

 private:
  static std::string must_be(const char* key, const std::string& what) {
    return fmt::format("\"{}\" must be {}", key, what);
  }
  static std::uint64_t checked_number(const nlohmann::json& item, const char* key,
                                      std::uint64_t most) {
    if (item.is_number_unsigned() && item.get<std::uint64_t>() <= most) return item;
    throw InputError(must_be(key, fmt::format("a whole number from 0 to {}", most)));
  }
  const nlohmann::json& list(const char* key) const {
    if (!has(key) || !fields_[key].is_array()) throw InputError(must_be(key, "a list"));
    return fields_[key];
  }

  nlohmann::json fields_;
};

/// Calls `visit` with each line that is not blank, until it returns false.
template <class Visit>
void for_each_record(const std::string& name, std::string_view text, Visit visit) {
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(text.size(), line.size() + 1));
    if (line.find_first_not_of(" \t") == std::string_view::npos) continue;
    try {
      if (!visit(Record(line))) return;
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}:{}: {}", name, number, error.what()));
    }
  }
}

class StepReader {
 public:
  explicit StepReader(const engine::Experiment& experiment)
      : experiment_(experiment), functions_(experiment.program().property->functions()) {
    const Sites& sites = experiment.sites();
    for (SiteId id = 0; id < sites.size(); ++id) ids_.emplace(sites[id].name, id);
  }

  engine::Step read(const Record& record) const {
    engine::Step step{.kind = static_cast<engine::Step::Kind>(record.choice("do", kStepNames)),
                      .process = static_cast<unsigned>(record.number("p", experiment_.procs() - 1)),
                      .value = record.number("value"),
                      .noise = record.number("noise"),
                      .issued = record.number("issued", kMaxCycle),
                      .cycle = record.number("cycle", kMaxCycle)};
    if (step.kind == engine::Step::Kind::call) step.call = read_call(record);
    if (step.kind == engine::Step::Kind::upset) step.upset = read_upset(record);
    if (step.kind == engine::Step::Kind::restart && experiment_.options().restart == 0) {
      throw InputError(R"(a restart needs --restart among the "arguments")");
    }
    if (record.has("op")) step.access = read_access(record);
    return step;
  }

 private:
  [[noreturn]] void lacks(const char* kind, const std::string& name) const {
    throw InputError(fmt::format("out of step with {}, which has no {} '{}'", experiment_.name(),
                                 kind, printable(name)));
  }

  SiteId read_site(const Record& record) const {
    const auto found = ids_.find(record.text("cell"));
    if (found == ids_.end()) lacks("cell", record.text("cell"));
    return found->second;
  }

  Call read_call(const Record& record) const {
    const std::string name = lower_case(record.text("f"));
    const auto found = std::find_if(functions_.begin(), functions_.end(),
                                    [&](const Function& f) { return lower_case(f.name) == name; });
    if (found == functions_.end()) lacks("function", name);
    Call call{static_cast<std::uint32_t>(found - functions_.begin())};
    const std::vector<Value> arguments = record.numbers("args");
    if (arguments.size() > call.arguments.size()) throw InputError("a call has at most 3 \"args\"");
    std::copy(arguments.begin(), arguments.end(), call.arguments.begin());
    return call;
  }

  Upset read_upset(const Record& record) const {
    const SiteId id = read_site(record);
    const Site& site = experiment_.sites()[id];
    const std::uint64_t copies = site.copies + (site.check_bits > 0 ? 1 : 0);
    const std::uint64_t parts = site.kind == Site::Kind::kept ? (site.width + 63) / 64 : copies;
    const auto part = static_cast<std::uint32_t>(record.number("part", parts - 1));
    const unsigned bits = site.kind == Site::Kind::kept ? site.width - 64 * part
                          : part == site.copies         ? site.check_bits
                                                        : site.width;
    return {id, part, record.number("mask", low_bits(bits))};
  }

  /// An access past the end of an array has a bank but no cell.
  Access read_access(const Record& record) const {
    Access access{.bank = static_cast<Bank>(record.number("bank", kBanks - 1)),
                  .op = static_cast<Op>(record.choice("op", kOpNames)),
                  .data = record.number("data"),
                  .expected = record.number("expected")};
    if (!record.has("cell")) return access;
    const Site& site = experiment_.sites()[read_site(record)];
    if (site.kind != Site::Kind::cell) lacks("shared cell", site.name);
    access.bank = site.bank;
    access.index = site.index;
    access.width = static_cast<std::uint8_t>(site.width);
    return access;
  }

  const engine::Experiment& experiment_;
  std::vector<Function> functions_;
  std::unordered_map<std::string_view, SiteId> ids_;
};

/// Nothing for a zero, which is what an absent number reads as.
std::string number_field(const char* key, std::uint64_t number) {
  return number == 0 ? "" : fmt::format(",\"{}\":{}", key, number);
}

std::string call_fields(const Function& function, const Call& call) {
  std::size_t count = call.arguments.size();
  while (count > function.arguments && call.arguments[count - 1] == 0) --count;
  std::string text = fmt::format(R"(,"f":{},"args":[)", json_string(function.name));
  for (std::size_t i = 0; i < count; ++i)
    text += fmt::format("{}{}", i > 0 ? "," : "", call.arguments[i]);
  return text + "]";
}

std::string access_fields(const Sites& sites, const engine::Step& step) {
  const Access& access = step.access;
  const std::optional<SiteId> id = sites.cell_at(access.bank, access.index);
  // In a serial script, noise decides nothing on a cell that is never unstable.
  const bool steady = access.mode == Mode::atomic && access.bank != Bank::sticky;
  return fmt::format(R"(,"op":"{}")", kOpNames[static_cast<unsigned>(access.op)]) +
         (id ? ",\"cell\":" + json_string(sites[*id].name)
             : number_field("bank", static_cast<unsigned>(access.bank))) +
         number_field("data", access.data) + number_field("expected", access.expected) +
         number_field("noise", steady && step.cycle == 0 ? 0 : step.noise);
}

std::string step_line(const Sites& sites, const std::vector<Function>& functions,
                      const engine::Step& step) {
  const char* kind = kStepNames[static_cast<unsigned>(step.kind)];
  std::string text = fmt::format(R"({{"p":{},"do":"{}")", step.process, kind);
  if (step.kind == engine::Step::Kind::upset) {
    text = fmt::format(R"({{"do":"{}","cell":{})", kind, json_string(sites[step.upset.site].name)) +
           number_field("part", step.upset.part) + number_field("mask", step.upset.mask);
  } else if (step.kind == engine::Step::Kind::call) {
    text += call_fields(functions[step.call.function], step.call);
  } else if (step.on_bus()) {
    text += access_fields(sites, step);
  }
  return text + number_field("value", step.value) + number_field("issued", step.issued) +
         number_field("cycle", step.cycle) + "}\n";
}

}  // namespace

std::string replay_text(const engine::Experiment& experiment, const Script& script) {
  // Defaults are written out, so that a change of them does not change what the file means.
  Options options = experiment.options();
  options.backend = Options{}.backend;
  options.runs = 1;
  options.seed = script.seed;
  options.schedule.reset();
  std::string arguments;
  for (const std::string& argument : to_arguments(options)) {
    arguments += (arguments.empty() ? "" : ",") + json_string(argument);
  }
  std::string text = fmt::format(
      R"({{"format":"{}","version":{},"scenario":{},"arguments":[{}],"verdict":"{}","reason":{},)"
      R"("keeps_cycles":{},"runs_on":{},{}"steps":{}}})"
      "\n",
      kReplayFormat, kReplayVersion, json_string(experiment.name()), arguments,
      to_string(script.verdict), json_string(script.reason), script.keeps_cycles, script.runs_on,
      script.cycle_start ? fmt::format("\"cycle_start\":{},", *script.cycle_start) : "",
      script.steps.size());
  const std::vector<Function> functions = experiment.program().property->functions();
  for (engine::Step step : script.steps) {
    // In a serial script only an upset's cycle means something: 0 is the scrambled start.
    if (!script.keeps_cycles) step.cycle = 0;
    if (!script.keeps_cycles && step.kind != engine::Step::Kind::upset) step.issued = 0;
    text += step_line(experiment.sites(), functions, step);
  }
  return text;
}

ReplayFile::ReplayFile(const std::string& path) : name_(printable(path)), text_(read_text(path)) {
  for_each_record(name_, text_, [this](const Record& header) {
    if (!header.has("format") || lower_case(header.text("format")) != kReplayFormat) {
      throw InputError("this is no replay file; --save writes one");
    }
    if (header.number("version") > kReplayVersion) {
      throw InputError(
          fmt::format("the file has the newer version {}; this Holdfast reads up to {}",
                      header.number("version"), kReplayVersion));
    }
    if (header.number("version") == 0 || !header.has("steps")) {
      throw InputError(R"(the first line needs "version" and "steps")");
    }
    options_ = from_arguments(header.texts("arguments"));
    step_count_ = header.number("steps");
    outline_ = {.keeps_cycles = header.flag("keeps_cycles"),
                .runs_on = header.flag("runs_on"),
                .seed = options_.seed,
                .verdict = static_cast<Verdict>(header.choice("verdict", kVerdictNames)),
                .reason = header.text("reason")};
    if (header.has("cycle_start")) outline_.cycle_start = header.number("cycle_start", step_count_);
    scenario_ = header.text("scenario");
    return false;
  });
  if (scenario_.empty()) throw InputError(name_ + ": the file is empty, or names no scenario");
}

Script ReplayFile::script(const engine::Experiment& experiment) const {
  Script script = outline_;
  const StepReader reader(experiment);
  bool past_header = false;
  for_each_record(name_, text_, [&](const Record& record) {
    if (past_header) script.steps.push_back(reader.read(record));
    if (script.steps.size() > step_count_) {
      throw InputError(
          fmt::format("the first line promises only {}", counted(step_count_, "step")));
    }
    return past_header = true;
  });
  if (script.steps.size() < step_count_) {
    throw InputError(fmt::format("{}: the file is cut off after {} of its {}", name_,
                                 script.steps.size(), counted(step_count_, "step")));
  }
  return script;
}

}  // namespace holdfast::sim::detail::replay
