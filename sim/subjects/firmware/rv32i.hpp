/// The instruction set of the SoC's two CPUs: RV32I, and what each has for interrupts.
#pragma once

#include <array>
#include <cstdint>

#include "sim/backends/variants.hpp"

namespace holdfast::sim::detail::firmware {

/// After x0 to x31 come PicoRV32's q0 to q3. VexRiscv's `mepc` does the work of q0, and stands
/// there.
inline constexpr unsigned kRegisters = 36;
inline constexpr unsigned kLink = 1, kStackPointer = 2, kInterruptedPc = 32;

struct Instruction {
  /// From chapter "RV32/64G Instruction Set Listings" of the RISC-V unprivileged specification.
  enum Opcode : std::uint8_t {
    kLoad = 0x03,
    kCustom = 0x0B,
    kFence = 0x0F,
    kImmediate = 0x13,
    kAuipc = 0x17,
    kStore = 0x23,
    kAtomic = 0x2F,
    kRegister = 0x33,
    kLui = 0x37,
    kBranch = 0x63,
    kJalr = 0x67,
    kJal = 0x6F,
    kSystem = 0x73,
  };
  /// No instruction has this word. Among those that were executed, it stands for an interrupt.
  static constexpr std::uint32_t kInterrupt = ~0U;

  explicit Instruction(std::uint32_t bits);

  unsigned opcode() const { return word & 0x7F; }
  unsigned function() const { return word >> 12 & 7; }
  bool stores() const { return opcode() == kStore; }
  bool accesses() const { return opcode() == kLoad || stores(); }
  /// Of an instruction that has one of 12 bits, other than a branch.
  std::uint32_t immediate() const;
  /// Of a load or store.
  unsigned bytes() const { return 1U << function() % 4; }
  /// The bits of the aligned word that a load or store at `address` takes part in.
  std::uint32_t lanes(std::uint32_t address) const {
    return (bytes() >= 4 ? ~0U : (1U << 8 * bytes()) - 1) << address % 4 * 8;
  }

  std::uint32_t word;
  // The register that it writes and those that it reads; 0 where there is none.
  std::uint8_t rd = 0, rs1 = 0, rs2 = 0;
  bool computes = false;  ///< Its sources decide nothing but `rd`.
};

/// An instruction as a core executed it.
struct Executed {
  std::uint32_t pc = 0;
  std::uint32_t word = 0;
  std::uint32_t address = 0;  ///< Of a load or store,
  std::uint32_t data = 0;     ///< and the word on the bus, with zeros in the other bytes.
  std::uint32_t result = 0;   ///< What it wrote to one of x1 to x31.

  bool operator==(const Executed&) const = default;
};

/// A core with no memory: its user fetches, loads and stores.
class Rv32i {
 public:
  /// All of its state but the registers.
  struct Control {
    std::uint32_t pc = 0;
    std::uint32_t enabled = 0;  ///< `mie`, or the inverse of PicoRV32's mask.
    std::uint32_t status = 0;   ///< `mstatus`, or whether PicoRV32 is in a handler.
    std::uint32_t vector = 0;
    std::uint32_t cause = 0;
    std::uint32_t lines = 0;  ///< VexRiscv's mask of external interrupts.
    std::uint32_t timer = 0;  ///< Not 0 while the timer's interrupt may come.
  };

  explicit Rv32i(Cpu cpu = Cpu::picorv32) : cpu_(cpu) { reset(); }

  /// The registers keep their values.
  void reset();

  std::uint32_t address_of(const Instruction& access) const {
    return registers[access.rs1] + access.immediate();
  }
  /// As `Executed::data`.
  std::uint32_t stored_by(const Instruction& store) const {
    return registers[store.rs2] << address_of(store) % 4 * 8 & store.lanes(address_of(store));
  }

  /// Whether the CPU lacks the instruction, or its access or jump is not aligned.
  bool traps_at(const Instruction& instruction) const;
  /// Of one that does not trap. For a load, `loaded` is the aligned word.
  void execute(const Instruction& instruction, std::uint32_t loaded = 0);

  bool takes_interrupt() const;
  void interrupt();

  std::array<std::uint32_t, kRegisters> registers{};
  Control control;

 private:
  bool has_system_instruction(const Instruction& instruction) const;
  std::uint32_t next_pc(const Instruction& instruction) const;
  std::uint32_t execute_custom(const Instruction& instruction);
  std::uint32_t execute_system(const Instruction& instruction);

  Cpu cpu_;
};

}  // namespace holdfast::sim::detail::firmware
