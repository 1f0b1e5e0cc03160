#include "sim/base/dwarf_file.hpp"

#include <dwarf.h>

#include "sim/base/files.hpp"

namespace holdfast::sim::detail::inline base {
namespace {

std::vector<Dwarf_Die> scopes_among(const std::vector<Dwarf_Die>& candidates, Dwarf_Addr code) {
  for (Dwarf_Die scope : candidates) {
    if (dwarf_haspc(&scope, code) != 1) continue;
    std::vector<Dwarf_Die> scopes = scopes_among(children_of(scope), code);
    scopes.insert(scopes.begin(), scope);
    return scopes;
  }
  return {};
}

}  // namespace

std::vector<Dwarf_Die> children_of(Dwarf_Die parent) {
  std::vector<Dwarf_Die> children;
  Dwarf_Die child;
  for (bool more = dwarf_child(&parent, &child) == 0; more;
       more = dwarf_siblingof(&child, &child) == 0) {
    children.push_back(child);
  }
  return children;
}

std::optional<Dwarf_Word> number_of(Dwarf_Die entry, unsigned name) {
  Dwarf_Attribute attribute;
  Dwarf_Word number = 0;
  if (dwarf_formudata(dwarf_attr_integrate(&entry, name, &attribute), &number) != 0) return {};
  return number;
}

DwarfFile::DwarfFile(const std::filesystem::path& path)
    : file_(read_bytes(path)), dwarf_(dwarf_begin_elf(file_.handle(), DWARF_C_READ, nullptr)) {
  Dwarf_CU* unit = nullptr;
  Dwarf_Die root;
  while (dwarf_get_units(dwarf_, unit, &unit, nullptr, nullptr, &root, nullptr) == 0) index(root);
}

void DwarfFile::index(Dwarf_Die parent) {
  for (Dwarf_Die entry : children_of(parent)) {
    const int tag = dwarf_tag(&entry);
    // The linker leaves address 0 for what it has dropped.
    Dwarf_Addr start = 1;
    if (tag == DW_TAG_subprogram && dwarf_hasattr(&entry, DW_AT_frame_base) != 0 &&
        (dwarf_lowpc(&entry, &start) != 0 || start != 0)) {
      functions_.push_back(entry);
    }
    if (tag == DW_TAG_variable) variables_.push_back(entry);
    index(entry);
  }
}

std::vector<Dwarf_Die> DwarfFile::scopes_at(Dwarf_Addr code) const {
  return scopes_among(functions_, code);
}

std::vector<CodeLine> DwarfFile::lines_at(Dwarf_Addr code) const {
  std::vector<Dwarf_Die> scopes = scopes_at(code);
  // Assembly has no functions, and Clang writes no table of addresses.
  Dwarf_Die unit;
  if ((scopes.empty() ? dwarf_addrdie(dwarf_, code, &unit)
                      : dwarf_diecu(scopes.data(), &unit, nullptr, nullptr)) == nullptr)
    return {};
  Dwarf_Attribute attribute;
  const char* compiled_in = dwarf_formstring(dwarf_attr(&unit, DW_AT_comp_dir, &attribute));
  const std::filesystem::path folder = compiled_in != nullptr ? compiled_in : "";
  std::vector<CodeLine> lines;
  const auto add_line = [&](const char* file, int line) {
    if (file != nullptr && line != 0) lines.push_back({folder / file, line});
  };
  if (Dwarf_Line* row = dwarf_getsrc_die(&unit, code)) {
    int line = 0;
    dwarf_lineno(row, &line);
    add_line(dwarf_linesrc(row, nullptr, nullptr), line);
  }
  Dwarf_Files* files = nullptr;
  if (dwarf_getsrcfiles(&unit, &files, nullptr) != 0) return lines;
  // NOLINTNEXTLINE(modernize-loop-convert): Clang 14 cannot parse a reverse view.
  for (auto scope = scopes.rbegin(); scope != scopes.rend(); ++scope) {
    if (const auto line = number_of(*scope, DW_AT_call_line)) {
      const Dwarf_Word file = number_of(*scope, DW_AT_call_file).value_or(0);
      add_line(dwarf_filesrc(files, file, nullptr, nullptr), static_cast<int>(*line));
    }
  }
  return lines;
}

}  // namespace holdfast::sim::detail::inline base
