/// A user's program as the command line names it, and how it is built.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "sim/base/scratch_folder.hpp"
#include "sim/base/source_files.hpp"

namespace holdfast::sim::detail::program {

inline constexpr std::string_view kNextFlags = "--next";

class Binary;

struct Source {
  std::string path;
  /// For the compiler. They may name further source files. After each `kNextFlags` they begin anew,
  /// for the files that are named from there on.
  std::vector<std::string> flags{};
  std::vector<std::string> arguments{};   ///< For `main`.
  std::shared_ptr<const Binary> built{};  ///< If it is built already.
  unsigned jobs = 0;                      ///< For compiling, as `job_count` takes them.
  bool is_optimized = true;               ///< If it is instrumented.
};

/// Where the linker puts the code that was compiled already, and the C++ library's variables.
inline constexpr std::string_view kLibraryCodeSection = ".library.text";
inline constexpr std::string_view kLibraryDataSection = ".library.data";
/// A framework's archive expects these of the system's variables to lie in the program, and the
/// loader fills them in: `stdin`, `stdout` and `stderr`.
inline constexpr std::string_view kStreamsSection = ".streams";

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
  /// GCC's optimizer reads both sides of `s.a == 1 && s.b == 2` at once, and no flag stops it.
  bool may_merge_reads() const { return may_merge_reads_; }

 private:
  std::shared_ptr<ScratchFolder> folder_;
  std::filesystem::path path_;
  bool names_libraries_ = false;
  bool may_merge_reads_ = false;
};

}  // namespace holdfast::sim::detail::program
