#include "sim/subjects/program/debug_info.hpp"

#include <dwarf.h>
#include <elfutils/libdw.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

namespace holdfast::sim::detail::program {
namespace {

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

/// Without its qualifiers and other names.
std::optional<Dwarf_Die> type_of(Dwarf_Die entry) {
  Dwarf_Attribute attribute;
  Dwarf_Die type;
  if (dwarf_formref_die(dwarf_attr_integrate(&entry, DW_AT_type, &attribute), &type) == nullptr ||
      dwarf_peel_type(&type, &type) != 0) {
    return {};
  }
  return type;
}

Dwarf_Word bytes_of(std::optional<Dwarf_Die> type) {
  Dwarf_Word size = 0;
  return type && dwarf_aggregate_size(&*type, &size) == 0 ? size : 0;
}

std::string name_of(Dwarf_Die entry) {
  const char* name = dwarf_diename(&entry);
  return name != nullptr ? name : "";
}

/// The members and subscripts that lead to `size` bytes at `offset` in a type. The members of the
/// standard library, whose names are reserved ones, are passed in silence.
std::string path_into(std::optional<Dwarf_Die> type, Dwarf_Word offset, std::size_t size) {
  if (type && dwarf_tag(&*type) == DW_TAG_array_type) {
    std::string path;
    Dwarf_Word stride = bytes_of(type);
    for (const Dwarf_Die& range : children_of(*type)) {
      const Dwarf_Word count = number_of(range, DW_AT_count)
                                   .value_or(number_of(range, DW_AT_upper_bound).value_or(0) + 1);
      stride /= std::max<Dwarf_Word>(count, 1);
      if (stride < size || stride == 0) return path;
      path += fmt::format("[{}]", offset / stride);
      offset %= stride;
    }
    return path + path_into(type_of(*type), offset, size);
  }
  for (Dwarf_Die member : type ? children_of(*type) : std::vector<Dwarf_Die>{}) {
    const int tag = dwarf_tag(&member);
    if (tag != DW_TAG_member && tag != DW_TAG_inheritance) continue;
    if (dwarf_hasattr(&member, DW_AT_declaration) != 0) continue;
    const Dwarf_Word start = number_of(member, DW_AT_data_member_location).value_or(0);
    const Dwarf_Word bytes = bytes_of(type_of(member));
    if (offset < start || offset + size > start + bytes) continue;
    if (tag == DW_TAG_inheritance && bytes == 1) continue;  // An empty base.
    const std::string name = name_of(member);
    const bool reserved = name.starts_with("__") || name.starts_with("_M_");
    return (name.empty() || reserved ? "" : "." + name) +
           path_into(type_of(member), offset - start, size);
  }
  return offset != 0 ? fmt::format("+{}", offset) : "";
}

std::optional<std::string> name_within(Dwarf_Die variable, Address start, Address address,
                                       std::size_t size) {
  const std::optional<Dwarf_Die> type = type_of(variable);
  if (address - start >= bytes_of(type) || name_of(variable).empty()) return {};
  return name_of(variable) + path_into(type, address - start, size);
}

/// The attribute's location at `code`, if that is a single operation.
std::optional<Dwarf_Op> operation_of(Dwarf_Die entry, unsigned name, Address code,
                                     Dwarf_Attribute& attribute) {
  Dwarf_Op* operations = nullptr;
  std::size_t count = 0;
  if (dwarf_attr(&entry, name, &attribute) == nullptr ||
      dwarf_getlocation_addr(&attribute, code, &operations, &count, 1) != 1 || count != 1) {
    return {};
  }
  return *operations;
}

std::optional<Address> static_address(Dwarf_Die variable) {
  Dwarf_Attribute attribute;
  const std::optional<Dwarf_Op> operation = operation_of(variable, DW_AT_location, 0, attribute);
  if (operation && operation->atom == DW_OP_addr) return kImageBase + operation->number;
  Dwarf_Attribute indexed;
  Dwarf_Addr address = 0;
  if (operation && operation->atom == DW_OP_addrx &&
      dwarf_getlocation_attr(&attribute, &*operation, &indexed) == 0 &&
      dwarf_formaddr(&indexed, &address) == 0) {
    return kImageBase + address;
  }
  return {};
}

/// The function, and then each block and inlined call within it that holds the code.
std::vector<Dwarf_Die> scopes_at(const std::vector<Dwarf_Die>& candidates, Address code) {
  for (Dwarf_Die scope : candidates) {
    if (dwarf_haspc(&scope, code) != 1) continue;
    std::vector<Dwarf_Die> scopes = scopes_at(children_of(scope), code);
    scopes.insert(scopes.begin(), scope);
    return scopes;
  }
  return {};
}

}  // namespace

struct DebugInfo::Index {
  int descriptor = -1;
  Dwarf* dwarf = nullptr;
  std::vector<Dwarf_Die> functions;
  std::vector<std::pair<Address, Dwarf_Die>> statics;

  void add_all_in(Dwarf_Die parent) {
    for (Dwarf_Die entry : children_of(parent)) {
      const int tag = dwarf_tag(&entry);
      // The linker leaves address 0 for what it has dropped.
      Dwarf_Addr start = 1;
      if (tag == DW_TAG_subprogram && dwarf_hasattr(&entry, DW_AT_frame_base) != 0 &&
          (dwarf_lowpc(&entry, &start) != 0 || start != 0)) {
        functions.push_back(entry);
      }
      const auto address = tag == DW_TAG_variable ? static_address(entry) : std::nullopt;
      if (address && *address != kImageBase) statics.emplace_back(*address, entry);
      add_all_in(entry);
    }
  }
};

DebugInfo::DebugInfo(const std::filesystem::path& file) : index_(std::make_unique<Index>()) {
  index_->descriptor = open(file.c_str(), O_RDONLY | O_CLOEXEC);
  index_->dwarf = dwarf_begin(index_->descriptor, DWARF_C_READ);
  Dwarf_CU* unit = nullptr;
  Dwarf_Die root;
  while (index_->dwarf != nullptr &&
         dwarf_get_units(index_->dwarf, unit, &unit, nullptr, nullptr, &root, nullptr) == 0) {
    index_->add_all_in(root);
  }
}

DebugInfo::~DebugInfo() {
  dwarf_end(index_->dwarf);
  close(index_->descriptor);
}

std::vector<CodeLine> DebugInfo::lines_at(Address code) const {
  code -= kImageBase;
  std::vector<Dwarf_Die> scopes = scopes_at(index_->functions, code);
  Dwarf_Die unit;
  if (scopes.empty() || dwarf_diecu(scopes.data(), &unit, nullptr, nullptr) == nullptr) return {};
  std::vector<CodeLine> lines;
  const auto add_line = [&lines](const char* file, int line) {
    if (file != nullptr && line != 0) lines.push_back({file, line});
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

std::optional<std::string> DebugInfo::static_name(Address address, std::size_t size) const {
  for (const auto& [start, variable] : index_->statics) {
    if (auto name = name_within(variable, start, address, size)) return name;
  }
  return {};
}

std::optional<std::string> DebugInfo::local_name(const EventLog::Frame& frame, Address address,
                                                 std::size_t size) const {
  const Address code = frame.code - kImageBase;
  const std::vector<Dwarf_Die> scopes = scopes_at(index_->functions, code);
  if (scopes.empty()) return {};
  Dwarf_Attribute attribute;
  const std::optional<Dwarf_Op> base = operation_of(scopes[0], DW_AT_frame_base, code, attribute);
  if (!base) return {};
  const Address frame_base = base->atom == DW_OP_call_frame_cfa ? frame.top
                             : base->atom == DW_OP_reg7         ? frame.bottom
                                                                : frame.frame_pointer;
  for (const Dwarf_Die& scope : scopes) {
    for (const Dwarf_Die& variable : children_of(scope)) {
      const std::optional<Dwarf_Op> place = operation_of(variable, DW_AT_location, code, attribute);
      if (!place || (place->atom != DW_OP_fbreg && place->atom != DW_OP_breg7)) continue;
      const Address start =
          (place->atom == DW_OP_fbreg ? frame_base : frame.bottom) + place->number;
      if (auto name = name_within(variable, start, address, size)) return name;
    }
  }
  return {};
}

}  // namespace holdfast::sim::detail::program
