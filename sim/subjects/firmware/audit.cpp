#include "sim/subjects/firmware/audit.hpp"

#include <dwarf.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <map>
#include <memory>

#include "sim/base/dwarf_variables.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::firmware {
namespace {
namespace auditing {

/// The fields of an instruction, from the RISC-V unprivileged specification.
struct Fields {
  enum : std::uint32_t {
    kLoad = 0x03,
    kImmediate = 0x13,
    kStore = 0x23,
    kAtomic = 0x2F,
    kBranch = 0x63,
    kJalr = 0x67,
    kJal = 0x6F
  };

  std::uint32_t word;

  unsigned bits(unsigned low, unsigned count) const { return word >> low & ((1U << count) - 1); }
  unsigned opcode() const { return bits(0, 7); }
  unsigned rd() const { return bits(7, 5); }
  unsigned funct3() const { return bits(12, 3); }
  unsigned rs1() const { return bits(15, 5); }
  unsigned rs2() const { return bits(20, 5); }
  int immediate() const { return static_cast<std::int32_t>(word) >> 20; }
  int store_offset() const { return (immediate() & ~31) | static_cast<int>(rd()); }
};

/// Of the compressed instructions, only `c.addi`, `c.li` and `c.mv` matter here. They become
/// `addi`, and all others a `nop`.
Fields expanded(std::uint16_t half) {
  const Fields in{half};
  const auto addi = [&](unsigned from, unsigned amount) {
    return Fields{amount << 20 | from << 15 | in.rd() << 7 | Fields::kImmediate};
  };
  const unsigned amount = in.bits(2, 5) - 32 * in.bits(12, 1);
  if ((half & 0xE003) == 0x0001) return addi(in.rd(), amount);
  if ((half & 0xE003) == 0x4001) return addi(0, amount);
  if ((half & 0xF003) == 0x8002 && in.bits(2, 5) != 0) return addi(in.bits(2, 5), 0);
  return {Fields::kImmediate};
}

/// Finds what GCC 12 makes of `atomic_flag_test_and_set` for a core with no atomic instructions: a
/// load of a byte and then, with no branch between, a store to it of what may be 1.
class PlainTestAndSet {
 public:
  bool ends_with(Fields next) {
    switch (next.opcode()) {
      case Fields::kBranch:
      case Fields::kJal:
      case Fields::kJalr:
        *this = {};
        return false;
      case Fields::kStore: {
        const Content stored = content(next.rs2());
        const bool may_be_one =
            stored.origin == 0 ? stored.offset == 1 : stored.origin < kRegisters;
        return next.funct3() == 0 && may_be_one &&
               std::count(loaded_.begin(), loaded_.end(), sum(next.rs1(), next.store_offset())) > 0;
      }
      case Fields::kLoad:
        if (next.funct3() % 4 == 0) loaded_.push_back(sum(next.rs1(), next.immediate()));
        break;
      default:
        break;
    }
    const bool adds = next.opcode() == Fields::kImmediate && next.funct3() == 0;
    const Content result = adds ? sum(next.rs1(), next.immediate()) : Content{origins_++, 0};
    if (next.rd() != 0) written_[next.rd()] = result;
    return false;
  }

 private:
  static constexpr unsigned kRegisters = 32;

  /// An unknown value plus a constant. The first origins are what the registers held at the start.
  struct Content {
    unsigned origin;
    int offset;
    bool operator==(const Content&) const = default;
  };

  Content content(unsigned number) const { return written_[number].value_or(Content{number, 0}); }
  Content sum(unsigned number, int amount) const {
    return {content(number).origin, content(number).offset + amount};
  }

  std::array<std::optional<Content>, kRegisters> written_{};
  std::vector<Content> loaded_;
  unsigned origins_ = kRegisters;
};

struct SourceFile {
  std::string name = "an object with no local symbols";
  bool has_prelude = false;
  std::uint64_t text_end = 0;
};

/// What follows one of the psABI's mapping symbols, up to the next stretch.
struct Stretch {
  std::shared_ptr<SourceFile> source;
  unsigned section = 0;
  bool is_code = true;
};

std::map<std::uint64_t, Stretch> stretches_of(const ElfFile& file) {
  const auto unknown = std::make_shared<SourceFile>();
  const auto symbols = symbols_of(file);
  std::map<std::uint64_t, Stretch> stretches;
  // The local symbols of each source follow the symbol that names it.
  auto source = std::make_shared<SourceFile>();
  bool is_mixed = false;
  for (const auto& [name, symbol] : symbols) {
    if (GELF_ST_TYPE(symbol.st_info) == STT_FILE) {
      is_mixed = name.empty() || name == "<artificial>";
      source = std::make_shared<SourceFile>(SourceFile{is_mixed ? "the code from -flto" : name});
    }
    if (name == "hf_prelude" && !is_mixed) source->has_prelude = true;
    if (name == "hf_prelude_end") source->text_end = symbol.st_value;
    if (name.starts_with("$x") || name == "$d")
      stretches[symbol.st_value] = {source, symbol.st_shndx, name != "$d"};
  }
  // A stripped object has no such symbol, and must not pass for more of the one before it.
  for (const auto& [name, symbol] : symbols) {
    if (GELF_ST_TYPE(symbol.st_info) != STT_FUNC) continue;
    for (const std::uint64_t edge : {symbol.st_value, symbol.st_value + symbol.st_size}) {
      const auto next = stretches.upper_bound(edge);
      const Stretch* open = next == stretches.begin() ? nullptr : &std::prev(next)->second;
      if (open != nullptr && edge < open->source->text_end) continue;
      const bool is_searched = open != nullptr && open->is_code && !open->source->has_prelude;
      stretches.emplace(edge, Stretch{is_searched ? open->source : unknown, symbol.st_shndx});
    }
  }
  return stretches;
}

std::optional<std::string> bypass_in(std::string_view code, std::uint32_t start,
                                     const SourceFile& source, const Image& image) {
  PlainTestAndSet test_and_set;
  for (std::size_t at = 0, size = 0; at < code.size(); at += size) {
    std::uint32_t word = 0;
    std::memcpy(&word, &code[at], std::min<std::size_t>(4, code.size() - at));
    size = word % 4 == 3 ? 4 : 2;
    const Fields next = size == 4 ? Fields{word} : expanded(static_cast<std::uint16_t>(word));
    const bool is_atomic = next.opcode() == Fields::kAtomic;
    if (!is_atomic && (source.has_prelude || !test_and_set.ends_with(next))) continue;

    const Symbol* function = image.function_at(start + static_cast<std::uint32_t>(at));
    return fmt::format(
        "{}{} would bypass the block with {}; {}",
        function != nullptr ? fmt::format("'{}' of ", printable(function->name)) : "",
        printable(source.name),
        is_atomic ? "an instruction of the A extension"
                  : "what may be a test-and-set made of a plain load and store",
        is_atomic && source.has_prelude
            ? "use the standard atomics"
            : "give its source to the tool, or compile it with -include holdfast/prelude.h");
  }
  return {};
}

std::optional<std::string> find_bypass(const Image& image, const ElfFile& file) {
  const std::map<std::uint64_t, Stretch> stretches = stretches_of(file);
  const std::vector<GElf_Shdr> sections = file.sections();
  const std::uint32_t library = image.address_of("hf_library_start").value_or(0);
  const std::uint32_t library_end = image.address_of("hf_library_end").value_or(0);
  for (const auto& [start, stretch] : stretches) {
    // The C library shares nothing between cores.
    if (!stretch.is_code || (start >= library && start < library_end)) continue;
    if (stretch.section >= sections.size()) continue;
    const GElf_Shdr& section = sections[stretch.section];
    const std::string_view all =
        file.content({.p_offset = section.sh_offset, .p_filesz = section.sh_size});
    if (start - section.sh_addr >= all.size()) continue;
    const auto next = stretches.upper_bound(start);
    const std::string_view code = all.substr(
        start - section.sh_addr, next == stretches.end() ? all.size() : next->first - start);
    if (auto why = bypass_in(code, static_cast<std::uint32_t>(start), *stretch.source, image))
      return why;
  }
  return {};
}

/// With its qualifiers, since `_Atomic` is one.
std::optional<Dwarf_Die> declared_type(Dwarf_Die entry) {
  Dwarf_Attribute attribute;
  Dwarf_Die type;
  if (dwarf_formref_die(dwarf_attr_integrate(&entry, DW_AT_type, &attribute), &type) == nullptr)
    return {};
  return type;
}

/// Whether an atomic is in the entry's type itself, and not behind a pointer. `depth` ends the
/// cycles of a damaged file.
bool holds_atomic(Dwarf_Die entry, unsigned depth = 0) {
  std::optional<Dwarf_Die> type = declared_type(entry);
  if (!type || depth > 200) return false;
  switch (dwarf_tag(&*type)) {
    case DW_TAG_atomic_type:
      return true;
    case DW_TAG_typedef:
    case DW_TAG_volatile_type:
    case DW_TAG_const_type:
    case DW_TAG_array_type:
      return holds_atomic(*type, depth + 1);
    case DW_TAG_structure_type:
    case DW_TAG_class_type:
    case DW_TAG_union_type:
      break;
    default:
      return false;
  }
  if (name_of(*type).starts_with("atomic<") || name_of(*type) == "atomic_flag") return true;
  const std::vector<Dwarf_Die> parts = children_of(*type);
  return std::any_of(parts.begin(), parts.end(), [&](Dwarf_Die part) {
    const int tag = dwarf_tag(&part);
    return (tag == DW_TAG_member || tag == DW_TAG_inheritance) &&
           dwarf_hasattr(&part, DW_AT_declaration) == 0 && holds_atomic(part, depth + 1);
  });
}

/// A thread-local variable has none.
std::optional<std::uint64_t> fixed_address(Dwarf_Die variable) {
  Dwarf_Attribute attribute;
  Dwarf_Op* steps = nullptr;
  std::size_t count = 0;
  if (dwarf_getlocation(dwarf_attr(&variable, DW_AT_location, &attribute), &steps, &count) != 0 ||
      count == 0 || count > 2 || steps[0].atom != DW_OP_addr) {
    return {};
  }
  // With section anchors, a variable is at an offset from another.
  if (count == 2 && steps[1].atom != DW_OP_plus_uconst) return {};
  return steps[0].number + (count == 2 ? steps[1].number : 0);
}

}  // namespace auditing
}  // namespace

std::optional<std::string> find_unplaced_atomic(const std::filesystem::path& elf) {
  std::map<std::string, std::uint64_t> at;
  for (const auto& [name, symbol] : symbols_of(ElfFile(read_binary(elf))))
    at[name] = symbol.st_value;
  const auto is_unplaced = [&](std::uint64_t address) {
    return (address >= at["hf_stack_end"] && address < at["hf_data_start"]) ||
           (address >= at["hf_private_end"] && address < at["hf_bss_end"]);
  };
  const DwarfFile dwarf(elf);
  for (Dwarf_Die variable : dwarf.variables()) {
    const std::optional<std::uint64_t> address = auditing::fixed_address(variable);
    if (!address || !is_unplaced(*address) || !auditing::holds_atomic(variable)) continue;
    const char* source = dwarf_decl_file(&variable);
    CodeLine line{source != nullptr ? source : ""};
    dwarf_decl_line(&variable, &line.line);
    if (line.file.find("/include/c++/") != std::string::npos) continue;
    return fmt::format(
        "the atomic '{}' at {} is neither HF_SHARED nor HF_PRIVATE, so it is not in the block, and "
        "each core would have its own; declare which it is",
        printable(base::name_of(variable)), place_text(line));
  }
  return {};
}

std::optional<std::string> audit(const Image& image, const ElfFile& file) {
  // Only the kit's linker script sets the library apart.
  if (!image.address_of("hf_library_start")) return {};
  if (auto why = auditing::find_bypass(image, file)) return why;
  return find_unplaced_atomic(image.elf);
}

}  // namespace holdfast::sim::detail::firmware
