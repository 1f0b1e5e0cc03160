#include "sim/base/elf_file.hpp"

#include <algorithm>

namespace holdfast::sim::detail::inline base {

ElfFile::ElfFile(std::string bytes) : bytes_(std::move(bytes)) {
  elf_version(EV_CURRENT);
  elf_ = elf_memory(bytes_.data(), bytes_.size());
  gelf_getehdr(elf_, &header_);
}

std::vector<GElf_Phdr> ElfFile::segments() const {
  std::vector<GElf_Phdr> all;
  for (GElf_Phdr next; gelf_getphdr(elf_, static_cast<int>(all.size()), &next) != nullptr;)
    all.push_back(next);
  return all;
}

std::string_view ElfFile::content(const GElf_Phdr& segment) const {
  return std::string_view(bytes_).substr(std::min<std::size_t>(segment.p_offset, bytes_.size()),
                                         segment.p_filesz);
}

std::vector<GElf_Shdr> ElfFile::sections() const {
  std::vector<GElf_Shdr> all;
  for (GElf_Shdr next; gelf_getshdr(elf_getscn(elf_, all.size()), &next) != nullptr;)
    all.push_back(next);
  return all;
}

}  // namespace holdfast::sim::detail::inline base
