/// A user's program as the command line names it, and how it is built.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "sim/base/scratch_folder.hpp"
#include "sim/base/source_files.hpp"

namespace holdfast::sim::detail::program {

struct Source {
  std::string path;
  std::vector<std::string> flags{};  ///< For the compiler. They may name further source files.
};

/// Where the linker puts the code that was compiled already, and the C++ library's variables.
inline constexpr std::string_view kLibraryCodeSection = ".library.text";
inline constexpr std::string_view kLibraryDataSection = ".library.data";

enum class Instrument : bool { no, yes };

/// The program as a shared object with its own copy of the C++ library, so that all its state is in
/// one place and all its dealings with the system are imports. Instrumented, it also calls the
/// hooks of ThreadSanitizer for atomic accesses, and for plain ones that the optimizer may drop.
class Binary {
 public:
  /// The compiler is $CC or $CXX, and else `cc` or `c++`.
  /// Throws `InputError` with the compiler's own words if it does not compile.
  Binary(const Source& source, Instrument instrument);

  const std::filesystem::path& path() const { return path_; }
  /// Whether the flags name libraries, which are not linked.
  bool names_libraries() const { return names_libraries_; }

 private:
  ScratchFolder folder_;
  std::filesystem::path path_;
  bool names_libraries_ = false;
};

}  // namespace holdfast::sim::detail::program
