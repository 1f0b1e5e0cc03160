/// Between the tool and a Verilated SoC, which it builds as a shared library when it first needs
/// one.
#pragma once

#include <cstdint>

namespace holdfast::sim::detail::firmware {

/// One core in one cycle.
struct Probe {
  /// The bits of `events`. hf_soc_probe.sv has the same.
  enum Event : std::uint32_t {
    kAccess = 1 << 0,    ///< A load or store ends.
    kStore = 1 << 1,     ///< That access is a store.
    kBusError = 1 << 2,  ///< An access or a fetch ends with an error.
    kTrap = 1 << 3,
    kLostWord = 1 << 4,  ///< The block says that a word is beyond repair.
    kAlarm = 1 << 5,     ///< Under lockstep: the pair is about to reset itself.
    kRetire = 1 << 6,    ///< An instruction ends. Its store may come a little later.
  };

  std::uint32_t events = 0;
  std::uint32_t pc = 0;  ///< Of the instruction that causes the events, or else of a recent one.
  std::uint32_t address = 0;
  std::uint32_t data = 0;     ///< What the access stores or loads.
  std::uint32_t retired = 0;  ///< The address of the instruction that ends,
  std::uint32_t result = 0;   ///< and what it wrote to a register, if it did.
};

/// A SoC at power-up.
class Circuit {
 public:
  virtual ~Circuit() = default;

  /// Runs one cycle, and fills a probe for each core. The masks have a bit for each core.
  virtual void tick(bool reset, std::uint32_t cores_in_reset, std::uint32_t cores_paused,
                    Probe* probes) = 0;
  /// The rows of a core's RAM, which ram_rows.hpp describes.
  virtual std::uint64_t row(unsigned core, std::uint32_t index) const = 0;
  virtual void set_row(unsigned core, std::uint32_t index, std::uint64_t row) = 0;
  /// Inverts a bit of one of the block's RAMs. False if there is no such bit.
  virtual bool flip(unsigned bank, unsigned copy, std::uint32_t row, unsigned bit) = 0;
  virtual std::uint32_t corrections() const = 0;

  // A circuit that is only for campaigns may leave out the rest.

  /// A bit of one of the block's RAMs.
  virtual bool bit(unsigned /*bank*/, std::uint32_t /*row*/, unsigned /*bit*/) const {
    return false;
  }
  /// While `directed`, `timers` are the timers' interrupts, and CYCLES reads `clock`.
  virtual void direct(bool /*directed*/, std::uint32_t /*timers*/, std::uint32_t /*clock*/) {}
};

/// The library's one symbol has this type and name.
using MakeCircuit = Circuit* (*)();
inline constexpr const char* kMakeCircuit = "holdfast_make_soc";

}  // namespace holdfast::sim::detail::firmware
