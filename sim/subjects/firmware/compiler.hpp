/// Compiles firmware with the kit in sw/firmware.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "sim/subjects/firmware/hardware.hpp"

namespace holdfast::sim::detail::firmware {

/// The program `name`, such as "gcc", of the RISC-V tools. HOLDFAST_RISCV_PREFIX picks them.
std::string riscv_tool(const std::string& name);

struct Compilation {
  std::vector<std::string> sources;  ///< C, C++, assembly, objects or archives.
  std::vector<std::string> flags;    ///< The user's, for the compiler and the linker.
  unsigned cores = 0;
  GivenSizes sizes{};
};

/// Builds in `folder`, and returns the ELF file there. What the compiler says goes to standard
/// error. Throws `InputError`.
std::filesystem::path compile_firmware(const Compilation& compilation,
                                       const std::filesystem::path& folder);

}  // namespace holdfast::sim::detail::firmware
