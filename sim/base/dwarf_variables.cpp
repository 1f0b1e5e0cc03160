#include "sim/base/dwarf_variables.hpp"

#include <dwarf.h>
#include <fmt/core.h>

#include <algorithm>

namespace holdfast::sim::detail::inline base {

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

namespace {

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

}  // namespace

std::optional<std::string> name_of_part(Dwarf_Die variable, Dwarf_Word offset, std::size_t size) {
  const std::optional<Dwarf_Die> type = type_of(variable);
  if (offset >= bytes_of(type) || name_of(variable).empty()) return {};
  return name_of(variable) + path_into(type, offset, size);
}

std::optional<Dwarf_Op> operation_of(Dwarf_Die entry, unsigned name, Dwarf_Addr code,
                                     Dwarf_Attribute& attribute) {
  Dwarf_Op* operations = nullptr;
  std::size_t count = 0;
  if (dwarf_attr(&entry, name, &attribute) == nullptr ||
      dwarf_getlocation_addr(&attribute, code, &operations, &count, 1) != 1 || count != 1) {
    return {};
  }
  return *operations;
}

std::optional<Dwarf_Addr> static_address(Dwarf_Die variable) {
  Dwarf_Attribute attribute;
  const std::optional<Dwarf_Op> operation = operation_of(variable, DW_AT_location, 0, attribute);
  if (operation && operation->atom == DW_OP_addr) return operation->number;
  Dwarf_Attribute indexed;
  Dwarf_Addr address = 0;
  if (operation && operation->atom == DW_OP_addrx &&
      dwarf_getlocation_attr(&attribute, &*operation, &indexed) == 0 &&
      dwarf_formaddr(&indexed, &address) == 0) {
    return address;
  }
  return {};
}

}  // namespace holdfast::sim::detail::inline base
