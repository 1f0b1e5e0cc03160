#include "sim/subjects/firmware/memory_map.hpp"

#include <fmt/core.h>

#include <bit>

#include "holdfast/mmio.hpp"
#include "sim/backends/systemc/port_registers.hpp"
#include "sim/base/dwarf_variables.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr std::uint32_t kSystemBytes = 0x40;

struct BankPlace {
  std::uint32_t window;
  Size size;
  const char* noun;
};
constexpr std::array<BankPlace, kBanks> kBankPlaces = {
    {{HF_WINDOW_STICKY, Size::sticky_cells, "sticky bit"},
     {HF_WINDOW_SAFE, Size::safe_slots, "safe bit"},
     {HF_WINDOW_RMW, Size::rmw_cells, "RMW cell"},
     {HF_WINDOW_WORD, Size::word_cells, "word"}}};

const BankPlace& bank_of(const Place& place) {
  return kBankPlaces[static_cast<unsigned>(place.bank)];
}

std::uint32_t view_offset(const Place& place) { return place.home - HF_BASE - HF_BYTES; }

std::uint32_t index_in(const Sizes& block, const Place& place) {
  return place.in_view ? view_offset(place) / (block[Size::word_bits] / 8)
                       : (place.home - HF_BASE - bank_of(place).window) / 4;
}

bool is_in(const Sizes& block, const Place& place) {
  return index_in(block, place) < block[bank_of(place).size] &&
         8 * place.bytes <= block[Size::word_bits];
}

Place::Kind register_kind(std::uint32_t offset, bool store) {
  if (offset > HF_REG_WARM || (store && !regmap::detail::writable(regmap::Register{offset}))) {
    return Place::Kind::nowhere;
  }
  if (offset == HF_REG_PHASES || offset == HF_REG_WARM) return Place::Kind::phases;
  return offset == HF_REG_OPERAND || offset == HF_REG_EXPECTED || offset == HF_REG_RESULT_HIGH
             ? Place::Kind::latch
             : Place::Kind::port;
}

/// By the address of each instruction that begins to make an address. `ld --emit-relocs` keeps
/// them.
std::unordered_map<std::uint32_t, std::uint32_t> read_symbols_used(const Image& image) {
  std::unordered_map<std::uint32_t, std::uint32_t> used;
  const ElfFile file(read_binary(image.elf.string()));
  const std::vector<GElf_Shdr> sections = file.sections();
  const auto symbols = symbols_of(file);
  for (const GElf_Shdr& section : sections) {
    GElf_Shdr code;
    if (section.sh_type != SHT_RELA ||
        gelf_getshdr(elf_getscn(file.handle(), section.sh_info), &code) == nullptr ||
        (code.sh_flags & SHF_EXECINSTR) == 0) {
      continue;
    }
    for (const Elf32_Rela& entry : file.entries<Elf32_Rela>(section)) {
      const unsigned type = ELF32_R_TYPE(entry.r_info);
      const std::size_t symbol = ELF32_R_SYM(entry.r_info);
      // The linker drops the first of two instructions where the second reaches far enough alone.
      const bool is_whole = type != R_RISCV_NONE && type != R_RISCV_RELAX &&
                            Instruction(image.word_at(entry.r_offset)).rs1 == 0;
      if (!is_whole || symbol >= symbols.size()) continue;
      const GElf_Sym& named = symbols[symbol].second;
      // An anchor or a section stands for many variables.
      used[entry.r_offset] = GELF_ST_TYPE(named.st_info) == STT_OBJECT
                                 ? static_cast<std::uint32_t>(named.st_value)
                                 : 0;
    }
  }
  return used;
}

}  // namespace

MemoryMap::MemoryMap(const Image& image, const Hardware& hardware, const GivenSizes& given)
    : image_(image),
      hardware_(hardware),
      limits_(image.stack_end != 0 ? least_block(image.used) : hardware.sizes),
      has_spare_words_(image.stack_end == 0 || given[Size::word_cells]),
      code_end_(image.stack_end != 0 ? image.word_at(8) : 0),
      data_start_(image.address_of("hf_data_start").value_or(0)),
      symbols_used_(read_symbols_used(image)) {
  for (unsigned size = 0; size < kBlockSizes; ++size) {
    limits_[size] = given[size].value_or(limits_[size]);
  }
}

Place MemoryMap::place_of(unsigned core, std::uint32_t address, unsigned bytes, bool store) const {
  if (address < hardware_.sizes[Size::ram_bytes]) return {Place::Kind::ram};
  if (address - HF_SYSTEM < kSystemBytes) return {Place::Kind::system};
  const std::uint32_t offset = address - HF_BASE;
  if (offset >> HF_MAP_ADDRESS_BITS != 0) return {};
  if (offset >> HF_MAP_WINDOW_SHIFT == 0) return {register_kind(offset & ~3U, store)};

  backends::BlockRegisters block{.ports = hardware_.cores};
  const auto request = backends::PortRegisters(core, block)
                           .for_design({offset & ~3U, store, 0, bytes == 4 ? ~0U : 0xFFU});
  if (!request) return {};
  const Access& access = request->access;
  Place place{
      Place::Kind::cell, access.bank, access.op, (offset ^ HF_BYTES) >> (HF_ACTION_SHIFT + 3) == 0,
      !request->narrow,  0,           4};
  const SafeBit bit{access.index};
  if (access.bank == Bank::safe && core != bit.writer() && (store || core != bit.reader()))
    return {};
  place.home =
      HF_BASE + bank_of(place).window + 4 * (access.bank == Bank::safe ? bit.slot() : access.index);
  if (place.in_view) {
    const unsigned lanes = static_cast<std::uint8_t>(~request->skipped);
    const bool is_plain = request->narrow && (store || access.op == Op::read);
    place.home = HF_BASE + HF_BYTES +
                 (is_plain ? offset % HF_VIEW_BYTES
                           : 8 * access.index + static_cast<unsigned>(std::countr_zero(lanes)));
    place.bytes = is_plain ? bytes : static_cast<unsigned>(std::popcount(lanes));
  }
  return is_in(hardware_.sizes, place) ? place : Place{};
}

std::optional<std::string> MemoryMap::trespass(const Place& place) const {
  if (place.kind != Place::Kind::cell) return std::nullopt;
  if (place.in_view && !has_spare_words_ && view_offset(place) >= image_.shared_bytes) {
    return fmt::format("an access at byte {} of the shared variables, which take {}",
                       view_offset(place), counted(image_.shared_bytes, "byte"));
  }
  if (is_in(limits_, place)) return std::nullopt;
  const bool too_wide = 8 * place.bytes > limits_[Size::word_bits];
  const Size size = too_wide ? Size::word_bits : bank_of(place).size;
  return fmt::format(
      "an access to {}{} {}, which the firmware has not declared; if it is meant, give the block "
      "more than {}={} with --set",
      too_wide ? "64 bits of " : "", bank_of(place).noun, index_in(limits_, place),
      size_name(static_cast<unsigned>(size)), limits_[size]);
}

std::optional<std::uint32_t> MemoryMap::symbol_used_at(std::uint32_t pc) const {
  const auto found = symbols_used_.find(pc);
  return found != symbols_used_.end() ? std::optional(found->second) : std::nullopt;
}

std::string MemoryMap::name_within(const Symbol& variable, std::uint32_t address,
                                   std::uint32_t bytes) const {
  if (variable.bytes <= bytes) return "'" + printable(variable.name) + "'";
  const std::uint32_t offset = address - variable.address;
  const std::lock_guard lock(dwarf_mutex_);
  if (!dwarf_) {
    for (const Dwarf_Die& one : dwarf_.emplace(image_.elf).variables()) {
      if (const auto start = static_address(one)) described_.emplace(*start, one);
    }
  }
  const auto described = described_.find(variable.address);
  const auto name =
      described != described_.end() ? name_of_part(described->second, offset, bytes) : std::nullopt;
  return "'" + printable(name.value_or(fmt::format("{}+{}", variable.name, offset))) + "'";
}

std::string MemoryMap::name_of(const Place& place) const {
  if (place.kind == Place::Kind::phases) return "the barrier";
  const Symbol* variable = image_.variable_at(place.home);
  if (variable == nullptr) {
    return fmt::format("{} {}", bank_of(place).noun, index_in(hardware_.sizes, place));
  }
  const std::uint32_t offset = place.home - variable->address;
  // HF_OBJECT keeps each bank's cells in an array of a namespace of its own.
  constexpr std::string_view kObject = "hf_cells_of_";
  const std::string& name = variable->name;
  if (name.starts_with(kObject)) {
    return fmt::format("{} {} of '{}'", bank_of(place).noun, offset / 4,
                       printable(name.substr(kObject.size(), name.find(':') - kObject.size())));
  }
  return place.in_view || variable->bytes == 4
             ? name_within(*variable, place.home, place.bytes)
             : fmt::format("'{}'[{}]", printable(name), offset / 4);
}

}  // namespace holdfast::sim::detail::firmware
