#include "sim/subjects/firmware/image.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cstring>
#include <utility>

#include "sim/base/dwarf_file.hpp"
#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/firmware/audit.hpp"
#include "sw/firmware/include/holdfast/addresses.h"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr std::uint64_t kMostImageBytes = 16 << 20;
constexpr std::uint64_t kMostElfBytes = 256 << 20;

[[noreturn]] void refuse_image(const std::string& name, const std::string& cause) {
  throw InputError(fmt::format("cannot run '{}': {}", printable(name), cause));
}

void check_machine(const GElf_Ehdr& header, const std::string& name, bool for_any_soc) {
  const auto refuse_instructions = [&](const char* what) {
    refuse_image(name, fmt::format("it is compiled for {}; use -march=rv32i -mabi=ilp32", what));
  };
  if (header.e_type == ET_NONE) refuse_image(name, "the ELF file is cut off or damaged");
  if (header.e_machine != EM_RISCV) refuse_image(name, "it is for another machine, not for RISC-V");
  if (header.e_ident[EI_DATA] != ELFDATA2LSB) refuse_instructions("big-endian RISC-V");
  if (header.e_ident[EI_CLASS] != ELFCLASS32) refuse_instructions("64-bit RISC-V");
  if (header.e_type != ET_EXEC) refuse_image(name, "it is not a statically linked program");
  if (for_any_soc) return;
  if ((header.e_flags & EF_RISCV_RVC) != 0) refuse_instructions("compressed instructions");
  if ((header.e_flags & EF_RISCV_FLOAT_ABI) != 0) refuse_instructions("a floating-point unit");
  if (header.e_entry != 0) {
    refuse_image(
        name,
        fmt::format("it starts at {:#x}, and the cores at 0; link it with the kit's holdfast.ld",
                    header.e_entry));
  }
}

std::string ram_of(const ElfFile& file, const std::string& name) {
  const std::vector<GElf_Phdr> segments = file.segments();
  if (segments.size() < file.header().e_phnum) refuse_image(name, "the ELF file is cut off");
  std::string ram;
  for (const GElf_Phdr& segment : segments) {
    if (segment.p_type != PT_LOAD || segment.p_filesz == 0) continue;
    const std::uint64_t offset = segment.p_paddr - file.header().e_entry;
    const std::uint64_t end = offset + segment.p_filesz;
    if (offset > kMostImageBytes || end > kMostImageBytes) {
      refuse_image(name,
                   fmt::format("it has {} at {:#x}, past the largest RAM, which ends at {:#x}",
                               counted(segment.p_filesz, "byte"), segment.p_paddr,
                               file.header().e_entry + kMostImageBytes));
    }
    const std::string_view content = file.content(segment);
    if (content.size() < segment.p_filesz) refuse_image(name, "the ELF file is cut off");
    ram.resize(std::max<std::size_t>(ram.size(), end));
    ram.replace(offset, content.size(), content);
  }
  if (ram.empty()) refuse_image(name, "it has nothing to load");
  return ram;
}

/// Reads the table `hf_needs` of sw/firmware/holdfast.ld.
void read_needs(Image& image) {
  std::uint64_t address = image.word_at(image.start + 8);
  const auto next = [&] { return image.word_at(std::exchange(address, address + 4)); };
  image.cores = next();
  for (unsigned size = 0; size < kBlockSizes; ++size) image.used[size] = next();
  image.shared_start = image.address_of("hf_base").value_or(HF_BASE) + HF_BYTES;
  image.shared_bytes = next();
  image.main = next();
  image.stack_start = next();
  image.stack_end = next();
  image.used[Size::ram_bytes] = std::max(image.used[Size::ram_bytes], next());
  image.linked_ram_bytes = next();
}

void read_symbols(Image& image, const ElfFile& file) {
  image.variables = symbols_of(file, STT_OBJECT);
  image.functions = symbols_of(file, STT_FUNC);
  for (const auto& [name, symbol] : symbols_of(file)) {
    if (GELF_ST_BIND(symbol.st_info) == STB_LOCAL || symbol.st_shndx == SHN_UNDEF) continue;
    image.addresses.emplace(name, symbol.st_value);
  }
}

}  // namespace

std::uint32_t Image::word_at(std::uint64_t address) const {
  std::uint32_t word = 0;
  address -= start;
  if (address < bytes.size()) {
    std::memcpy(&word, &bytes[address], std::min<std::size_t>(sizeof word, bytes.size() - address));
  }
  return word;
}

std::optional<std::uint32_t> Image::address_of(std::string_view symbol) const {
  const auto found = addresses.find(symbol);
  return found != addresses.end() ? std::optional(found->second) : std::nullopt;
}

std::string Image::with_names(const std::string& reason) const {
  constexpr std::string_view kLead = "; it is at address ";
  const std::size_t lead = reason.rfind(kLead);
  if (lead == std::string::npos) return reason;
  std::uint32_t address = 0;
  std::from_chars(&reason[lead + kLead.size()], &reason[reason.size()], address);
  const Symbol* variable = variable_at(address);
  return reason.substr(0, lead) + (variable != nullptr
                                       ? fmt::format("; it is in '{}'", printable(variable->name))
                                       : fmt::format("{}{:#x}", kLead, address));
}

std::string Image::locate(std::uint32_t address, std::vector<std::uint64_t> earlier) const {
  earlier.insert(earlier.begin(), address);
  const DwarfFile dwarf(elf);
  const std::vector<CodeLine> there = dwarf.lines_at(address);
  CodeLine line = there.empty() ? CodeLine{} : there.back();
  for (const std::uint64_t place : earlier) {
    const std::vector<CodeLine> lines = dwarf.lines_at(place);
    const auto own = std::find_if_not(lines.begin(), lines.end(), is_library_code);
    if (own == lines.end()) continue;
    line = *own;
    break;
  }
  return line.file.empty() ? fmt::format("address {:#x}", address) : place_text(line);
}

std::string read_binary(const std::string& path) {
  // A pipe would not do, since the file is read more than once.
  std::error_code ignored;
  if (std::filesystem::is_other(path, ignored)) {
    throw InputError(fmt::format("cannot read '{}': it is not a plain file", printable(path)));
  }
  return read_bytes(path == "-" ? "./-" : path, kMostElfBytes);
}

bool is_linked_elf(const std::string& bytes) {
  return bytes.starts_with(ELFMAG) && ElfFile(bytes).header().e_type != ET_REL;
}

Image load_image(const std::filesystem::path& elf, const std::string& name, bool for_any_soc) {
  const ElfFile file(read_binary(elf));
  check_machine(file.header(), name, for_any_soc);
  Image image{elf, ram_of(file, name), static_cast<std::uint32_t>(file.header().e_entry)};
  read_symbols(image, file);
  image.bytes.resize((image.bytes.size() + 3) / 4 * 4);
  image.used[Size::ram_bytes] = static_cast<std::uint32_t>(image.bytes.size());
  if (image.word_at(image.start + 4) == HF_IMAGE_MAGIC) read_needs(image);
  if (image.shared_bytes > HF_VIEW_BYTES) {
    refuse_image(name,
                 fmt::format("its HF_SHARED variables take {}, and the block shows at most {}",
                             counted(image.shared_bytes, "byte"), with_commas(HF_VIEW_BYTES)));
  }
  if (const auto why = audit(image, file)) throw InputError(*why);
  return image;
}

}  // namespace holdfast::sim::detail::firmware
