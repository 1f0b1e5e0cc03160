/// Drives GCC or Clang, for programs and firmware alike.
#pragma once

#include <filesystem>
#include <string>

#include "sim/base/subprocess.hpp"

namespace holdfast::sim::detail::inline base {

/// Each step throws `InputError` as `run_step` does.
struct Compiler {
  Arguments command;             ///< The program, and the flags of every step.
  std::filesystem::path folder;  ///< For what it makes.
  bool shows_warnings = false;   ///< On standard error.
  unsigned outputs = 0;          ///< How many files it has made.

  enum class Output { preprocessed, llvm_ir, assembly, object };

  /// What it says to --version.
  std::string version() const;
  /// Compiles C, C++ or assembly, as the name's ending tells, and returns the new file. A file
  /// that is compiled already is passed on.
  std::string compile(const std::string& source, const Arguments& flags, Output output);
  /// Takes a file that it has made of `source` one step further.
  std::string resume(const std::string& made, const std::string& source, const Arguments& flags,
                     Output output);
  /// `what` is for messages.
  void link(const Arguments& arguments, const std::filesystem::path& output,
            const std::string& what) const;
};

}  // namespace holdfast::sim::detail::inline base
