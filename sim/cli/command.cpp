#include "sim/cli/command.hpp"

#include <charconv>

#include "sim/base/error.hpp"
#include "sim/base/ranked.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/scenario/command_line.hpp"
#include "sim/subjects/builtin/registry.hpp"

namespace holdfast::sim::detail::cli {

using Commands = Ranked<Command (*)()>;

CommandEntry::CommandEntry(int rank, Command (*make)()) { Commands::add(rank, make); }

std::vector<Command> all_commands() {
  std::vector<Command> commands;
  for (const auto& [rank, make] : Commands::all()) commands.push_back(make());
  return commands;
}

std::vector<Flag> scenario_flags(std::string& scenario, Options& options) {
  std::vector<Flag> flags = {{"SCENARIO", "SCENARIO", "One of those that `holdfast list` shows",
                              [&scenario](const std::string& name) { scenario = name; }}};
  for (const Scenario& known : builtin::all_scenarios()) flags[0].choices.push_back(known.name);
  for (const OptionFlag& flag : option_flags()) {
    flags.push_back({flag.name, flag.value, flag.help,
                     [&flag, &options](const std::string& value) { flag.set(options, value); },
                     flag.repeats, flag.choices});
  }
  return flags;
}

double timeout_seconds(const std::string& text) {
  double seconds = 0;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data(), end, seconds).ptr == end && seconds > 0) return seconds;
  throw InputError("--timeout must be a number of seconds above 0, not '" + printable(text) + "'");
}

Flag file_flag(std::string name, std::string help, std::string& target) {
  const auto take = [name, &target](const std::string& path) {
    if (path.empty()) throw InputError(name + " needs a file name, not an empty string");
    target = path;
  };
  return {std::move(name), "FILE", std::move(help), take};
}

}  // namespace holdfast::sim::detail::cli
