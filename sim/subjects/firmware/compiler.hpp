/// Compiles firmware with the kit in sw/firmware.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "sim/base/compiler.hpp"
#include "sim/subjects/firmware/hardware.hpp"

namespace holdfast::sim::detail::firmware {

struct Compilation {
  std::vector<std::string> sources;  ///< C, C++, assembly, objects or archives.
  std::vector<std::string> flags;    ///< The user's, for the compiler and the linker.
  unsigned cores = 0;
  GivenSizes sizes{};
};

std::filesystem::path kit_folder();

/// Makes an object file in which the constructors of HF_SHARED objects are set apart.
std::string compile_cxx(Compiler& compiler, const std::string& source, const Arguments& flags);

/// Builds in `folder`, and returns the ELF file there. The compiler's warnings go to standard
/// error. Throws `InputError`.
std::filesystem::path compile_firmware(const Compilation& compilation,
                                       const std::filesystem::path& folder);

}  // namespace holdfast::sim::detail::firmware
