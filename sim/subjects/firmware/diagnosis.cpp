#include "sim/subjects/firmware/diagnosis.hpp"

#include <fmt/core.h>

#include "sim/base/text.hpp"
#include "sim/subjects/firmware/rv32i.hpp"
#include "sw/firmware/include/holdfast/addresses.h"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr std::uint32_t kEcall = 0x0000'0073, kEbreak = 0x0010'0073;

std::string stack_overflow(const Image& image) {
  return fmt::format("the stack of {} overflowed; raise it with --set StackBytes=N",
                     counted(image.stack_end - image.stack_start, "byte"));
}

}  // namespace

std::string describe_trap(const Probe& probe, const Image& image) {
  const std::uint32_t instruction = image.word_at(probe.pc);
  const std::uint32_t opcode = instruction & 0x7F;
  if (probe.pc % 4 != 0 || opcode == Instruction::kJalr)
    return "a jump to an address that is not aligned";
  if (probe.pc >= image.bytes.size())
    return fmt::format("a jump to {:#x}, past the code", probe.pc);
  if (instruction == kEbreak) return "a trap (ebreak, as from __builtin_trap or a null pointer)";
  if (instruction == kEcall) return "a system call (ecall), and there is no operating system";
  if (opcode == Instruction::kLoad) return "a load that is not aligned";
  if (opcode == Instruction::kStore) return "a store that is not aligned";
  const bool multiplies = opcode == Instruction::kRegister && instruction >> 25 == 1;
  if (opcode == Instruction::kAtomic || multiplies) {
    return fmt::format("{} instruction, which the core lacks; compile with -march=rv32i",
                       multiplies ? "a multiply or divide" : "an atomic");
  }
  return fmt::format("the illegal instruction {:#010x}", instruction);
}

std::string describe_bus_error(const Probe& probe, const Image& image) {
  if ((probe.events & Probe::kAccess) == 0) {
    return fmt::format("a jump to {:#x}, where there is no memory", probe.address);
  }
  const bool store = (probe.events & Probe::kStore) != 0;
  const std::string access =
      fmt::format("{} {:#x}", store ? "a store to" : "a load from", probe.address);
  // A frame that is larger than the image takes the stack below address 0.
  if (store && probe.address >= 0xFF00'0000) return access + "; perhaps " + stack_overflow(image);
  const std::uint32_t offset = probe.address - HF_BASE;
  if (offset >> HF_MAP_ADDRESS_BITS != 0) return access + ", where there is no memory";
  if (offset == (1U << HF_MAP_WINDOW_SHIFT) - 4) {
    return "an object reached past its cells; is it laid out for this many cores?";
  }
  if (offset >> HF_MAP_WINDOW_SHIFT == HF_WINDOW_SAFE >> HF_MAP_WINDOW_SHIFT) {
    return "the block refused " + access + "; only its writer and its reader may use a safe bit";
  }
  return "the block refused " + access + ", which is no such cell or operation";
}

std::string describe_stray_store(const Probe& probe, const Image& image, bool stack_was_deep) {
  if (stack_was_deep) return stack_overflow(image);
  return fmt::format("a store to {:#x}, which holds code or a constant{}", probe.address,
                     probe.address < 256 ? "; is a pointer null?" : "; is the stack too small?");
}

}  // namespace holdfast::sim::detail::firmware
