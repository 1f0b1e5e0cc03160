/// A user's program as the command line names it, and how it is built.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "sim/base/installation.hpp"

namespace holdfast::sim::detail::program {

struct Source {
  std::string path;
  std::vector<std::string> flags{};  ///< For the compiler. They may name further source files.
  std::string compiler{};            ///< Empty for $CC or $CXX, and else `cc` or `c++`.
};

/// Whether a command's argument names a C or C++ file, and so no scenario.
bool is_source_file(std::string_view name);

enum class Instrument : bool { no, yes };

/// The program as a shared object with its own copy of the C++ library, so that all its state is in
/// one place and all its dealings with the system are imports. Instrumented, it also calls the
/// hooks of ThreadSanitizer for each access to memory.
class Binary {
 public:
  /// Throws `InputError` with the compiler's own words if it does not compile.
  Binary(const Source& source, Instrument instrument);

  const std::filesystem::path& path() const { return path_; }
  const std::string& compiler() const { return compiler_; }
  /// Whether the flags name libraries, which are not linked.
  bool names_libraries() const { return names_libraries_; }
  bool has_cxx() const { return has_cxx_; }

 private:
  ScratchFolder folder_;
  std::filesystem::path path_;
  std::string compiler_;
  bool names_libraries_ = false;
  bool has_cxx_ = false;
};

}  // namespace holdfast::sim::detail::program
