/// An ELF file, read with libelf.
#pragma once

#include <gelf.h>

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace holdfast::sim::detail::inline base {

class ElfFile {
 public:
  explicit ElfFile(std::string bytes);
  ElfFile(const ElfFile&) = delete;
  ElfFile& operator=(const ElfFile&) = delete;
  ~ElfFile() { elf_end(elf_); }

  Elf* handle() const { return elf_; }
  /// All zero, and so of type `ET_NONE`, if the bytes are no ELF file.
  const GElf_Ehdr& header() const { return header_; }
  /// Fewer than the header counts if the file is cut off.
  std::vector<GElf_Phdr> segments() const;
  /// Shorter than `p_filesz` if the file is cut off.
  std::string_view content(const GElf_Phdr& segment) const;
  std::vector<GElf_Shdr> sections() const;

  /// `T` must suit the section's type and the file's class.
  template <class T>
  std::span<const T> entries(const GElf_Shdr& section) const {
    const Elf_Data* data = elf_getdata(gelf_offscn(elf_, section.sh_offset), nullptr);
    if (data == nullptr || section.sh_size == 0) return {};
    return {static_cast<const T*>(data->d_buf), data->d_size / sizeof(T)};
  }
  std::string name(const GElf_Shdr& table, const GElf_Sym& symbol) const {
    return elf_strptr(elf_, table.sh_link, symbol.st_name);
  }
  std::string name(const GElf_Shdr& section) const {
    return elf_strptr(elf_, header_.e_shstrndx, section.sh_name);
  }

 private:
  std::string bytes_;
  Elf* elf_;
  GElf_Ehdr header_{};
};

}  // namespace holdfast::sim::detail::inline base
