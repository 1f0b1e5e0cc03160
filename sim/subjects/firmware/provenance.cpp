#include "sim/subjects/firmware/provenance.hpp"

#include <fmt/core.h>

#include "sim/base/text.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr unsigned kThreadPointer = 4;
/// How far into the code a load is taken for one through null: with the symbols known, and without.
constexpr std::uint32_t kNullPage = 4096, kResetVectorBytes = 16;

bool is_ram_of_a_core(Origin origin) { return origin - kRamOfCore < kMostCores; }

}  // namespace

Origin Provenance::of_word(std::uint32_t address) const {
  const auto found = words_.find(address / 4);
  return found != words_.end() ? found->second : kNumber;
}

void Provenance::set_word(std::uint32_t address, Origin origin) {
  if (origin == kNumber) {
    words_.erase(address / 4);
  } else {
    words_[address / 4] = origin;
  }
}

void Provenance::clear() {
  registers = {};
  words_.clear();
}

Origin Provenance::published(Origin origin, std::uint32_t value) const {
  if (!map_->is_variable_ram(value)) return kNumber;
  return is_ram_of_a_core(origin) ? origin : kRamOfCore + core_;
}

Handover Provenance::handover(const Executed& access, const Place& place,
                              std::uint32_t expected) const {
  if (place.kind != Place::Kind::cell || place.bank != Bank::word) return {};
  if (place.op == Op::write)
    return {published(registers[Instruction(access.word).rs2], access.data)};
  if (place.op == Op::swap) return {of_word(kOperandAddress)};
  if (place.op == Op::cas) return {of_word(kOperandAddress), expected};
  return {};
}

Origin Provenance::computed(const Instruction& instruction, const Executed& executed) const {
  const unsigned opcode = instruction.opcode();
  const Origin a = registers[instruction.rs1];
  const Origin b = registers[instruction.rs2];
  if (instruction.rd >= kStackPointer && instruction.rd <= kThreadPointer) return kOwnAddress;
  if (instruction.rs1 == 0 && opcode != Instruction::kRegister) {
    const std::optional<std::uint32_t> symbol = map_->symbol_used_at(executed.pc);
    if (symbol) return *symbol >= HF_BASE ? *symbol : kOwnAddress;
    const bool is_near_variable =
        opcode == Instruction::kLui && map_->is_variable_ram(executed.result);
    return is_near_variable || opcode == Instruction::kAuipc ? kOwnAddress : kNumber;
  }
  if (a == kNumber && b == kNumber) return kNumber;

  constexpr unsigned kAdd = 0, kLess = 2, kLessUnsigned = 3, kAnd = 7;
  const unsigned function = instruction.function();
  if (function == kLess || function == kLessUnsigned) return kNumber;
  if (opcode == Instruction::kImmediate) {
    if (function == kAnd) return instruction.immediate() >> 31 != 0 ? a : kNumber;
    return function == kAdd ? a : kUntraced;
  }
  if (opcode != Instruction::kRegister || function != kAdd) return kUntraced;
  if (b == kNumber) return a;
  const bool subtracts = (instruction.word >> 30 & 1) != 0;
  if (subtracts) return a == b && a != kUntraced ? kNumber : kUntraced;
  return a == kNumber ? b : kUntraced;
}

std::optional<std::string> Provenance::misuse(const Executed& executed, const Place& place) const {
  const Instruction access(executed.word);
  const Origin base = registers[access.rs1];
  const std::uint32_t address = executed.address;
  const char* what = access.stores()        ? "a store to"
                     : place.op == Op::read ? "a load from"
                                            : "an update of";

  if (place.kind == Place::Kind::cell && base >= HF_BASE) {
    const Symbol* variable = map_->image().variable_at(base);
    const std::int64_t first = std::int64_t{place.home} - base;
    const std::int64_t end = first + place.bytes;
    // A load or an update may take the whole word around a small variable.
    if (variable != nullptr && (access.stores() ? first < 0 || end > variable->bytes
                                                : end <= 0 || first >= variable->bytes)) {
      const Symbol* hit = map_->image().variable_at(place.home);
      return fmt::format(
          "an overrun: {} byte {} of '{}', which has {}{}", what, first, printable(variable->name),
          counted(variable->bytes, "byte"),
          hit != nullptr && hit != variable ? ", reaches " + map_->name_of(place) : "");
    }
  }
  if (place.kind != Place::Kind::ram) return map_->trespass(place);

  if (is_ram_of_a_core(base) && base != kRamOfCore + core_ && map_->is_variable_ram(address)) {
    const Symbol* variable = map_->image().variable_at(address);
    return fmt::format(
        "{} {}, through a pointer into the private RAM of core {}; only HF_SHARED variables are "
        "shared",
        what,
        variable != nullptr ? "'" + printable(variable->name) + "'" : fmt::format("{:#x}", address),
        base - kRamOfCore);
  }
  if (access.stores() || base == kOwnAddress || map_->code_end() == 0) return std::nullopt;
  const bool in_code = address < (map_->knows_symbols_used() ? std::min(map_->code_end(), kNullPage)
                                                             : kResetVectorBytes);
  const bool from_zero = access.rs1 != 0 && address == access.immediate();
  if ((!in_code && !from_zero) || map_->symbol_used_at(executed.pc)) return std::nullopt;
  return fmt::format("a load from {:#x}, through a null pointer", address);
}

std::optional<std::string> Provenance::follow(const Executed& executed, const Place& place,
                                              Origin found) {
  const Instruction instruction(executed.word);
  if (!instruction.accesses()) {
    if (instruction.rd != 0) registers[instruction.rd] = computed(instruction, executed);
    return std::nullopt;
  }
  std::optional<std::string> wrong = misuse(executed, place);
  const bool whole = instruction.bytes() == 4;
  if (instruction.stores()) {
    const Origin stored = whole ? registers[instruction.rs2] : kNumber;
    if (place.kind == Place::Kind::ram) set_word(executed.address, stored);
    if (executed.address == kOperandAddress)
      set_word(kOperandAddress, published(stored, executed.data));
  } else if (instruction.rd != 0) {
    registers[instruction.rd] = !whole                                 ? kNumber
                                : place.is_like_ram()                  ? of_word(executed.address)
                                : map_->is_variable_ram(executed.data) ? found
                                                                       : kNumber;
  }
  return wrong;
}

}  // namespace holdfast::sim::detail::firmware
