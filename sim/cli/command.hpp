/// A command as data. Only main.cpp includes the parser, which is slow to compile.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "sim/check/property.hpp"
#include "sim/engine/subject/task.hpp"

namespace holdfast::sim::detail::cli {

struct Flag {
  std::string name;   ///< "--seed", or "SCENARIO" for a positional argument, which is required.
  std::string value;  ///< "N"; "FILE" completes file names; empty for a switch.
  std::string help;
  std::function<void(const std::string&)> take;  ///< Gets each value. May throw `InputError`.
  bool repeats = false;
  std::vector<std::string> choices{};  ///< For shell completion.
  /// Its heading in help, after the other flags have been taken. An empty one hides it.
  std::function<std::string()> heading = [] { return "Options"; };
};

struct Command {
  std::string name;
  std::string summary;
  std::vector<std::string> examples;
  std::vector<Flag> flags;            ///< Every command has `--json` besides these.
  std::function<int(bool json)> run;  ///< Returns the exit status. May throw `InputError`.
  /// The flag that is given each word after `--`. Without one, those are positional.
  std::string takes_the_rest{};
};

/// A command's file defines one `CommandEntry` at namespace scope. Commands are listed by rank.
struct CommandEntry {
  CommandEntry(int rank, Command (*make)());
};

std::vector<Command> all_commands();

/// A row of the table of flags, for a command that is no verb. `task` must outlive it.
Flag shared_flag(std::string_view name, engine::Task& task, const char* help = nullptr);

constexpr int exit_status(Verdict verdict) {
  return verdict == Verdict::ok ? 0 : verdict == Verdict::violation ? 1 : 3;
}

}  // namespace holdfast::sim::detail::cli
