#include "sim/subjects/program/source.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdlib>
#include <sstream>

#include "sim/base/cache.hpp"
#include "sim/base/compiler.hpp"
#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/installation.hpp"
#include "sim/base/jobs.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/program/assembly.hpp"
#include "sim/subjects/program/hooks.hpp"
#include "sim/subjects/program/llvm_ir.hpp"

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

/// They come after the user's, so that every level of optimization keeps the accesses of the source
/// and invents none. A built-in `memcpy` would be dropped like any other access.
Arguments instrumenting_flags(bool clang, bool optimized) {
  const Arguments flags = {optimized ? "-O1" : "-O0", "-w",
                           "-fsanitize=thread",       "-fno-builtin",
                           "-mno-red-zone",           "-fno-jump-tables",
                           "-fno-unroll-loops"};
  // The first turn of a loop must be the same code as the second, for the two to compare equal.
  // Each variable has one place, which no other shares, for scopes.hpp to tell when it is dead.
  if (clang) {
    return flags + Arguments{"-mllvm",  "-no-stack-coloring",
                             "-mllvm",  "-no-x86-call-frame-opt",
                             "-mllvm",  "-rotation-max-header-size=0",
                             "-mllvm",  "-tsan-instrument-read-before-write",
                             "-mllvm",  "-tsan-distinguish-volatile",
                             "-Xclang", "-disable-lifetime-markers"};
  }
  const Arguments same_turns = {"-fno-tree-ch",      "-fno-peel-loops",
                                "-fno-thread-jumps", "-fno-shrink-wrap",
                                "-fno-ipa-ra",       "-fno-reorder-blocks-and-partition"};
  const Arguments none_dropped = {
      "-fno-tree-dce",       "-fno-tree-dse",   "-fno-tree-sink", "-fno-ipa-reference-addressable",
      "-fno-ipa-pure-const", "-fno-ipa-modref", "-fno-tree-fre",  "-fno-tree-dominator-opts"};
  const Arguments none_invented = {
      "-fno-tree-loop-im",          "-fno-move-loop-invariants", "-fno-if-conversion",
      "-fno-if-conversion2",        "-fno-ssa-phiopt",           "-fno-tree-vectorize",
      "-fno-allow-store-data-races"};
  return flags + same_turns + none_dropped + none_invented +
         Arguments{"--param=tsan-distinguish-volatile=1", "-fstack-reuse=none",
                   "-fno-var-tracking"};
}

/// An installed copy has all its headers in one folder.
std::filesystem::path checker_headers() {
  return runs_from_build_tree() ? data_path("sim/include", "") : include_folder();
}

/// These keep to locks and plain accesses, so their machine code tells all. They are linked from
/// their archives. Any other library may have atomic accesses that look like plain ones.
bool is_test_framework(std::string_view name) {
  constexpr std::array kNames = {"gtest",  "gtest_main", "gmock",         "gmock_main",
                                 "Catch2", "Catch2Main", "Catch2WithMain"};
  if (name.ends_with('d')) name.remove_suffix(1);  // It was built for debugging.
  return std::find(kNames.begin(), kNames.end(), name) != kNames.end();
}

bool is_framework_archive(const std::filesystem::path& path) {
  const std::string name = path.stem();
  return path.extension() == ".a" && name.starts_with("lib") && is_test_framework(name.substr(3));
}

struct SortedFlags {
  struct Group {
    Arguments files;
    Arguments flags;
  };

  std::vector<Group> groups;
  Arguments frameworks;  // And where to look for them.
  bool names_libraries = false;
  bool has_cxx = false;
};

SortedFlags sort_flags(const Source& source) {
  SortedFlags sorted{{{{source.path}}}};
  for (auto word = source.flags.begin(); word != source.flags.end(); ++word) {
    std::string flag = *word;
    if ((flag == "-l" || flag == "-L") && word + 1 != source.flags.end()) flag += *++word;
    const bool is_file = !flag.starts_with('-');
    if (flag == kNextFlags) {
      sorted.groups.emplace_back();
    } else if (is_file && is_source_file(flag)) {
      sorted.groups.back().files.push_back(flag);
    } else if ((is_file && is_framework_archive(flag)) || flag.starts_with("-L")) {
      sorted.frameworks.push_back(flag);
    } else if (is_file && file_kind(flag) == FileKind::compiled) {
      throw InputError(fmt::format(
          "'{}' is compiled already, so the orderings of its atomic accesses are lost; name its "
          "source instead",
          printable(flag)));
    } else if (flag.starts_with("-fsanitize=") || flag.starts_with("-fno-sanitize=") ||
               flag.starts_with("-flto") || flag.starts_with("-masm") ||
               flag.starts_with("-stdlib") || flag == "-m32") {
      throw InputError(fmt::format("a program cannot be built with {}", printable(flag)));
    } else if (flag.starts_with("-l") && is_test_framework(flag.substr(2))) {
      sorted.frameworks.push_back(fmt::format("-l:lib{}.a", flag.substr(2)));
    } else if (flag.starts_with("-l")) {
      sorted.names_libraries |= flag != "-lpthread" && flag != "-latomic" && flag != "-lm";
    } else {
      sorted.groups.back().flags.push_back(flag);
    }
  }
  for (const SortedFlags::Group& group : sorted.groups) {
    sorted.has_cxx |= !std::all_of(group.files.begin(), group.files.end(), is_c_file);
  }
  return sorted;
}

/// Few of the addresses that the threads and their shadow reserve are ever used.
void require_address_space() {
  constexpr rlim_t kNeeded = 3 * kSpaceBytes + (rlim_t{3} << 29);
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur >= kNeeded) return;
  throw InputError(fmt::format(
      "the address space is limited to {} MB (ulimit -v), and a program needs {} MB of it, though "
      "little memory; lift that limit, and use --max-memory",
      with_commas(limit.rlim_cur >> 20), with_commas(kNeeded >> 20)));
}

bool is_clang(const std::string& version) { return version.find("clang") != std::string::npos; }

/// Makes the object file of one source.
class Builder {
 public:
  Builder(Compiler compiler, std::string file, Arguments flags)
      : compiler_(std::move(compiler)), file_(std::move(file)) {
    const bool is_c = is_c_file(file_);
    // In a program of both languages, each has its own standard.
    std::erase_if(flags, [&](const std::string& flag) {
      return flag.starts_with("-std=") && is_c == (flag.find("++") != std::string::npos);
    });
    flags_ = (is_c ? Arguments{} : Arguments{"-std=gnu++20"}) + Arguments{"-DHOLDFAST_PROGRAM"} +
             flags +
             Arguments{"-g",
                       "-gno-split-dwarf",
                       "-fPIC",
                       "-ftls-model=global-dynamic",
                       "-pthread",
                       "-fno-semantic-interposition",
                       "-U_FORTIFY_SOURCE",
                       "-fno-stack-protector",
                       "-fno-stack-clash-protection"};
    std::filesystem::create_directory(compiler_.folder);
  }

  std::string plain_object() {
    return compiler_.compile(file_, Arguments{"-O2"} + flags_ + headers(),
                             Compiler::Output::object);
  }

  /// The preprocessor does not know of the sanitizer, and so keeps the code that ships. Its output
  /// is the key to the cache, which therefore misses no change to a header.
  std::string instrumented_object(const std::string& version, bool optimized) {
    const Arguments prelude = {"-include", checker_headers() / "holdfast/program_prelude.h"};
    const std::string preprocessed = compiler_.compile(
        file_, prelude + Arguments{"-O1"} + flags_ + headers(), Compiler::Output::preprocessed);
    const Arguments flags = flags_ + instrumenting_flags(is_clang(version), optimized);
    const auto tool_built = std::filesystem::last_write_time("/proc/self/exe");
    CacheKey key;
    key.add(std::to_string(tool_built.time_since_epoch().count())).add(version);
    key.add(std::filesystem::current_path().string()).add_file(preprocessed);
    for (const std::string& word : compiler_.command + flags) key.add(word);
    return cached_file(key, compiler_.folder,
                       [&] { return instrument(preprocessed, flags, is_clang(version)); });
  }

 private:
  static Arguments headers() {
    return {"-I" + include_folder().string(), "-I" + checker_headers().string()};
  }

  std::string instrument(std::string made, const Arguments& flags, bool clang) {
    // The C++ driver would take preprocessed C for C++.
    Arguments language = {"-x", is_c_file(file_) ? "cpp-output" : "c++-cpp-output"};
    if (clang) {
      made = compiler_.resume(made, file_,
                              flags + language + Arguments{"-Xclang", "-disable-llvm-passes"},
                              Compiler::Output::llvm_ir);
      OutputFile(made).commit(prepare_llvm_ir(read_bytes(made)));
      language.clear();
    }
    made = compiler_.resume(made, file_, flags + language, Compiler::Output::assembly);
    OutputFile(made).commit(prepare_assembly(read_bytes(made)));
    return compiler_.resume(made, file_, {}, Compiler::Output::object);
  }

  Compiler compiler_;
  std::string file_;
  Arguments flags_;
};

Arguments make_objects(const Compiler& compiler, const SortedFlags& sorted, unsigned jobs,
                       const std::function<std::string(Builder&)>& make) {
  std::vector<Builder> builders;
  for (const auto& [files, flags] : sorted.groups) {
    for (const std::string& file : files) {
      const std::filesystem::path folder = compiler.folder / std::to_string(builders.size());
      builders.emplace_back(Compiler{compiler.command, folder}, file, flags);
    }
  }
  Arguments objects(builders.size());
  std::atomic<std::size_t> next = 0;
  const auto work = [&](unsigned /*job*/) {
    for (std::size_t i = next++; i < builders.size(); i = next++) objects[i] = make(builders[i]);
  };
  Jobs(work, [&] {
    next = builders.size();
  }).run(std::min(job_count(jobs), static_cast<unsigned>(builders.size())));
  return objects;
}

Arguments linker_flags(const std::filesystem::path& folder, bool has_framework) {
  std::string sections = fmt::format(
      "{} : {{ *libstdc++.a:*(.data .data._Z* .data.rel .data.rel._Z* .data.rel.local* .bss "
      ".bss.*) }}\n",
      kLibraryDataSection);
  if (has_framework) {
    sections += fmt::format(
        "{} ALIGN(8) : {{ stdin = .; QUAD(0) stdout = .; QUAD(0) stderr = .; QUAD(0)\n"
        "  __libc_single_threaded = .; QUAD(0) }}\n",
        kStreamsSection);
  }
  const std::filesystem::path script = folder / "script";
  OutputFile(script).commit(
      fmt::format("VERSION {{ {{ global: main; local: *; }}; }}\n"
                  "SECTIONS {{ {} : {{ *.a:*(.text .text.*) }} }} INSERT AFTER .text;\n"
                  "SECTIONS {{ {} }} INSERT AFTER .data;\n",
                  kLibraryCodeSection, sections));
  return {"-shared", "-fuse-ld=bfd", "-T", script,
          "-Wl,--gc-sections,-u,main,-z,now,-z,relro,-z,nopack-relative-relocs"};
}

}  // namespace

Binary::Binary(const Source& source, Instrument instrument) {
  if (source.built) {
    *this = *source.built;
    return;
  }
  const SortedFlags sorted = sort_flags(source);
  if (instrument == Instrument::yes) require_address_space();
  folder_ = std::make_shared<ScratchFolder>();
  path_ = folder_->path() / "program.so";
  names_libraries_ = sorted.names_libraries;
  const Compiler compiler{compiler_command(!sorted.has_cxx), folder_->path()};

  Arguments link = linker_flags(folder_->path(), !sorted.frameworks.empty());
  if (sorted.has_cxx) link.emplace_back("-static-libstdc++");
  // A later group is a library, of which the program may define a part itself.
  if (sorted.groups.size() > 1) link.emplace_back("-Wl,--allow-multiple-definition");
  if (instrument == Instrument::yes) {
    for (const std::string& name : wrapped_functions()) link.push_back("-Wl,--wrap=" + name);
  }
  const std::string version = compiler.version();
  may_merge_reads_ = source.is_optimized && !is_clang(version);
  link = link + make_objects(compiler, sorted, source.jobs, [&](Builder& builder) {
           return instrument == Instrument::yes
                      ? builder.instrumented_object(version, source.is_optimized)
                      : builder.plain_object();
         });
  // The compiler's own arithmetic comes from its archive, and so needs no model.
  link = link + Arguments{"-Wl,--start-group"} + sorted.frameworks +
         Arguments{"-Wl,--end-group", "-lgcc"};
  compiler.link(link, path_, fmt::format("'{}'", printable(source.path)));
}

}  // namespace holdfast::sim::detail::program
