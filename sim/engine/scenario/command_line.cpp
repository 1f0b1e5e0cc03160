#include "sim/engine/scenario/command_line.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "holdfast/cells.hpp"
#include "sim/base/error.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::inline scenario {
namespace {

using Strings = std::vector<std::string>;

const Strings& backend_names() {
  static const Strings names = {"rtl", "model", "systemc", "native"};
  return names;
}

const Strings& schedule_names() {
  static const Strings names = {"random", "round-robin", "pct", "solo", "starve"};
  return names;
}

/// A field's type without its `std::optional`.
template <class Field>
using Plain = typename decltype(std::optional(std::declval<Field>()))::value_type;

template <class Field>
OptionFlag number_option(const std::string& name, std::string value, std::string help,
                         Field Options::*field, std::uint64_t least, std::uint64_t most) {
  return {name, std::move(value), std::move(help),
          [=](Options& options, const std::string& text) {
            options.*field = static_cast<Plain<Field>>(parse_number(text, name, least, most));
          },
          [=](const Options& options) {
            const std::optional number(options.*field);
            return number ? Strings{std::to_string(*number)} : Strings{};
          }};
}

template <class Field>
OptionFlag choice_option(const std::string& name, const std::string& help, Field Options::*field,
                         const Strings& names) {
  return {name,
          fmt::format("{}", fmt::join(names, "|")),
          help,
          [=](Options& options, const std::string& text) {
            const auto found = std::find(names.begin(), names.end(), lower_case(text));
            if (found == names.end()) throw InputError(unknown_name(name + " value", text, names));
            options.*field = static_cast<Plain<Field>>(found - names.begin());
          },
          [=](const Options& options) {
            const std::optional choice(options.*field);
            return choice ? Strings{names[static_cast<std::size_t>(*choice)]} : Strings{};
          },
          false,
          names};
}

OptionFlag word_option(std::string name, std::string value, std::string help,
                       std::string Options::*field, Strings choices) {
  return {std::move(name),
          std::move(value),
          std::move(help),
          [=](Options& options, const std::string& text) { options.*field = lower_case(text); },
          [=](const Options& options) { return Strings{options.*field}; },
          false,
          std::move(choices)};
}

OptionFlag list_option(std::string name, std::string value, std::string help,
                       Strings Options::*field) {
  return {std::move(name),
          std::move(value),
          std::move(help),
          [=](Options& options, const std::string& text) { (options.*field).push_back(text); },
          [=](const Options& options) { return options.*field; },
          true};
}

OptionFlag switch_option(std::string name, std::string help, bool Options::*field, bool state) {
  return {std::move(name), "", std::move(help),
          [=](Options& options, const std::string&) { options.*field = state; },
          [=](const Options& options) { return Strings(options.*field == state ? 1 : 0); }};
}

OptionFlag settings_option() {
  return {"--set",
          "KEY=VALUE",
          "A setting of the scenario; `holdfast list SCENARIO` shows them",
          [](Options& options, const std::string& text) {
            const std::size_t equals = text.find('=');
            if (equals == std::string::npos) {
              throw InputError(fmt::format("--set takes KEY=VALUE, not '{}'", printable(text)));
            }
            options.set[lower_case(text.substr(0, equals))] = lower_case(text.substr(equals + 1));
          },
          [](const Options& options) {
            Strings pairs;
            for (const auto& [key, value] : options.set) {
              pairs.push_back(fmt::format("{}={}", key, value));
            }
            return pairs;
          },
          true};
}

}  // namespace

const std::vector<OptionFlag>& option_flags() {
  constexpr std::uint64_t kMillion = 1'000'000;
  static const std::vector<OptionFlag> flags = {
      choice_option("--backend", "Where the cells live (default rtl)", &Options::backend,
                    backend_names()),
      number_option("--procs", "N", "Processes", &Options::procs, 1, kMaxProcesses),
      number_option("--ops", "N", "Operations for each process", &Options::ops, 1, 100 * kMillion),
      word_option("--object", "O", "The sequential object to share", &Options::object,
                  {"counter", "register", "queue", "stack", "kv", "bank", "lottery"}),
      number_option("--seed", "S", "The first seed (default 1)", &Options::seed, 0, UINT64_MAX),
      number_option("--runs", "N", "Seeds to try, up to the first violation", &Options::runs, 1,
                    1000 * kMillion),
      choice_option("--schedule", "Who steps when (default random)", &Options::schedule,
                    schedule_names()),
      number_option("--crash", "N", "Stop N processes at random steps", &Options::crash, 0,
                    kMaxProcesses),
      list_option("--crash-at", "PROCESS@STEP", "Stop a process after that many steps",
                  &Options::crash_at),
      number_option("--restart", "N", "N times, a process loses its private state and comes back",
                    &Options::restart, 0, kMillion),
      list_option("--flip", "CELL[:BIT]@CYCLE", "Invert one bit; on native, CYCLE counts accesses",
                  &Options::flip),
      number_option("--flips", "N", "Upsets at random live bits and cycles", &Options::flips, 0,
                    kMillion),
      number_option("--burst", "N", "Neighbouring bits in each random upset (default 1)",
                    &Options::burst, 1, 64),
      word_option("--targets", "LIST", "What random upsets hit (default cells,kept)",
                  &Options::targets, {"cells", "kept", "bus", "fabric", "all"}),
      choice_option("--scramble", "Start from an arbitrary state", &Options::scramble,
                    {"none", "random", "ones"}),
      choice_option("--protect", "Triplicate the storage, or give words an error-correcting code",
                    &Options::protect, {"none", "tmr", "ecc"}),
      choice_option("--memory", "The memory model of a search (default sc)", &Options::memory,
                    {"sc", "rc11"}),
      number_option("--quantum", "Q", "Statements that a process runs after a preemption",
                    &Options::quantum, 0, kMillion),
      number_option("--delta", "D", "The most cycles that a step takes; microseconds on native",
                    &Options::delta, 1, 1000 * kMillion),
      switch_option("--as-printed", "Run the algorithm without the errata's corrections",
                    &Options::as_printed, true),
      settings_option(),
      switch_option("--no-scoreboard", "Do not run the model beside the RTL", &Options::scoreboard,
                    false),
  };
  return flags;
}

std::vector<std::string> to_arguments(const Options& options) {
  Strings arguments;
  for (const OptionFlag& flag : option_flags()) {
    const Strings values = flag.get(options);
    if (values == flag.get(Options{})) continue;
    for (const std::string& value : values) {
      arguments.push_back(flag.name);
      if (!flag.value.empty()) arguments.push_back(value);
    }
  }
  return arguments;
}

Options from_arguments(const std::vector<std::string>& arguments) {
  Options options;
  const std::vector<OptionFlag>& flags = option_flags();
  for (auto at = arguments.begin(); at != arguments.end(); ++at) {
    const auto flag = std::find_if(flags.begin(), flags.end(),
                                   [&](const OptionFlag& known) { return known.name == *at; });
    if (flag == flags.end()) throw InputError(unknown_name("flag", *at, {}));
    if (!flag->value.empty() && ++at == arguments.end()) {
      throw InputError(flag->name + " lacks its value");
    }
    flag->set(options, *at);
  }
  return options;
}

std::string command_line(std::string_view command, std::string_view scenario,
                         const Options& options) {
  std::string line = fmt::format("holdfast {} {}", command, shell_quote(scenario));
  for (const std::string& argument : to_arguments(options)) line += " " + shell_quote(argument);
  return line;
}

const std::string& to_string(Backend backend) {
  return backend_names()[static_cast<std::size_t>(backend)];
}

const std::string& to_string(ScheduleKind schedule) {
  return schedule_names()[static_cast<std::size_t>(schedule)];
}

}  // namespace holdfast::sim::detail::inline scenario
