#include "sim/subjects/program/source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <sstream>

#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/source_files.hpp"
#include "sim/base/subprocess.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/program/assembly.hpp"
#include "sim/subjects/program/hooks.hpp"

namespace holdfast::sim::detail::program {
namespace {

using Words = std::vector<std::string>;

bool is_c_file(std::string_view name) { return name.ends_with(".c"); }

void append(Words& words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
}

std::string choose_compiler(const Source& source, bool only_c) {
  if (!source.compiler.empty()) return source.compiler;
  const char* chosen = std::getenv(only_c ? "CC" : "CXX");
  if (chosen != nullptr && *chosen != '\0') return chosen;
  return only_c ? "cc" : "c++";
}

/// As in `CC="ccache gcc"`, unless the whole text is one program.
Words command_words(const std::string& compiler) {
  if (find_program(compiler)) return {compiler};
  Words words;
  std::istringstream text(compiler);
  for (std::string word; text >> word;) words.push_back(word);
  if (words.empty() || !find_program(words[0])) {
    throw InputError(fmt::format("there is no compiler '{}'; name GCC or Clang in CC and CXX",
                                 printable(compiler)));
  }
  return words;
}

Words instrumenting_flags(bool clang) {
  // A built-in `memcpy` would escape the hooks, and so would a function that opts out of them.
  Words flags = {"-fsanitize=thread",           "-fno-builtin",     "-Dno_sanitize(...)=unused",
                 "-Dno_sanitize_thread=unused", "-fno-jump-tables", "-fno-unroll-loops"};
  // The first turn of a loop must be the same code as the second, for the two to compare equal.
  if (clang) {
    append(flags, {"-mllvm", "-rotation-max-header-size=0", "-mllvm",
                   "-tsan-instrument-read-before-write", "-Wno-atomic-alignment"});
  } else {
    append(flags, {"-fno-tree-ch", "-fno-peel-loops", "-fno-thread-jumps", "-fno-shrink-wrap",
                   "-fno-ipa-ra", "-fno-reorder-blocks-and-partition", "-Wno-tsan"});
  }
  return flags;
}

/// An installed copy has all its headers in one folder.
std::filesystem::path checker_headers() {
  return runs_from_build_tree() ? data_path("sim/include", "") : include_folder();
}

void run_compiler(const Words& command, const std::string& file) {
  const Finished finished = run_subprocess({.arguments = command});
  if (finished.status == 0) return;
  std::string said = finished.errors + finished.output;
  while (said.ends_with('\n')) said.pop_back();
  throw InputError(fmt::format("{} does not compile:\n{}", printable(file), said));
}

struct SortedFlags {
  Words files;
  Words flags;
  bool names_libraries = false;
};

SortedFlags sort_flags(const Source& source) {
  SortedFlags sorted{{source.path}};
  for (const std::string& flag : source.flags) {
    const bool is_file = !flag.starts_with('-');
    if (is_file && is_source_file(flag)) {
      sorted.files.push_back(flag);
    } else if (is_file && (flag.ends_with(".o") || flag.ends_with(".a") || flag.ends_with(".so"))) {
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

bool is_source_file(std::string_view name) {
  const auto ends = {".c", ".cpp", ".cc", ".cxx", ".c++", ".C"};
  return std::any_of(ends.begin(), ends.end(), [&](auto end) { return name.ends_with(end); });
}

Binary::Binary(const Source& source, Instrument instrument) : path_(folder_.path() / "program.so") {
  const auto [files, flags, names_libraries] = sort_flags(source);
  names_libraries_ = names_libraries;
  const bool only_c = std::all_of(files.begin(), files.end(), is_c_file);
  has_cxx_ = !only_c;
  compiler_ = choose_compiler(source, only_c);
  const Words compiler = command_words(compiler_);
  Words version = compiler;
  version.emplace_back("--version");
  const bool clang = run_subprocess({version}).output.find("clang") != std::string::npos;

  const std::filesystem::path exports = folder_.path() / "exports";
  OutputFile(exports).commit("{ global: main; local: *; };\n");
  Words link = compiler;
  append(link, {"-shared", "-o", path_, "-Wl,--gc-sections,-z,now,-z,relro", "-Xlinker",
                "--version-script=" + exports.string()});
  if (!only_c) link.emplace_back("-static-libstdc++");
  if (instrument == Instrument::yes) {
    for (const std::string& name : wrapped_functions()) link.push_back("-Wl,--wrap=" + name);
  }
  for (const std::string& file : files) {
    const std::string assembly = folder_.path() / fmt::format("{}.s", link.size());
    Words compile = compiler;
    append(compile, {"-g", "-fPIC", "-pthread", "-fno-semantic-interposition", "-U_FORTIFY_SOURCE",
                     "-fno-stack-protector", "-fno-stack-clash-protection", "-DHOLDFAST_PROGRAM",
                     instrument == Instrument::yes ? "-O1" : "-O2"});
    if (!is_c_file(file)) compile.emplace_back("-std=gnu++20");
    if (instrument == Instrument::yes) append(compile, instrumenting_flags(clang));
    append(compile, flags);
    append(compile, {"-I" + include_folder().string(), "-I" + checker_headers().string(), "-S",
                     "-o", assembly, "-x", is_c_file(file) ? "c" : "c++"});
    append(compile, source_operands(file, folder_.path()));
    run_compiler(compile, file);
    if (instrument == Instrument::yes) {
      OutputFile(assembly).commit(prepare_assembly(read_text(assembly)));
    }
    link.push_back(assembly);
  }
  run_compiler(link, source.path);
}

}  // namespace holdfast::sim::detail::program
