#include "sim/subjects/program/source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <sstream>

#include "sim/base/compiler.hpp"
#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/installation.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/program/assembly.hpp"
#include "sim/subjects/program/hooks.hpp"

namespace holdfast::sim::detail::program {
namespace {

bool is_c_file(std::string_view name) { return file_kind(name) == FileKind::c; }

/// It may have several words, as in `CC="ccache gcc"`.
Arguments compiler_command(bool only_c) {
  const char* chosen = std::getenv(only_c ? "CC" : "CXX");
  const std::string compiler = chosen != nullptr && *chosen != '\0' ? chosen
                               : only_c                             ? "cc"
                                                                    : "c++";
  if (find_program(compiler)) return {compiler};
  Arguments words;
  std::istringstream text(compiler);
  for (std::string word; text >> word;) words.push_back(word);
  if (words.empty() || !find_program(words[0])) {
    throw InputError(fmt::format("there is no compiler '{}'; name GCC or Clang in CC and CXX",
                                 printable(compiler)));
  }
  return words;
}

Arguments instrumenting_flags(bool clang) {
  // A built-in `memcpy` would escape the hooks, and so would a function that opts out of them.
  const Arguments flags = {"-fsanitize=thread",         "-fno-builtin",
                           "-Dno_sanitize(...)=unused", "-Dno_sanitize_thread=unused",
                           "-fno-jump-tables",          "-fno-unroll-loops"};
  // The first turn of a loop must be the same code as the second, for the two to compare equal.
  if (clang) {
    return flags + Arguments{"-mllvm", "-rotation-max-header-size=0", "-mllvm",
                             "-tsan-instrument-read-before-write", "-Wno-atomic-alignment"};
  }
  return flags + Arguments{"-fno-tree-ch",      "-fno-peel-loops",
                           "-fno-thread-jumps", "-fno-shrink-wrap",
                           "-fno-ipa-ra",       "-fno-reorder-blocks-and-partition",
                           "-Wno-tsan"};
}

/// An installed copy has all its headers in one folder.
std::filesystem::path checker_headers() {
  return runs_from_build_tree() ? data_path("sim/include", "") : include_folder();
}

struct SortedFlags {
  Arguments files;
  Arguments flags;
  bool names_libraries = false;
};

SortedFlags sort_flags(const Source& source) {
  SortedFlags sorted{{source.path}};
  for (const std::string& flag : source.flags) {
    const bool is_file = !flag.starts_with('-');
    if (is_file && is_source_file(flag)) {
      sorted.files.push_back(flag);
    } else if (is_file && file_kind(flag) == FileKind::compiled) {
      throw InputError(fmt::format(
          "'{}' is compiled already, so its accesses cannot be seen; name its source instead",
          printable(flag)));
    } else if (flag.starts_with("-fsanitize=") || flag.starts_with("-fno-sanitize=") ||
               flag.starts_with("-flto") || flag.starts_with("-masm") ||
               flag.starts_with("-stdlib") || flag == "-m32") {
      throw InputError(fmt::format("a program cannot be built with {}", printable(flag)));
    } else if (flag.starts_with("-l")) {
      sorted.names_libraries |= flag != "-lpthread" && flag != "-latomic" && flag != "-lm";
    } else {
      sorted.flags.push_back(flag);
    }
  }
  return sorted;
}

}  // namespace

Binary::Binary(const Source& source, Instrument instrument) : path_(folder_.path() / "program.so") {
  const auto [files, flags, names_libraries] = sort_flags(source);
  names_libraries_ = names_libraries;
  has_cxx_ = !std::all_of(files.begin(), files.end(), is_c_file);
  Compiler compiler{compiler_command(!has_cxx_), folder_.path()};

  const std::filesystem::path exports = folder_.path() / "exports";
  OutputFile(exports).commit("{ global: main; local: *; };\n");
  Arguments link = {"-shared", "-Wl,--gc-sections,-z,now,-z,relro", "-Xlinker",
                    "--version-script=" + exports.string()};
  if (has_cxx_) link.emplace_back("-static-libstdc++");
  Arguments own = {"-g",
                   "-fPIC",
                   "-pthread",
                   "-fno-semantic-interposition",
                   "-U_FORTIFY_SOURCE",
                   "-fno-stack-protector",
                   "-fno-stack-clash-protection",
                   "-DHOLDFAST_PROGRAM",
                   instrument == Instrument::yes ? "-O1" : "-O2"};
  if (instrument == Instrument::yes) {
    own = own + instrumenting_flags(compiler.version().find("clang") != std::string::npos);
    for (const std::string& name : wrapped_functions()) link.push_back("-Wl,--wrap=" + name);
  }
  const Arguments headers = {"-I" + include_folder().string(), "-I" + checker_headers().string()};
  for (const std::string& file : files) {
    const Arguments standard = is_c_file(file) ? Arguments{} : Arguments{"-std=gnu++20"};
    const std::string assembly =
        compiler.compile(file, own + standard + flags + headers, Compiler::Output::assembly);
    if (instrument == Instrument::yes) {
      OutputFile(assembly).commit(prepare_assembly(read_text(assembly)));
    }
    link.push_back(assembly);
  }
  compiler.link(link, path_, fmt::format("'{}'", printable(source.path)));
}

}  // namespace holdfast::sim::detail::program
