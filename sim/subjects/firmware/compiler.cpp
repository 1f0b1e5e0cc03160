#include "sim/subjects/firmware/compiler.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "sim/base/error.hpp"
#include "sim/base/source_files.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/firmware/tools.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

namespace fs = std::filesystem;

/// The value of -x for a source, or nothing for a file that goes straight to the linker.
std::string language_of(const std::string& source) {
  const std::string suffix = lower_case(fs::path(source).extension().string());
  if (suffix == ".c") return "c";
  if (suffix == ".cpp" || suffix == ".cc" || suffix == ".cxx" || suffix == ".c++") return "c++";
  if (suffix == ".s") return "assembler-with-cpp";
  if (suffix == ".o" || suffix == ".a") return "";
  throw InputError(
      fmt::format("'{}' is not an ELF file, and its name does not end in .c, .cpp, .S, .o or .a",
                  printable(source)));
}

/// sw/firmware/toolchain.cmake does the same for users' own builds.
class Toolchain {
 public:
  explicit Toolchain(fs::path folder) : folder_(std::move(folder)) {
    require_program(gcc_, "gcc-riscv64-unknown-elf");
    version_ = run_step({{gcc_, "--version"}}, "the RISC-V compiler does not work");
    if (!run_subprocess({{gcc_, "-print-file-name=picolibc.specs"}}).output.starts_with('/')) {
      throw InputError(
          "the RISC-V compiler has no picolibc; run `make soc`, or install the Debian package "
          "picolibc-riscv64-unknown-elf");
    }
    // An installed library may be among the host's own headers, of which firmware must see nothing.
    if (std::distance(fs::directory_iterator(library_), fs::directory_iterator()) == 1) return;
    fs::create_directory(folder_ / "include");
    fs::create_directory_symlink(library_ / "holdfast", folder_ / "include/holdfast");
    library_ = folder_ / "include";
  }

  std::string compile(const std::string& source, const Arguments& flags) {
    const std::string language = language_of(source);
    if (language.empty()) return as_operand(source);
    std::string object = (folder_ / fmt::format("{}.o", objects_++)).string();
    const Arguments command = kit_command() + Arguments{"-O2", "-I", library_.string()} +
                              (language == "c++" ? cxx_flags() : Arguments{}) + flags +
                              Arguments{"-c", "-o", object, "-x", language} +
                              source_operands(source, folder_);
    run_step({command}, fmt::format("'{}' does not compile", printable(source)), true);
    return object;
  }

  fs::path link(const Arguments& objects, const Arguments& flags, const GivenSizes& sizes) const {
    Arguments command = machine_command() + Arguments{"-nostartfiles", "-Wl,--no-warn-rwx-segments",
                                                      "-Wl,--defsym=hf_unchecked=1"};
    const auto define = [&](const char* symbol, std::optional<std::uint32_t> value) {
      if (value) command.push_back(fmt::format("-Wl,--defsym={}={}", symbol, *value));
    };
    define("hf_ram_bytes", sizes[Size::ram_bytes]);
    define("hf_stack_bytes", sizes[Size::stack_bytes]);
    fs::path elf = folder_ / "firmware.elf";
    run_step({command + objects + files_under(runtime(), {".o"}) + flags +
              Arguments{"-T", (kit_ / "holdfast.ld").string(), "-o", elf.string()}},
             "the firmware does not link", true);
    return elf;
  }

 private:
  Arguments machine_command() const {
    return {gcc_, "-march=rv32i", "-mabi=ilp32", "--specs=picolibc.specs"};
  }
  Arguments kit_command() const {
    return machine_command() + Arguments{"-g",
                                         "-ffunction-sections",
                                         "-fdata-sections",
                                         "-I",
                                         (kit_ / "include").string(),
                                         "-include",
                                         "holdfast/prelude.h"};
  }

  Arguments cxx_flags() const {
    Arguments flags = {"-std=gnu++20", "-fno-exceptions", "-fno-rtti", "-fno-threadsafe-statics",
                       "-fno-use-cxa-atexit"};
    const Arguments probe = {"-E", "-x", "c++", "-include", "cstddef", "/dev/null"};
    if (run_subprocess({machine_command() + probe}).status == 0) return flags;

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
    const Arguments command =
        kit_command() + Arguments{"-Os", "-c"} + files_under(kit_ / "src", {".c", ".S"});
    CacheKey key;
    key.add(version_);
    for (const std::string& argument : command) key.add(argument);
    for (const std::string& file : files_under(kit_, {".c", ".S", ".h"})) key.add_file(file);
    return cached_folder("firmware-runtime", key, [&](const fs::path& folder) {
      run_step({command, folder}, "the firmware kit does not compile with this compiler");
    });
  }

  fs::path folder_;
  fs::path kit_ = data_path("sw/firmware", "firmware");
  fs::path library_ = include_folder();
  std::string gcc_ = riscv_tool("gcc");
  std::string version_;
  unsigned objects_ = 0;
};

}  // namespace

std::string riscv_tool(const std::string& name) {
  const char* prefix = std::getenv("HOLDFAST_RISCV_PREFIX");
  const std::string tool = (prefix != nullptr ? prefix : "riscv64-unknown-elf-") + name;
  return tool.find('/') == std::string::npos ? tool : fs::absolute(tool).string();
}

fs::path compile_firmware(const Compilation& compilation, const fs::path& folder) {
  for (const std::string& source : compilation.sources) language_of(source);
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
