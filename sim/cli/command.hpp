/// A command as data. Only main.cpp includes the parser, which is slow to compile.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "sim/check/property.hpp"
#include "sim/engine/scenario/options.hpp"

namespace holdfast::sim::detail::cli {

struct Flag {
  std::string name;   ///< "--seed", or "SCENARIO" for a positional argument, which is required.
  std::string value;  ///< "N"; "FILE" completes file names; empty for a switch.
  std::string help;
  std::function<void(const std::string&)> take;  ///< Gets each value. May throw `InputError`.
  bool repeats = false;
  std::vector<std::string> choices{};  ///< For shell completion.
};

struct Command {
  std::string name;
  std::string summary;
  std::vector<std::string> examples;
  std::vector<Flag> flags;            ///< Every command has `--json` besides these.
  std::function<int(bool json)> run;  ///< Returns the exit status. May throw `InputError`.
};

/// A command's file defines one `CommandEntry` at namespace scope. Commands are listed by rank.
struct CommandEntry {
  CommandEntry(int rank, Command (*make)());
};

std::vector<Command> all_commands();

/// The SCENARIO argument and the flags that fill `Options`. Both must outlive the flags.
std::vector<Flag> scenario_flags(std::string& scenario, Options& options);

/// The value of `--timeout`. Throws `InputError`.
double timeout_seconds(const std::string& text);

/// A flag that stores its value in `target`.
Flag file_flag(std::string name, std::string help, std::string& target);

constexpr int exit_status(Verdict verdict) {
  return verdict == Verdict::ok ? 0 : verdict == Verdict::violation ? 1 : 3;
}

}  // namespace holdfast::sim::detail::cli
