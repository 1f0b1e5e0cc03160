#include "sim/subjects/program/debug_info.hpp"

#include <dwarf.h>

#include "sim/base/dwarf_variables.hpp"

namespace holdfast::sim::detail::program {

DebugInfo::DebugInfo(const std::filesystem::path& file) : dwarf_(file) {
  for (const Dwarf_Die& variable : dwarf_.variables()) {
    // The linker leaves address 0 for what it has dropped.
    const std::optional<Address> address = static_address(variable);
    if (address && *address != 0) statics_.emplace_back(kImageBase + *address, variable);
  }
}

const std::vector<CodeLine>& DebugInfo::lines_at(Address code) const {
  const auto [entry, added] = lines_.try_emplace(code);
  if (added) entry->second = dwarf_.lines_at(code - kImageBase);
  return entry->second;
}

const std::vector<Dwarf_Die>& DebugInfo::scopes_at(Address code) const {
  const auto [entry, added] = scopes_.try_emplace(code);
  if (added) entry->second = dwarf_.scopes_at(code - kImageBase);
  return entry->second;
}

std::optional<std::string> DebugInfo::static_name(Address address, std::size_t size) const {
  for (const auto& [start, variable] : statics_) {
    if (auto name = name_of_part(variable, address - start, size)) return name;
  }
  return {};
}

std::optional<std::string> DebugInfo::local_name(const EventLog::Frame& frame, Address address,
                                                 std::size_t size) const {
  const Address code = frame.code - kImageBase;
  const std::vector<Dwarf_Die>& scopes = scopes_at(frame.code);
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
      if (auto name = name_of_part(variable, address - start, size)) return name;
    }
  }
  return {};
}

}  // namespace holdfast::sim::detail::program
