#include "sim/subjects/firmware/native/build.hpp"

#include <fmt/core.h>

#include "sim/base/error.hpp"
#include "sim/base/source_files.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/firmware/audit.hpp"
#include "sim/subjects/firmware/tools.hpp"

namespace holdfast::sim::detail::firmware {

std::filesystem::path compile_for_host(const Compilation& compilation,
                                       const std::filesystem::path& folder) {
  require_program("g++", "g++");
  const std::filesystem::path kit = kit_folder();
  // A pointer to a shared variable must be the same in every process. RISC-V's `char` is unsigned.
  Compiler compiler{{"g++", "-no-pie", "-fno-pie", "-funsigned-char"}, folder, true};
  const Arguments own = {"-O2",
                         "-DHF_NATIVE",
                         fmt::format("-DHF_CORES={}", compilation.cores),
                         "-I",
                         kit / "include",
                         "-I",
                         include_folder(),
                         "-include",
                         "holdfast/prelude.h"};
  const Arguments flags = own + compilation.flags + Arguments{"-gdwarf-5"};

  Arguments objects = {compiler.compile(kit / "native/runtime.c", own, Compiler::Output::object)};
  for (const std::string& source : compilation.sources) {
    if (!is_source_file(source)) {
      throw InputError(
          fmt::format("--backend native builds C and C++ sources for the host, and '{}' is not one",
                      printable(source)));
    }
    objects.push_back(file_kind(source) == FileKind::c
                          ? compiler.compile(source, flags, Compiler::Output::object)
                          : compile_cxx(compiler, source, flags));
  }
  std::filesystem::path program = folder / "firmware";
  compiler.link(objects + compilation.flags +
                    Arguments{"-Wl,--wrap=main", "-latomic", "-T", kit / "native/native.ld"},
                program, "the firmware");
  if (const auto why = find_unplaced_atomic(program)) throw InputError(*why);
  return program;
}

}  // namespace holdfast::sim::detail::firmware
