/// The symbols of a linked firmware, and the names of its lines.
#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "sim/base/dwarf_file.hpp"
#include "sim/base/elf_file.hpp"

namespace holdfast::sim::detail::firmware {

struct Symbol {
  std::string name;  ///< As in the source.
  std::uint32_t address = 0;
  std::uint32_t bytes = 0;
};

/// In the file's order, each with its name. None if the file is stripped.
std::vector<std::pair<std::string, GElf_Sym>> symbols_of(const ElfFile& file);

/// Those of the type `STT_OBJECT` or `STT_FUNC`, by address.
std::vector<Symbol> symbols_of(const ElfFile& file, unsigned type);

/// The one of `symbols` that holds `address`, or null.
const Symbol* symbol_at(const std::vector<Symbol>& symbols, std::uint32_t address);

/// Whether the line is in Holdfast, or in the compiler's libraries.
bool is_library_code(const CodeLine& line);

/// "counter.c:12", from the current folder if the file is under it.
std::string place_text(const CodeLine& line);

}  // namespace holdfast::sim::detail::firmware
