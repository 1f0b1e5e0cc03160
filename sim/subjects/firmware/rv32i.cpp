#include "sim/subjects/firmware/rv32i.hpp"

#include <utility>

namespace holdfast::sim::detail::firmware {
namespace {

using Bits = std::uint32_t;

// PicoRV32's own instructions, by their top seven bits.
enum Custom : std::uint8_t { kGetq, kSetq, kRetirq, kMaskirq, kWaitirq };
constexpr Bits kPicoVector = 0x10, kPicoTimer = 1U << 3;
// It executes one instruction after a handler before it takes another interrupt.
constexpr Bits kInHandler = 1, kJustReturned = 2;

// VexRiscv_Min's.
enum Csr : std::uint16_t {
  kMstatus = 0x300,
  kMie = 0x304,
  kMtvec = 0x305,
  kMepc = 0x341,
  kMcause = 0x342,
  kMtval = 0x343,
  kMip = 0x344,
  kLineMask = 0xBC0,
  kLinesPending = 0xFC0
};
constexpr Bits kMret = 0x3020'0073, kWfi = 0x1050'0073;
constexpr Bits kEnable = 1U << 3, kWasEnabled = 1U << 7, kWasMachine = 3U << 11;
constexpr Bits kVexTimer = 1U << 7, kVexInterrupts = 0x888, kTimerCause = 0x8000'0007;

Bits field(Bits word, unsigned high, unsigned low) {
  return word << (31 - high) >> (31 - high + low);
}
std::int32_t as_signed(Bits value) { return static_cast<std::int32_t>(value); }
Bits extended(Bits value, unsigned width) {
  return static_cast<Bits>(as_signed(value << (32 - width)) >> (32 - width));
}

Bits compute(Bits function, bool alternative, Bits a, Bits b) {
  // clang-format off
  switch (function) {
    case 0: return alternative ? a - b : a + b;
    case 1: return a << b % 32;
    case 2: return as_signed(a) < as_signed(b) ? 1 : 0;
    case 3: return a < b ? 1 : 0;
    case 4: return a ^ b;
    case 5: return alternative ? static_cast<Bits>(as_signed(a) >> b % 32) : a >> b % 32;
    case 6: return a | b;
    default: return a & b;
  }
  // clang-format on
}

bool branches(Bits function, Bits a, Bits b) {
  const bool holds = function < 4 ? a == b : function < 6 ? as_signed(a) < as_signed(b) : a < b;
  return holds != (function % 2 == 1);
}

bool writes_csr(const Instruction& instruction) {
  return instruction.function() % 4 == 1 || field(instruction.word, 19, 15) != 0;
}

}  // namespace

Instruction::Instruction(Bits bits) : word(bits) {
  const auto target = static_cast<std::uint8_t>(field(word, 11, 7));
  const auto first = static_cast<std::uint8_t>(field(word, 19, 15));
  const auto second = static_cast<std::uint8_t>(field(word, 24, 20));
  const auto use = [this](unsigned written, unsigned read, unsigned also_read, bool only_computes) {
    rd = static_cast<std::uint8_t>(written);
    rs1 = static_cast<std::uint8_t>(read);
    rs2 = static_cast<std::uint8_t>(also_read);
    computes = only_computes;
  };
  const unsigned op = opcode();
  const Bits custom = op == kCustom ? word >> 25 : ~0U;
  if (op == kLui || op == kAuipc || op == kJal) use(target, 0, 0, true);
  if (op == kImmediate || op == kRegister) use(target, first, op == kRegister ? second : 0, true);
  if (op == kLoad || op == kJalr || custom == kMaskirq) use(target, first, 0, false);
  if (op == kStore || op == kBranch) use(0, first, second, false);
  if (custom == kGetq) use(target, kInterruptedPc + first % 4, 0, true);
  if (custom == kSetq) use(kInterruptedPc + target % 4, first, 0, true);
  if (custom == kWaitirq) use(target, 0, 0, true);
  if (custom == kRetirq || word == kMret) use(0, kInterruptedPc, 0, false);
  if (word == kInterrupt) use(kInterruptedPc, 0, 0, true);
  if (op != kSystem || function() == 0) return;
  use(target, function() < 4 ? first : 0, word >> 20 == kMepc ? kInterruptedPc : 0, false);
  if (rs2 != 0 && target == 0 && function() % 4 == 1) use(kInterruptedPc, rs1, 0, true);
}

Bits Instruction::immediate() const {
  return extended(stores() ? field(word, 31, 25) << 5 | field(word, 11, 7) : word >> 20, 12);
}

void Rv32i::reset() {
  control = {.status = cpu_ == Cpu::picorv32 ? 0 : kWasMachine,
             .vector = cpu_ == Cpu::picorv32 ? kPicoVector : control.vector,
             .cause = control.cause};
}

bool Rv32i::has_system_instruction(const Instruction& instruction) const {
  if (cpu_ != Cpu::vexriscv) return false;
  if (instruction.function() % 4 == 0) return instruction.word == kMret || instruction.word == kWfi;
  const Bits csr = instruction.word >> 20;
  if (csr == kMtvec) return writes_csr(instruction);
  if (csr == kMcause || csr == kMtval || csr == kLinesPending) return !writes_csr(instruction);
  return csr == kMstatus || csr == kMie || csr == kMepc || csr == kMip || csr == kLineMask;
}

bool Rv32i::traps_at(const Instruction& instruction) const {
  const Bits function = instruction.function();
  const Bits top = instruction.word >> 25;
  const bool top_is_sound = top == 0 || (top == 0x20 && (function == 0 || function == 5));
  switch (instruction.opcode()) {
    case Instruction::kLoad:
    case Instruction::kStore:
      return function % 4 == 3 || function > (instruction.stores() ? 2U : 5U) ||
             address_of(instruction) % instruction.bytes() != 0;
    case Instruction::kImmediate:
      return function % 4 == 1 && !top_is_sound;
    case Instruction::kRegister:
      return !top_is_sound;
    case Instruction::kBranch:
      return function / 2 == 1 || next_pc(instruction) % 4 != 0;
    case Instruction::kJalr:
      return function != 0 || next_pc(instruction) % 4 != 0;
    case Instruction::kJal:
      return next_pc(instruction) % 4 != 0;
    case Instruction::kFence:
      return function > (cpu_ == Cpu::vexriscv ? 1U : 0U);
    case Instruction::kCustom:
      return cpu_ != Cpu::picorv32 || top > kWaitirq;
    case Instruction::kSystem:
      return !has_system_instruction(instruction);
    default:
      return instruction.opcode() != Instruction::kLui &&
             instruction.opcode() != Instruction::kAuipc;
  }
}

Bits Rv32i::next_pc(const Instruction& instruction) const {
  const Bits word = instruction.word;
  const Bits a = registers[instruction.rs1];
  if (instruction.opcode() == Instruction::kJal) {
    return control.pc + extended(field(word, 31, 31) << 20 | field(word, 19, 12) << 12 |
                                     field(word, 20, 20) << 11 | field(word, 30, 21) << 1,
                                 21);
  }
  if (instruction.opcode() == Instruction::kBranch &&
      branches(instruction.function(), a, registers[instruction.rs2])) {
    return control.pc + extended(field(word, 31, 31) << 12 | field(word, 7, 7) << 11 |
                                     field(word, 30, 25) << 5 | field(word, 11, 8) << 1,
                                 13);
  }
  if (instruction.opcode() == Instruction::kJalr) return (a + instruction.immediate()) & ~1U;
  return instruction.rs1 == kInterruptedPc && !instruction.computes ? a & ~1U : control.pc + 4;
}

void Rv32i::execute(const Instruction& instruction, Bits loaded) {
  const Bits function = instruction.function();
  const Bits a = registers[instruction.rs1];
  const bool alternative = field(instruction.word, 30, 30) != 0;
  const Bits next = next_pc(instruction);
  control.status &= ~kJustReturned;
  Bits result = control.pc + 4;
  switch (instruction.opcode()) {
    case Instruction::kLui:
      result = instruction.word >> 12 << 12;
      break;
    case Instruction::kAuipc:
      result = control.pc + (instruction.word >> 12 << 12);
      break;
    case Instruction::kImmediate:
      result = compute(function, function == 5 && alternative, a, instruction.immediate());
      break;
    case Instruction::kRegister:
      result = compute(function, alternative, a, registers[instruction.rs2]);
      break;
    case Instruction::kLoad: {
      const Bits address = address_of(instruction);
      result = (loaded & instruction.lanes(address)) >> address % 4 * 8;
      if (function < 4) result = extended(result, 8 * instruction.bytes());
      break;
    }
    case Instruction::kCustom:
      result = execute_custom(instruction);
      break;
    case Instruction::kSystem:
      result = execute_system(instruction);
      break;
    default:
      break;
  }
  if (instruction.rd != 0) registers[instruction.rd] = result;
  control.pc = next;
}

Bits Rv32i::execute_custom(const Instruction& instruction) {
  const Bits source = registers[instruction.rs1];
  switch (instruction.word >> 25) {
    case kRetirq:
      control.status = kJustReturned;
      return 0;
    case kMaskirq:
      return ~std::exchange(control.enabled, ~source);
    case kWaitirq:
      return kPicoTimer;
    default:
      return source;
  }
}

Bits Rv32i::execute_system(const Instruction& instruction) {
  if (instruction.word == kMret) {
    control.status = kWasEnabled | ((control.status & kWasEnabled) != 0 ? kEnable : 0);
  }
  if (instruction.function() == 0) return 0;
  const Bits operand =
      instruction.function() < 4 ? registers[instruction.rs1] : field(instruction.word, 19, 15);
  const auto update = [&](Bits& csr, Bits writable) {
    const Bits kind = instruction.function() % 4;
    const Bits written = kind == 1 ? operand : kind == 2 ? csr | operand : csr & ~operand;
    return std::exchange(csr, written & writable);
  };
  switch (instruction.word >> 20) {
    case kMstatus:
      return update(control.status, kEnable | kWasEnabled | kWasMachine);
    case kMie:
      return update(control.enabled, kVexInterrupts);
    case kMtvec:
      control.vector = 0;  // It reads as that.
      return update(control.vector, ~3U);
    case kMepc: {
      const Bits old = update(registers[kInterruptedPc], ~0U);
      return instruction.rd == kInterruptedPc ? operand : old;
    }
    case kMcause:
      return control.cause;
    case kMip:
      return control.timer != 0 ? kVexTimer : 0;
    case kLineMask:
      return update(control.lines, ~0U);
    default:
      return 0;
  }
}

bool Rv32i::takes_interrupt() const {
  if (control.timer == 0) return false;
  if (cpu_ == Cpu::picorv32) return control.status == 0 && (control.enabled & kPicoTimer) != 0;
  return (control.status & kEnable) != 0 && (control.enabled & kVexTimer) != 0;
}

void Rv32i::interrupt() {
  registers[kInterruptedPc] = std::exchange(control.pc, control.vector);
  if (cpu_ == Cpu::picorv32) {
    control.status = kInHandler;
    registers[kInterruptedPc + 1] = kPicoTimer;
  } else {
    control.status = kWasMachine | kWasEnabled;
    control.cause = kTimerCause;
  }
}

}  // namespace holdfast::sim::detail::firmware
