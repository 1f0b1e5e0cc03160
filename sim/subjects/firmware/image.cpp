#include "sim/subjects/firmware/image.hpp"

#include <elf.h>
#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <utility>

#include "sim/base/error.hpp"
#include "sim/base/subprocess.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/firmware/compiler.hpp"
#include "sw/firmware/include/holdfast/addresses.h"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr std::uint64_t kMostImageBytes = 16 << 20;
constexpr std::uint64_t kMostElfBytes = 256 << 20;

class ElfReader {
 public:
  ElfReader(std::string bytes, const std::string& name)
      : bytes_(std::move(bytes)), name_(printable(name)), header_(read<Elf32_Ehdr>(0)) {}

  void check_machine() const {
    const bool little = header_.e_ident[EI_DATA] == ELFDATA2LSB;
    if (!little || header_.e_machine != EM_RISCV) {
      refuse(
          fmt::format("it is for {}, not for RISC-V", little ? machine() : "a big-endian machine"));
    }
    if (header_.e_ident[EI_CLASS] != ELFCLASS32) refuse_instructions("64-bit RISC-V");
    if ((header_.e_flags & EF_RISCV_RVC) != 0) refuse_instructions("compressed instructions");
    if ((header_.e_flags & EF_RISCV_FLOAT_ABI) != 0) refuse_instructions("a floating-point unit");
    if (header_.e_type != ET_EXEC) refuse("it is not a statically linked program");
    if (header_.e_entry != 0) {
      refuse(
          fmt::format("it starts at {:#x}, and the cores at 0; link it with the kit's holdfast.ld",
                      header_.e_entry));
    }
  }

  std::string ram() const {
    std::string ram;
    for (unsigned i = 0; i < header_.e_phnum; ++i) {
      const auto segment =
          read<Elf32_Phdr>(header_.e_phoff + std::uint64_t{i} * header_.e_phentsize);
      if (segment.p_type != PT_LOAD || segment.p_filesz == 0) continue;
      const std::uint64_t end = std::uint64_t{segment.p_paddr} + segment.p_filesz;
      if (end > kMostImageBytes) {
        refuse(fmt::format("it has {} at {:#x}, past the largest RAM, which ends at {:#x}",
                           counted(segment.p_filesz, "byte"), segment.p_paddr, kMostImageBytes));
      }
      require(segment.p_offset, segment.p_filesz);
      ram.resize(std::max<std::size_t>(ram.size(), end));
      ram.replace(segment.p_paddr, segment.p_filesz, bytes_, segment.p_offset, segment.p_filesz);
    }
    if (ram.empty()) refuse("it has nothing to load");
    return ram;
  }

  [[noreturn]] void refuse(const std::string& cause) const {
    throw InputError(fmt::format("cannot run '{}': {}", name_, cause));
  }

 private:
  void require(std::uint64_t offset, std::uint64_t size) const {
    if (offset + size > bytes_.size()) refuse("the ELF file is cut off");
  }
  template <class T>
  T read(std::uint64_t offset) const {
    require(offset, sizeof(T));
    T value;
    std::memcpy(&value, bytes_.data() + offset, sizeof(T));
    return value;
  }

  std::string machine() const {
    switch (header_.e_machine) {
      case EM_X86_64:
        return "x86-64";
      case EM_386:
        return "x86";
      case EM_ARM:
      case EM_AARCH64:
        return "Arm";
      default:
        return fmt::format("machine {}", header_.e_machine);
    }
  }
  [[noreturn]] void refuse_instructions(const char* what) const {
    refuse(fmt::format("it is compiled for {}; use -march=rv32i -mabi=ilp32", what));
  }

  std::string bytes_;
  std::string name_;
  Elf32_Ehdr header_;
};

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

/// Whether "FILE:LINE" is in Holdfast, or in the compiler's libraries.
bool is_library_code(const std::string& line) {
  const auto has = [&](const char* part) { return line.find(part) != std::string::npos; };
  return has("/include/holdfast") || has("/firmware/src/") || has("/include/c++/") ||
         has("/newlib/") || has("/libgcc/") || line.starts_with("/usr/lib/");
}

}  // namespace

std::uint32_t Image::word_at(std::uint64_t address) const {
  std::uint32_t word = 0;
  if (address + sizeof word <= bytes.size()) std::memcpy(&word, &bytes[address], sizeof word);
  return word;
}

std::string Image::locate(std::uint32_t address, std::vector<std::uint64_t> earlier) const {
  earlier.insert(earlier.begin(), address);
  const auto places = source_lines(riscv_tool("addr2line"), elf, earlier);
  std::string line = places[0].empty() ? "" : places[0].back();
  for (const std::vector<std::string>& lines : places) {
    const auto own = std::find_if_not(lines.begin(), lines.end(), is_library_code);
    if (own == lines.end()) continue;
    line = *own;
    break;
  }
  if (line.empty()) return fmt::format("address {:#x}", address);
  std::error_code ignored;
  const std::string here = std::filesystem::current_path(ignored).string() + '/';
  const std::string normal = std::filesystem::path(line).lexically_normal().string();
  return printable(normal.starts_with(here) ? normal.substr(here.size()) : normal);
}

std::string Image::hex(std::uint32_t ram_bytes) const {
  std::string text;
  for (std::uint32_t address = 0; address < ram_bytes; address += 4) {
    text += fmt::format("{:08x}\n", word_at(address));
  }
  return text;
}

std::string read_binary(const std::string& path) {
  const auto refuse = [&](std::string_view cause) {
    return InputError(fmt::format("cannot read '{}': {}", printable(path), cause));
  };
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(path, error);
  if (error) throw refuse(error.message());
  if (!is_regular_file(status))
    throw refuse(is_directory(status) ? "it is a folder" : "it is not a plain file");
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  if (size > kMostElfBytes)
    throw refuse("it is over the limit of " + counted(kMostElfBytes, "byte"));
  std::string bytes(size, '\0');
  std::ifstream stream(path, std::ios::binary);
  if (!stream.read(bytes.data(), static_cast<std::streamsize>(size)))
    throw refuse(std::strerror(errno));
  return bytes;
}

bool is_linked_elf(const std::string& bytes) {
  constexpr std::size_t kTypeAt = offsetof(Elf32_Ehdr, e_type);
  return bytes.starts_with(ELFMAG) && (bytes.size() <= kTypeAt || bytes[kTypeAt] != ET_REL);
}

Image load_image(const std::filesystem::path& elf, const std::string& name) {
  const ElfReader reader(read_binary(elf.string()), name);
  reader.check_machine();
  Image image{elf, reader.ram()};
  image.bytes.resize((image.bytes.size() + 3) / 4 * 4);
  image.used[Size::ram_bytes] = static_cast<std::uint32_t>(image.bytes.size());
  if (image.word_at(4) == HF_IMAGE_MAGIC) read_needs(image);
  if (image.shared_bytes > HF_VIEW_BYTES) {
    reader.refuse(fmt::format("its HF_SHARED variables take {}, and the block shows at most {}",
                              counted(image.shared_bytes, "byte"), with_commas(HF_VIEW_BYTES)));
  }
  return image;
}

}  // namespace holdfast::sim::detail::firmware
