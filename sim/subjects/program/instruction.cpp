#include "sim/subjects/program/instruction.hpp"

#include <Zydis/Zydis.h>

#include <algorithm>
#include <array>
#include <string_view>

namespace holdfast::sim::detail::program {
namespace {

using Decoded = ZydisDecodedInstruction;
using Operand = ZydisDecodedOperand;

Register number_of_register(ZydisRegister name) {
  const ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name);
  if (whole < ZYDIS_REGISTER_RAX || whole > ZYDIS_REGISTER_R15) return kNoRegister;
  return static_cast<Register>(whole - ZYDIS_REGISTER_RAX);
}

/// It deals with the outside, is ordered more weakly than any store of the language, or accesses
/// only some of the bytes that it names.
bool has_no_model(const Decoded& decoded) {
  static const auto kByMnemonic = [] {
    constexpr std::array<std::string_view, 24> kParts = {
        "rdrand", "rdseed",  "rdtsc",  "rdpid",    "rdpmc",    "rdpru",   "syscall", "sysenter",
        "xbegin", "monitor", "mwait",  "fsbase",   "gsbase",   "movnt",   "movdir",  "maskmov",
        "gather", "scatter", "expand", "compress", "tileload", "tilesto", "clzero",  "enqcmd"};
    std::array<bool, ZYDIS_MNEMONIC_MAX_VALUE + 1> table{};
    for (std::size_t i = 0; i < table.size(); ++i) {
      const std::string_view name = ZydisMnemonicGetString(static_cast<ZydisMnemonic>(i));
      table[i] = name == "int" || name == "std" ||
                 std::any_of(kParts.begin(), kParts.end(),
                             [&](std::string_view part) { return name.find(part) != name.npos; });
    }
    return table;
  }();
  return kByMnemonic[decoded.mnemonic] || decoded.meta.branch_type == ZYDIS_BRANCH_TYPE_FAR;
}

Deed locked_deed(ZydisMnemonic mnemonic, Site& site) {
  switch (mnemonic) {
    case ZYDIS_MNEMONIC_XCHG:
      return Deed::exchange;
    case ZYDIS_MNEMONIC_INC:
      site.immediate = 1;
      [[fallthrough]];
    case ZYDIS_MNEMONIC_ADD:
    case ZYDIS_MNEMONIC_XADD:
      return Deed::add;
    case ZYDIS_MNEMONIC_DEC:
      site.immediate = 1;
      [[fallthrough]];
    case ZYDIS_MNEMONIC_SUB:
      return Deed::subtract;
    case ZYDIS_MNEMONIC_NEG:
      return Deed::negate;
    case ZYDIS_MNEMONIC_AND:
      return Deed::bitwise_and;
    case ZYDIS_MNEMONIC_OR:
      return Deed::bitwise_or;
    case ZYDIS_MNEMONIC_NOT:
      site.immediate = -1;
      [[fallthrough]];
    case ZYDIS_MNEMONIC_XOR:
      return Deed::bitwise_xor;
    case ZYDIS_MNEMONIC_BTS:
      return Deed::set_bit;
    case ZYDIS_MNEMONIC_BTR:
      return Deed::clear_bit;
    case ZYDIS_MNEMONIC_BTC:
      return Deed::flip_bit;
    case ZYDIS_MNEMONIC_CMPXCHG:
      return Deed::compare_exchange;
    case ZYDIS_MNEMONIC_CMPXCHG8B:
    case ZYDIS_MNEMONIC_CMPXCHG16B:
      return Deed::compare_exchange_pair;
    default:
      return Deed::unmodelled;
  }
}

void describe_string(const Decoded& decoded, Site& site) {
  constexpr std::array kByOpcode = {Deed::copy_string, Deed::compare_strings, Deed::unmodelled,
                                    Deed::fill_string, Deed::load_string,     Deed::scan_string};
  constexpr unsigned kFirstOpcode = 0xA4;
  site.deed = kByOpcode.at((decoded.opcode - kFirstOpcode) / 2);
  site.size = decoded.operand_width / 8;
  if ((decoded.attributes & (ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE)) != 0) {
    site.repeat = Site::Repeat::while_equal;
  } else if ((decoded.attributes & ZYDIS_ATTRIB_HAS_REPNE) != 0) {
    site.repeat = Site::Repeat::while_unequal;
  }
  if (decoded.address_width != 64 || (decoded.attributes & ZYDIS_ATTRIB_HAS_SEGMENT) != 0) {
    site.deed = Deed::unmodelled;
  }
}

Deed deed_on(const Decoded& decoded, const Operand& memory, Site& site) {
  const ZydisInstructionCategory category = decoded.meta.category;
  if (memory.mem.type == ZYDIS_MEMOP_TYPE_AGEN || category == ZYDIS_CATEGORY_WIDENOP ||
      category == ZYDIS_CATEGORY_NOP || category == ZYDIS_CATEGORY_PREFETCH ||
      category == ZYDIS_CATEGORY_PREFETCHWT1 || category == ZYDIS_CATEGORY_CLFLUSHOPT ||
      category == ZYDIS_CATEGORY_CLWB || decoded.mnemonic == ZYDIS_MNEMONIC_CLFLUSH) {
    return Deed::nothing;
  }
  const bool reads = (memory.actions & ZYDIS_OPERAND_ACTION_MASK_READ) != 0;
  const bool writes = (memory.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0;
  if (memory.mem.segment == ZYDIS_REGISTER_FS || memory.mem.segment == ZYDIS_REGISTER_GS) {
    constexpr int kStackGuard = 0x28;
    const bool is_guard = !writes && site.base == kNoRegister && site.displacement == kStackGuard;
    return is_guard ? Deed::nothing : Deed::unmodelled;
  }
  const bool masked = decoded.avx.mask.reg > ZYDIS_REGISTER_K0;
  if (memory.mem.type != ZYDIS_MEMOP_TYPE_MEM || decoded.address_width != 64 || masked ||
      site.size == 0) {
    return Deed::unmodelled;
  }
  if ((decoded.attributes & ZYDIS_ATTRIB_HAS_LOCK) == 0 &&
      decoded.mnemonic != ZYDIS_MNEMONIC_XCHG) {
    return !writes ? Deed::read : reads ? Deed::read_and_write : Deed::write;
  }
  const Deed deed = locked_deed(decoded.mnemonic, site);
  // Adding nothing to the stack is the usual way to write a fence.
  const bool changes_nothing = (deed == Deed::add || deed == Deed::bitwise_or) &&
                               site.source == kNoRegister && site.immediate == 0;
  return changes_nothing && site.base == kRsp ? Deed::full_fence : deed;
}

void describe_flow(const Decoded& decoded, const Operand& first, Address next, Instruction& to) {
  using Flow = Instruction::Flow;
  const ZydisInstructionCategory category = decoded.meta.category;
  const bool direct = decoded.raw.imm[0].is_relative != 0;
  if (direct) to.target = next + first.imm.value.u;
  if (category == ZYDIS_CATEGORY_CALL) {
    to.flow = Flow::call;
  } else if (decoded.mnemonic == ZYDIS_MNEMONIC_JMP) {
    to.flow = Flow::jump;
    to.site.jumps = !direct;
  } else if (direct) {
    constexpr unsigned kFirstLoop = 0xE0;
    to.flow = decoded.opcode >= kFirstLoop ? Flow::counted_branch : Flow::branch;
    to.condition = decoded.opcode & 0xF;
  }
}

}  // namespace

Instruction decode_instruction(std::span<const std::byte> code, Address address) {
  static const ZydisDecoder kDecoder = [] {
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    return decoder;
  }();
  Decoded decoded;
  ZydisDecoderContext context;
  std::array<Operand, ZYDIS_MAX_OPERAND_COUNT> all;
  if (!ZYAN_SUCCESS(
          ZydisDecoderDecodeInstruction(&kDecoder, &context, code.data(), code.size(), &decoded))) {
    return {.site = {.deed = Deed::unmodelled}};
  }
  const ZydisMnemonic mnemonic = decoded.mnemonic;
  Instruction instruction{.length = decoded.length};
  Site& site = instruction.site;
  if (has_no_model(decoded) ||
      !ZYAN_SUCCESS(ZydisDecoderDecodeOperands(&kDecoder, &context, &decoded, all.data(),
                                               decoded.operand_count))) {
    site.deed = Deed::unmodelled;
    return instruction;
  }
  const Address next = address + decoded.length;
  instruction.is_push = mnemonic == ZYDIS_MNEMONIC_PUSH;
  instruction.has_wide_registers = decoded.encoding != ZYDIS_INSTRUCTION_ENCODING_LEGACY;
  describe_flow(decoded, all[0], next, instruction);
  if (mnemonic == ZYDIS_MNEMONIC_MFENCE) site.deed = Deed::full_fence;
  if (mnemonic == ZYDIS_MNEMONIC_LFENCE) site.deed = Deed::load_fence;
  if (mnemonic == ZYDIS_MNEMONIC_SFENCE) site.deed = Deed::store_fence;
  if (decoded.meta.category == ZYDIS_CATEGORY_STRINGOP) {
    describe_string(decoded, site);
    return instruction;
  }

  const Operand* memory = nullptr;
  for (const Operand& operand : std::span(all).first(decoded.operand_count)) {
    const bool hidden = operand.visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN;
    if (operand.type == ZYDIS_OPERAND_TYPE_MEMORY && !hidden) {
      memory = &operand;
    } else if (operand.type == ZYDIS_OPERAND_TYPE_MEMORY) {
      if (operand.mem.segment != ZYDIS_REGISTER_SS) site.deed = Deed::unmodelled;
    } else if (operand.type == ZYDIS_OPERAND_TYPE_IMMEDIATE) {
      site.immediate = static_cast<std::int32_t>(operand.imm.value.s);
    } else if (operand.type == ZYDIS_OPERAND_TYPE_REGISTER && !hidden) {
      site.source = number_of_register(operand.reg.value);
      const ZydisRegister name = operand.reg.value;
      site.shift = name >= ZYDIS_REGISTER_AH && name <= ZYDIS_REGISTER_BH ? 8 : 0;
    }
  }
  if (memory == nullptr || site.deed == Deed::unmodelled) return instruction;

  site.base = number_of_register(memory->mem.base);
  site.index = number_of_register(memory->mem.index);
  site.scale = memory->mem.scale;
  site.size = memory->size / 8;
  site.displacement = static_cast<Address>(memory->mem.disp.value);
  if (memory->mem.base == ZYDIS_REGISTER_RIP) {
    site.displacement += next;
    instruction.relative_at = decoded.raw.disp.offset;
  }
  site.counts_bits = decoded.meta.category == ZYDIS_CATEGORY_BITBYTE && site.source != kNoRegister;
  site.deed = deed_on(decoded, *memory, site);
  instruction.modrm_at = decoded.raw.modrm.offset;
  instruction.immediate_bytes = decoded.raw.imm[0].size / 8;
  instruction.is_scalar = instruction.modrm_at != 0 && !instruction.is_push &&
                          decoded.meta.isa_ext == ZYDIS_ISA_EXT_BASE &&
                          instruction.flow == Instruction::Flow::onward;
  instruction.is_scalar |= instruction.modrm_at != 0 && mnemonic == ZYDIS_MNEMONIC_MOVSXD;
  instruction.is_move = mnemonic == ZYDIS_MNEMONIC_MOV;
  return instruction;
}

}  // namespace holdfast::sim::detail::program
