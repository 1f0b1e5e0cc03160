/// Running other programs, such as compilers. Arguments never pass through a shell.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace holdfast::sim::detail::inline base {

using Arguments = std::vector<std::string>;

Arguments operator+(Arguments first, const Arguments& second);

struct Subprocess {
  /// The first is the program: a path, or a name to look up in PATH.
  Arguments arguments;
  /// Where it runs; empty for the current folder.
  std::filesystem::path folder;
  /// `NAME=VALUE` entries that add to or replace those of this process.
  std::vector<std::string> environment;
};

struct Finished {
  int status = 0;  ///< The exit status, or 128 plus the signal that ended it.
  int signal = 0;
  std::string output;
  std::string errors;
};

/// Runs the program to its end, with nothing on its standard input. Throws `InputError` if it
/// cannot be started.
Finished run_subprocess(const Subprocess& subprocess);

/// Runs one step of a build. Throws `InputError` if it is interrupted, and if it fails, then with
/// `failure` and the program's own words.
Finished run_step(const Subprocess& step, const std::string& failure);

/// The executable file that `name` means, through PATH unless it has a slash.
std::optional<std::filesystem::path> find_program(std::string_view name);

}  // namespace holdfast::sim::detail::inline base
