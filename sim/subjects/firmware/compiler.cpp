#include "sim/subjects/firmware/compiler.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "sim/base/compiler.hpp"
#include "sim/base/error.hpp"
#include "sim/base/source_files.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/firmware/tools.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

namespace fs = std::filesystem;

/// In version 2.2 of the ISA it has the CSR instructions. GCC 12 finds no library for
/// `rv32i_zicsr`.
constexpr const char* kArchitecture = "-march=rv32i";

std::string riscv_gcc() {
  const char* prefix = std::getenv("HOLDFAST_RISCV_PREFIX");
  const std::string gcc = fmt::format("{}gcc", prefix != nullptr ? prefix : "riscv64-unknown-elf-");
  return gcc.find('/') == std::string::npos ? gcc : fs::absolute(gcc).string();
}

/// sw/firmware/toolchain.cmake does the same for users' own builds.
class Toolchain {
 public:
  explicit Toolchain(const fs::path& folder)
      : compiler_{
            {riscv_gcc(), kArchitecture, "-misa-spec=2.2", "-mabi=ilp32", "--specs=picolibc.specs"},
            folder,
            true} {
    const std::string& gcc = compiler_.command[0];
    require_program(gcc, "gcc-riscv64-unknown-elf");
    if (!run_step({{gcc, "-print-file-name=picolibc.specs"}}, "the RISC-V compiler does not work")
             .output.starts_with('/')) {
      throw InputError(
          "the RISC-V compiler has no picolibc; run `make soc`, or install the Debian package "
          "picolibc-riscv64-unknown-elf");
    }
    // An installed library may be among the host's own headers, of which firmware must see nothing.
    if (std::distance(fs::directory_iterator(library_), fs::directory_iterator()) == 1) return;
    fs::create_directory(folder / "include");
    fs::create_directory_symlink(library_ / "holdfast", folder / "include/holdfast");
    library_ = folder / "include";
  }

  std::string compile(const std::string& source, const Arguments& flags) {
    // The audit needs the types of variables, whatever the user's flags say.
    const Arguments all =
        Arguments{"-O2", "-I", library_.string()} + flags + Arguments{"-gdwarf-5"};
    if (file_kind(source) != FileKind::cxx) {
      return compiler_.compile(source, kit_flags() + all, Compiler::Output::object);
    }
    return compile_cxx(compiler_, source, kit_flags() + cxx_header_flags() + all);
  }

  fs::path link(const Arguments& objects, const Arguments& flags, const GivenSizes& sizes) const {
    // The relocations tell which variable an address is made from, and so show an overrun.
    Arguments command = {"-nostartfiles", "-Wl,--emit-relocs", "-Wl,--no-warn-rwx-segments",
                         "-Wl,--defsym=hf_unchecked=1"};
    const auto define = [&](const char* symbol, std::optional<std::uint32_t> value) {
      if (value) command.push_back(fmt::format("-Wl,--defsym={}={}", symbol, *value));
    };
    define("hf_ram_bytes", sizes[Size::ram_bytes]);
    define("hf_stack_bytes", sizes[Size::stack_bytes]);
    fs::path elf = compiler_.folder / "firmware.elf";
    compiler_.link(command + objects + files_under(runtime(), {".o"}) + flags +
                       Arguments{kArchitecture, "-T", kit_ / "holdfast.ld"},
                   elf, "the firmware");
    return elf;
  }

 private:
  Arguments kit_flags() const {
    return {"-g",
            "-ffunction-sections",
            "-fno-section-anchors",
            "-fdata-sections",
            "-I",
            (kit_ / "include").string(),
            "-include",
            "holdfast/prelude.h"};
  }

  Arguments cxx_header_flags() const {
    Arguments flags;
    const Arguments probe = {"-E", "-x", "c++", "-include", "cstddef", "/dev/null"};
    if (run_subprocess({compiler_.command + probe}).status == 0) return flags;

    // Newer headers than the compiler would not do, so take the oldest.
    std::error_code none;
    std::vector<fs::path> versions(
        fs::directory_iterator("/usr/riscv64-linux-gnu/include/c++", none),
        fs::directory_iterator());
    if (versions.empty()) {
      throw InputError(
          "the RISC-V compiler has no C++ headers; run `make soc`, or install the Debian package "
          "libstdc++-12-dev-riscv64-cross");
    }
    const fs::path borrowed = *std::min_element(versions.begin(), versions.end());
    for (const fs::path& folder :
         {kit_ / "borrowed_cxx", borrowed, borrowed / "riscv64-linux-gnu"}) {
      flags.push_back("-I" + folder.string());
    }
    return flags;
  }

  /// The folder of the kit's own objects.
  fs::path runtime() const {
    const Arguments command = compiler_.command + kit_flags() + Arguments{"-Os", "-c"} +
                              files_under(kit_ / "src", {".c", ".S"});
    CacheKey key;
    key.add(compiler_.version());
    for (const std::string& argument : command) key.add(argument);
    for (const std::string& file : files_under(kit_, {".c", ".S", ".h"})) key.add_file(file);
    return cached_folder("firmware-runtime", key, [&](const fs::path& folder) {
      run_step({command, folder}, "the firmware kit does not compile with this compiler");
    });
  }

  Compiler compiler_;
  fs::path kit_ = kit_folder();
  fs::path library_ = include_folder();
};

}  // namespace

fs::path kit_folder() { return data_path("sw/firmware", "firmware"); }

std::string compile_cxx(Compiler& compiler, const std::string& source, const Arguments& flags) {
  Compiler through_script = compiler;
  through_script.command = Arguments{"sh", kit_folder() / "compile-cxx"} + compiler.command;
  ++compiler.outputs;
  const Arguments dialect = {"-std=gnu++20", "-fno-exceptions", "-fno-rtti",
                             "-fno-threadsafe-statics", "-fno-use-cxa-atexit"};
  return through_script.compile(source, dialect + flags, Compiler::Output::object);
}

fs::path compile_firmware(const Compilation& compilation, const fs::path& folder) {
  for (const std::string& source : compilation.sources) {
    if (file_kind(source) != FileKind::other && file_kind(source) != FileKind::included) continue;
    throw InputError(
        fmt::format("'{}' is not an ELF file, and its name does not end in .c, .cpp, .S, .o or .a",
                    printable(source)));
  }
  Toolchain toolchain(folder);
  const Arguments flags =
      Arguments{fmt::format("-DHF_CORES={}", compilation.cores)} + compilation.flags;
  Arguments objects;
  for (const std::string& source : compilation.sources) {
    objects.push_back(toolchain.compile(source, flags));
  }
  return toolchain.link(objects, compilation.flags, compilation.sizes);
}

}  // namespace holdfast::sim::detail::firmware
