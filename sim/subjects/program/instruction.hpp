/// What one x86-64 instruction does to memory, and how to move it elsewhere.
#pragma once

#include <cstdint>
#include <span>

#include "sim/subjects/program/image.hpp"

namespace holdfast::sim::detail::program {

/// A general register by the processor's own number for it.
enum Register : std::uint8_t { kRax, kRcx, kRdx, kRbx, kRsp, kRbp, kRsi, kRdi, kNoRegister = 16 };

enum class Deed : std::uint8_t {
  nothing,
  unmodelled,
  read,
  write,
  read_and_write,
  // Of the strings at rsi and rdi.
  copy_string,
  fill_string,
  load_string,
  scan_string,
  compare_strings,
  // The rest are actions.
  full_fence,
  load_fence,
  store_fence,
  load,
  store,
  exchange,
  add,
  subtract,
  negate,
  bitwise_and,
  bitwise_or,
  bitwise_xor,
  set_bit,
  clear_bit,
  flip_bit,
  compare_exchange,
  compare_exchange_pair,
};

/// Whose code an instruction is.
enum class Author : std::uint8_t {
  compiler,  ///< It has given every atomic access to a hook.
  assembly,  ///< Inline assembly, which means what it does on this processor.
  library,   ///< Compiled already, so that an atomic load looks like a plain one.
};

/// All that a hook must know of an instruction.
struct Site {
  enum class Repeat : std::uint8_t { once, while_equal, while_unequal };

  Deed deed = Deed::nothing;
  Author author = Author::compiler;
  Repeat repeat = Repeat::once;
  bool jumps = false;  ///< To the address in `source`, or else in memory.
  // The memory is at `base + index * scale + displacement`.
  Register base = kNoRegister;
  Register index = kNoRegister;
  std::uint8_t scale = 0;
  bool counts_bits = false;  ///< `source` numbers a bit, which may lie in another word.
  // The other operand is `source >> shift`, or else `immediate`.
  Register source = kNoRegister;
  std::uint8_t shift = 0;
  std::uint8_t word_load_length = 0;  ///< Of the library's instruction, if it loads 8 bytes.
  std::uint16_t size = 0;
  std::int32_t immediate = 0;
  Address displacement = 0;

  bool acts() const { return deed >= Deed::full_fence; }
};

struct Instruction {
  enum class Flow : std::uint8_t { onward, call, jump, branch, counted_branch };

  Site site;
  Flow flow = Flow::onward;
  std::uint8_t length = 1;
  bool is_push = false;
  bool is_scalar = false;  ///< It works on memory with general registers and constants alone,
  bool is_move = false;    ///< and only copies.
  bool has_wide_registers = false;
  std::uint8_t condition = 0;    ///< Of a branch, as its opcode has it.
  std::uint8_t relative_at = 0;  ///< Where its distance to `site.displacement` is, if it has one.
  std::uint8_t modrm_at = 0;     ///< Where the bytes that name its memory begin,
  std::uint8_t immediate_bytes = 0;  ///< and how many follow them.
  Address target = 0;                ///< Of a direct call, jump or branch.
};

/// Bytes that are no instruction give one of length 1 that is `unmodelled`.
Instruction decode_instruction(std::span<const std::byte> code, Address address);

}  // namespace holdfast::sim::detail::program
