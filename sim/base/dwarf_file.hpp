/// The debug information of an ELF file, read with libdw. Addresses are those of the file.
#pragma once

#include <elfutils/libdw.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "sim/base/elf_file.hpp"

namespace holdfast::sim::detail::inline base {

struct CodeLine {
  std::string file;
  int line = 0;

  bool operator==(const CodeLine&) const = default;
};

std::vector<Dwarf_Die> children_of(Dwarf_Die parent);
std::optional<Dwarf_Word> number_of(Dwarf_Die entry, unsigned name);

class DwarfFile {
 public:
  /// A file without DWARF has no scopes, lines or variables.
  explicit DwarfFile(const std::filesystem::path& path);
  DwarfFile(const DwarfFile&) = delete;
  DwarfFile& operator=(const DwarfFile&) = delete;
  ~DwarfFile() { dwarf_end(dwarf_); }

  /// The function, and then each block and inlined call within it that holds the code.
  std::vector<Dwarf_Die> scopes_at(Dwarf_Addr code) const;
  /// The innermost first, with one more for each level of inlining.
  std::vector<CodeLine> lines_at(Dwarf_Addr code) const;
  const std::vector<Dwarf_Die>& variables() const { return variables_; }

 private:
  void index(Dwarf_Die parent);

  ElfFile file_;
  Dwarf* dwarf_;
  std::vector<Dwarf_Die> functions_;
  std::vector<Dwarf_Die> variables_;
};

}  // namespace holdfast::sim::detail::inline base
