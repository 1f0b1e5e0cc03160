#include "sim/subjects/firmware/image.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "sim/base/dwarf_file.hpp"
#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/text.hpp"
#include "sw/firmware/include/holdfast/addresses.h"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr std::uint64_t kMostImageBytes = 16 << 20;
constexpr std::uint64_t kMostElfBytes = 256 << 20;

[[noreturn]] void refuse_image(const std::string& name, const std::string& cause) {
  throw InputError(fmt::format("cannot run '{}': {}", printable(name), cause));
}

void check_machine(const GElf_Ehdr& header, const std::string& name) {
  const auto refuse_instructions = [&](const char* what) {
    refuse_image(name, fmt::format("it is compiled for {}; use -march=rv32i -mabi=ilp32", what));
  };
  if (header.e_type == ET_NONE) refuse_image(name, "the ELF file is cut off or damaged");
  if (header.e_machine != EM_RISCV) refuse_image(name, "it is for another machine, not for RISC-V");
  if (header.e_ident[EI_DATA] != ELFDATA2LSB) refuse_instructions("big-endian RISC-V");
  if (header.e_ident[EI_CLASS] != ELFCLASS32) refuse_instructions("64-bit RISC-V");
  if ((header.e_flags & EF_RISCV_RVC) != 0) refuse_instructions("compressed instructions");
  if ((header.e_flags & EF_RISCV_FLOAT_ABI) != 0) refuse_instructions("a floating-point unit");
  if (header.e_type != ET_EXEC) refuse_image(name, "it is not a statically linked program");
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
    const std::uint64_t end = segment.p_paddr + segment.p_filesz;
    if (end > kMostImageBytes) {
      refuse_image(
          name, fmt::format("it has {} at {:#x}, past the largest RAM, which ends at {:#x}",
                            counted(segment.p_filesz, "byte"), segment.p_paddr, kMostImageBytes));
    }
    const std::string_view content = file.content(segment);
    if (content.size() < segment.p_filesz) refuse_image(name, "the ELF file is cut off");
    ram.resize(std::max<std::size_t>(ram.size(), end));
    ram.replace(segment.p_paddr, content.size(), content);
  }
  if (ram.empty()) refuse_image(name, "it has nothing to load");
  return ram;
}

/// Reads the table `hf_needs` of sw/firmware/holdfast.ld.
void read_needs(Image& image) {
  std::uint64_t address = image.word_at(8);
  const auto next = [&] { return image.word_at(std::exchange(address, address + 4)); };
  image.cores = next();
  for (unsigned size = 0; size < kBlockSizes; ++size) image.used[size] = next();
  image.shared_bytes = next();
  image.main = next();
  image.stack_start = next();
  image.stack_end = next();
  image.used[Size::ram_bytes] = std::max(image.used[Size::ram_bytes], next());
  image.linked_ram_bytes = next();
}

/// Whether the line is in Holdfast, or in the compiler's libraries.
bool is_library_code(const CodeLine& line) {
  const auto has = [&](const char* part) { return line.file.find(part) != std::string::npos; };
  return has("/include/holdfast") || has("/firmware/src/") || has("/include/c++/") ||
         has("/newlib/") || has("/libgcc/") || line.file.starts_with("/usr/lib/");
}

}  // namespace

std::uint32_t Image::word_at(std::uint64_t address) const {
  std::uint32_t word = 0;
  if (address < bytes.size()) {
    std::memcpy(&word, &bytes[address], std::min<std::size_t>(sizeof word, bytes.size() - address));
  }
  return word;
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
  if (line.file.empty()) return fmt::format("address {:#x}", address);
  std::error_code ignored;
  const std::string here = std::filesystem::current_path(ignored).string() + '/';
  const std::string normal =
      std::filesystem::path(line.file).lexically_normal().string() + fmt::format(":{}", line.line);
  return printable(normal.starts_with(here) ? normal.substr(here.size()) : normal);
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

Image load_image(const std::filesystem::path& elf, const std::string& name) {
  const ElfFile file(read_binary(elf));
  check_machine(file.header(), name);
  Image image{elf, ram_of(file, name)};
  image.bytes.resize((image.bytes.size() + 3) / 4 * 4);
  image.used[Size::ram_bytes] = static_cast<std::uint32_t>(image.bytes.size());
  if (image.word_at(4) == HF_IMAGE_MAGIC) read_needs(image);
  if (image.shared_bytes > HF_VIEW_BYTES) {
    refuse_image(name,
                 fmt::format("its HF_SHARED variables take {}, and the block shows at most {}",
                             counted(image.shared_bytes, "byte"), with_commas(HF_VIEW_BYTES)));
  }
  return image;
}

}  // namespace holdfast::sim::detail::firmware
