#include "sim/subjects/firmware/slice.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

/// x0 is never in a slice.
std::uint64_t register_bit(unsigned number) {
  return std::uint64_t{1} << number & ~std::uint64_t{1};
}

}  // namespace

Deciders::Deciders(const Instruction& instruction, const Place& place, std::uint32_t address) {
  if (instruction.computes) return;
  registers = register_bit(instruction.rs1);
  const bool only_copies =
      instruction.stores() && (place.is_like_ram() || address == HF_SYSTEM + HF_SYSTEM_CONSOLE);
  if (!only_copies) registers |= register_bit(instruction.rs2);
  operand = place.kind == Place::Kind::cell && place.op >= Op::cas;
  expected = operand && place.op == Op::cas;
}

bool Slice::pass_back(const Executed& executed, const Place& place, bool counts) {
  const Instruction instruction(executed.word);
  const std::uint32_t word = executed.address & ~3U;
  const std::uint32_t lanes = instruction.lanes(executed.address);
  const auto overwrite = [this](std::uint32_t address, std::uint32_t bits) {
    const auto found = words.find(address);
    if (found == words.end() || (found->second & bits) == 0) return false;
    if ((found->second &= ~bits) == 0) words.erase(found);
    return true;
  };

  bool matters = (registers & register_bit(instruction.rd)) != 0;
  registers &= ~register_bit(instruction.rd);
  if (instruction.stores()) {
    matters = place.is_like_ram() && overwrite(word, lanes);
    if (matters) registers |= register_bit(instruction.rs2);
  } else if (instruction.accesses()) {
    if (place.whole) overwrite(kResultAddress, ~0U);
    if (matters && place.is_like_ram()) words[word] |= lanes;
    if (matters && word == kClockAddress) words[word] = ~0U;
  } else if (matters) {
    registers |= register_bit(instruction.rs1) | register_bit(instruction.rs2);
  }
  if (!counts) return matters;

  const Deciders deciders(instruction, place, executed.address);
  registers |= deciders.registers;
  if (deciders.operand) words[kOperandAddress] = ~0U;
  if (deciders.expected) words[kExpectedAddress] = ~0U;
  return matters;
}

void Slice::add(const Slice& other) {
  registers |= other.registers;
  for (const auto& [address, bits] : other.words) words[address] |= bits;
}

}  // namespace holdfast::sim::detail::firmware
