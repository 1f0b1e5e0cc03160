#include "sim/subjects/program/debug_info.hpp"

#include <dwarf.h>
#include <fmt/core.h>

#include <algorithm>

namespace holdfast::sim::detail::program {
namespace {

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

}  // namespace

DebugInfo::DebugInfo(const std::filesystem::path& file) : dwarf_(file) {
  for (const Dwarf_Die& variable : dwarf_.variables()) {
    // The linker leaves address 0 for what it has dropped.
    const std::optional<Address> address = static_address(variable);
    if (address && *address != kImageBase) statics_.emplace_back(*address, variable);
  }
}

std::optional<std::string> DebugInfo::static_name(Address address, std::size_t size) const {
  for (const auto& [start, variable] : statics_) {
    if (auto name = name_within(variable, start, address, size)) return name;
  }
  return {};
}

std::optional<std::string> DebugInfo::local_name(const EventLog::Frame& frame, Address address,
                                                 std::size_t size) const {
  const Address code = frame.code - kImageBase;
  const std::vector<Dwarf_Die> scopes = dwarf_.scopes_at(code);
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
