/// A user's firmware, built and fitted to a SoC.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/base/scratch_folder.hpp"
#include "sim/subjects/firmware/image.hpp"

namespace holdfast::sim::detail::firmware {

inline constexpr unsigned kDefaultCores = 4;

struct FirmwareOptions {
  std::vector<std::string> files;  ///< Sources, or one ELF file.
  std::vector<std::string> compiler_flags{};
  std::optional<unsigned> cores{};  ///< By default 4, or what an ELF file was compiled for.
  Cpu cpu = Cpu::picorv32;
  Protect protect = Protect::none;
  GivenSizes sizes{};
  bool exact = false;       ///< Simulate the smallest block that holds the firmware.
  bool only_build = false;  ///< It will not run, so an ELF file may be for any SoC.
};

class Firmware {
 public:
  /// Throws `InputError` if it does not compile, or does not fit.
  explicit Firmware(const FirmwareOptions& options);

  const std::string& name() const { return name_; }
  const Image& image() const { return image_; }
  const Hardware& hardware() const { return hardware_; }
  /// The least block that holds it.
  Sizes needs() const { return least_block(image_.used); }

 private:
  ScratchFolder folder_;
  std::string name_;
  Image image_;
  Hardware hardware_;
};

}  // namespace holdfast::sim::detail::firmware
