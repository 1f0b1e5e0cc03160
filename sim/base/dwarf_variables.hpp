/// Where the variables of an ELF file lie, and what their parts are called.
#pragma once

#include "sim/base/dwarf_file.hpp"

namespace holdfast::sim::detail::inline base {

/// Without its qualifiers and other names.
std::optional<Dwarf_Die> type_of(Dwarf_Die entry);
Dwarf_Word bytes_of(std::optional<Dwarf_Die> type);
std::string name_of(Dwarf_Die entry);

/// Such as "queue.slots[2].next", for `size` bytes at `offset`. None if that is outside the
/// variable.
std::optional<std::string> name_of_part(Dwarf_Die variable, Dwarf_Word offset, std::size_t size);

/// The attribute's location at `code`, if that is a single operation.
std::optional<Dwarf_Op> operation_of(Dwarf_Die entry, unsigned name, Dwarf_Addr code,
                                     Dwarf_Attribute& attribute);

std::optional<Dwarf_Addr> static_address(Dwarf_Die variable);

}  // namespace holdfast::sim::detail::inline base
