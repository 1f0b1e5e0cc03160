/// A user's firmware, built and fitted to a SoC, and the runs that are asked of it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/base/scratch_folder.hpp"
#include "sim/subjects/firmware/execution.hpp"

namespace holdfast::sim::detail::firmware {

struct FirmwareOptions {
  std::vector<std::string> files;  ///< Sources, or one ELF file.
  std::vector<std::string> compiler_flags{};
  std::optional<unsigned> cores{};  ///< By default 4, or what an ELF file was compiled for.
  Cpu cpu = Cpu::picorv32;
  Protect protect = Protect::none;
  GivenSizes sizes{};
  bool exact = false;  ///< Simulate the smallest block that holds the firmware.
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

inline constexpr std::uint64_t kDefaultMaxCycles = 10'000'000;

struct Trials {
  std::shared_ptr<const Property> model{};
  std::vector<CoreReset> resets{};
  Options faults{};  ///< Its `flips`, `burst`, `restart` and `crash`.
  unsigned jitter = 0;
  std::uint64_t seed = 1;
  std::uint64_t runs = 1;  ///< Seeds to try, up to the first that is not `ok`.
  std::optional<std::uint64_t> max_cycles{};
  std::string wave{};  ///< The file for the last run's waveform.
};

struct Sweep {
  SocRun last;
  std::uint64_t runs = 0;
  /// The firmware was not `ok` in the run that measures it for the faults, and `last` is that run.
  bool failed_undisturbed = false;
  bool wrote_wave = false;

  // Sums over the runs.
  std::uint64_t operations = 0;
  std::uint64_t resets = 0;
  std::uint64_t struck = 0;
  std::uint64_t stops = 0;
  std::uint64_t flipped_bits = 0;
  std::uint64_t corrections = 0;
  std::uint64_t missed = 0;

  Verdict verdict() const { return last.run.verdict(); }
};

/// Throws `InputError`.
Sweep run_firmware(const Firmware& firmware, const Trials& trials);

}  // namespace holdfast::sim::detail::firmware
