#include "sim/subjects/firmware/symbols.hpp"

#include <cxxabi.h>
#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

#include "sim/base/text.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

/// GCC numbers the static variables of C functions, as in `count.0`.
std::string source_name(const std::string& symbol) {
  if (!symbol.starts_with("_Z")) return symbol.substr(0, symbol.find('.'));
  const std::unique_ptr<char, decltype(&std::free)> plain(
      abi::__cxa_demangle(symbol.c_str(), nullptr, nullptr, nullptr), &std::free);
  return plain ? plain.get() : symbol;
}

}  // namespace

std::vector<std::pair<std::string, GElf_Sym>> symbols_of(const ElfFile& file) {
  std::vector<std::pair<std::string, GElf_Sym>> all;
  for (Elf_Scn* section = nullptr; (section = elf_nextscn(file.handle(), section)) != nullptr;) {
    GElf_Shdr table;
    if (gelf_getshdr(section, &table) == nullptr || table.sh_type != SHT_SYMTAB) continue;
    Elf_Data* data = elf_getdata(section, nullptr);
    GElf_Sym next;
    for (int i = 0; gelf_getsym(data, i, &next) != nullptr; ++i) {
      const char* name = elf_strptr(file.handle(), table.sh_link, next.st_name);
      if (name != nullptr) all.emplace_back(name, next);
    }
  }
  return all;
}

std::vector<Symbol> symbols_of(const ElfFile& file, unsigned type) {
  std::vector<Symbol> found;
  for (const auto& [name, symbol] : symbols_of(file)) {
    if (GELF_ST_TYPE(symbol.st_info) != type || symbol.st_size == 0) continue;
    found.push_back({source_name(name), static_cast<std::uint32_t>(symbol.st_value),
                     static_cast<std::uint32_t>(symbol.st_size)});
  }
  std::stable_sort(found.begin(), found.end(),
                   [](const Symbol& a, const Symbol& b) { return a.address < b.address; });
  return found;
}

const Symbol* symbol_at(const std::vector<Symbol>& symbols, std::uint32_t address) {
  const auto after =
      std::partition_point(symbols.begin(), symbols.end(),
                           [&](const Symbol& symbol) { return symbol.address <= address; });
  if (after == symbols.begin()) return nullptr;
  const Symbol& last = *std::prev(after);
  return address - last.address < last.bytes ? &last : nullptr;
}

bool is_library_code(const CodeLine& line) {
  const auto has = [&](const char* part) { return line.file.find(part) != std::string::npos; };
  return has("/include/holdfast") || has("sw/firmware/src/") || has("holdfast/firmware/src/") ||
         has("/include/c++/") || has("/newlib/") || has("/libgcc/") ||
         line.file.starts_with("/usr/lib/");
}

std::string place_text(const CodeLine& line) {
  std::error_code ignored;
  const std::string here = std::filesystem::current_path(ignored).string() + '/';
  const std::string normal =
      std::filesystem::path(line.file).lexically_normal().string() + fmt::format(":{}", line.line);
  return printable(normal.starts_with(here) ? normal.substr(here.size()) : normal);
}

}  // namespace holdfast::sim::detail::firmware
