#include "sim/engine/subject/replay_steps.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/check/history_writer.hpp"

namespace holdfast::sim::detail::engine {
namespace {

constexpr std::uint64_t kMaxCycle = std::uint64_t{1} << 48;

constexpr std::array kStepNames = {"call",  "access", "open",  "commit", "statement",
                                   "delay", "coin",   "crash", "upset",  "restart"};
constexpr std::array kOpNames = {"read", "write", "jam", "flush", "rmw", "cas",
                                 "swap", "add",   "and", "or",    "xor"};

[[noreturn]] void lacks(const char* kind, const std::string& name) {
  throw InputError(
      fmt::format("out of step with its subject, which has no {} '{}'", kind, printable(name)));
}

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

std::string access_fields(const Sites& sites, const Step& step) {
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

}  // namespace

std::string step_line(const Sites& sites, const std::vector<Function>& functions,
                      const Step& step) {
  const char* kind = kStepNames[static_cast<unsigned>(step.kind)];
  std::string text = fmt::format(R"({{"p":{},"do":"{}")", step.process, kind);
  if (step.kind == Step::Kind::upset) {
    text = fmt::format(R"({{"do":"{}","cell":{})", kind, json_string(sites[step.upset.site].name)) +
           number_field("part", step.upset.part) + number_field("mask", step.upset.mask);
  } else if (step.kind == Step::Kind::call) {
    text += call_fields(functions[step.call.function], step.call);
  } else if (step.on_bus()) {
    text += access_fields(sites, step);
  }
  return text + number_field("value", step.value) + number_field("issued", step.issued) +
         number_field("cycle", step.cycle) + "}\n";
}

StepReader::StepReader(const Sites& sites, const std::vector<Function>& functions, unsigned procs)
    : sites_(sites), functions_(functions), procs_(procs) {
  for (SiteId id = 0; id < sites.size(); ++id) ids_.emplace(sites[id].name, id);
}

Step StepReader::read(const Record& record) const {
  Step step{.kind = static_cast<Step::Kind>(record.choice("do", kStepNames)),
            .process = static_cast<unsigned>(record.number_or(0, "p", procs_ - 1)),
            .value = record.number_or(0, "value"),
            .noise = record.number_or(0, "noise"),
            .issued = record.number_or(0, "issued", kMaxCycle),
            .cycle = record.number_or(0, "cycle", kMaxCycle)};
  if (step.kind == Step::Kind::call) step.call = read_call(record);
  if (step.kind == Step::Kind::upset) step.upset = read_upset(record);
  if (record.has("op")) step.access = read_access(record);
  return step;
}

SiteId StepReader::read_site(const Record& record) const {
  const auto found = ids_.find(record.text("cell"));
  if (found == ids_.end()) lacks("cell", record.text("cell"));
  return found->second;
}

Call StepReader::read_call(const Record& record) const {
  const std::string name = lower_case(record.text("f"));
  const auto found = std::find_if(functions_.begin(), functions_.end(),
                                  [&](const Function& f) { return lower_case(f.name) == name; });
  if (found == functions_.end()) lacks("function", name);
  Call call{static_cast<std::uint32_t>(found - functions_.begin())};
  const auto arguments = record.get<std::vector<Value>>("args");
  if (arguments.size() > call.arguments.size()) throw InputError("a call has at most 3 \"args\"");
  std::copy(arguments.begin(), arguments.end(), call.arguments.begin());
  return call;
}

Upset StepReader::read_upset(const Record& record) const {
  const SiteId id = read_site(record);
  const Site& site = sites_[id];
  const std::uint64_t copies = site.copies + (site.check_bits > 0 ? 1 : 0);
  const std::uint64_t parts = site.kind == Site::Kind::kept ? (site.width + 63) / 64 : copies;
  const auto part = static_cast<std::uint32_t>(record.number_or(0, "part", parts - 1));
  const unsigned bits = site.kind == Site::Kind::kept ? site.width - 64 * part
                        : part == site.copies         ? site.check_bits
                                                      : site.width;
  return {id, part, record.number_or(0, "mask", low_bits(bits))};
}

/// An access past the end of an array has a bank but no cell.
Access StepReader::read_access(const Record& record) const {
  Access access{.bank = static_cast<Bank>(record.number_or(0, "bank", kBanks - 1)),
                .op = static_cast<Op>(record.choice("op", kOpNames)),
                .data = record.number_or(0, "data"),
                .expected = record.number_or(0, "expected")};
  if (!record.has("cell")) return access;
  const Site& site = sites_[read_site(record)];
  if (site.kind != Site::Kind::cell) lacks("shared cell", site.name);
  access.bank = site.bank;
  access.index = site.index;
  access.width = static_cast<std::uint8_t>(site.width);
  return access;
}

}  // namespace holdfast::sim::detail::engine
