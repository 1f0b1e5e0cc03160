#include "sim/subjects/program/debug_info.hpp"

#include <dwarf.h>

#include <algorithm>

#include "sim/base/dwarf_variables.hpp"

namespace holdfast::sim::detail::program {
namespace {

std::optional<Address> base_of(const EventLog::Frame& frame, Dwarf_Die function) {
  Dwarf_Attribute attribute;
  const std::optional<Dwarf_Op> base =
      operation_of(function, DW_AT_frame_base, frame.code - kImageBase, attribute);
  if (!base) return {};
  return base->atom == DW_OP_call_frame_cfa ? frame.top
         : base->atom == DW_OP_reg7         ? frame.bottom
                                            : frame.frame_pointer;
}

/// Empty unless it has a place of its own in the frame. What a lambda captures has none, and nor
/// may a variable of the type that its function returns, which can be built where the caller wants.
std::optional<AddressRange> home_of(Dwarf_Die variable, Address base,
                                    std::optional<Dwarf_Die> result) {
  Dwarf_Attribute attribute;
  Dwarf_Op* place = nullptr;
  std::size_t count = 0;
  std::optional<Dwarf_Die> type = type_of(variable);
  const bool may_be_result =
      type && result && type->addr == result->addr && dwarf_tag(&*type) != DW_TAG_base_type;
  if (may_be_result || dwarf_hasattr_integrate(&variable, DW_AT_artificial) != 0 ||
      dwarf_getlocation(dwarf_attr(&variable, DW_AT_location, &attribute), &place, &count) != 0 ||
      count != 1 || place->atom != DW_OP_fbreg) {
    return {};
  }
  return AddressRange{base + place->number, bytes_of(type)};
}

/// Clang places the destructors of a block's variables outside the block.
bool has_exact_blocks(Dwarf_Die function) {
  Dwarf_Die unit;
  Dwarf_Attribute attribute;
  if (dwarf_diecu(&function, &unit, nullptr, nullptr) == nullptr) return false;
  const char* producer = dwarf_formstring(dwarf_attr(&unit, DW_AT_producer, &attribute));
  const int language = dwarf_srclang(&unit);
  return language == DW_LANG_C99 || language == DW_LANG_C11 ||
         (producer != nullptr && std::string_view(producer).starts_with("GNU"));
}

struct VariableSorter {
  Address code;
  Address base;
  bool counts_blocks;
  InnerVariables found{};

  /// `function` is the innermost one, and `extent` the innermost scope that counts, if any does.
  void add_within(Dwarf_Die scope, Dwarf_Die function, std::optional<Dwarf_Die> extent) {
    for (Dwarf_Die entry : children_of(scope)) {
      const int tag = dwarf_tag(&entry);
      const bool has_code =
          dwarf_hasattr(&entry, DW_AT_low_pc) != 0 || dwarf_hasattr(&entry, DW_AT_ranges) != 0;
      if (tag == DW_TAG_inlined_subroutine) {
        add_within(entry, entry, has_code ? entry : extent);
      } else if (tag == DW_TAG_lexical_block) {
        add_within(entry, function, has_code && counts_blocks ? entry : extent);
      } else if (tag == DW_TAG_variable && extent) {
        const std::optional<AddressRange> home = home_of(entry, base, type_of(function));
        if (!home) continue;
        (dwarf_haspc(&*extent, code) == 1 ? found.in_scope : found.out_of_scope)
            .push_back({*home, name_of(entry)});
      }
    }
  }
};

}  // namespace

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
  const std::optional<Address> base = base_of(frame, scopes[0]);
  if (!base) return {};
  for (const Dwarf_Die& scope : scopes) {
    for (const Dwarf_Die& variable : children_of(scope)) {
      const std::optional<Dwarf_Op> place = operation_of(variable, DW_AT_location, code, attribute);
      if (!place || (place->atom != DW_OP_fbreg && place->atom != DW_OP_breg7)) continue;
      const Address start = (place->atom == DW_OP_fbreg ? *base : frame.bottom) + place->number;
      if (auto name = name_of_part(variable, address - start, size)) return name;
    }
  }
  return {};
}

InnerVariables DebugInfo::inner_variables(const EventLog::Frame& frame) const {
  const std::vector<Dwarf_Die>& scopes = scopes_at(frame.code);
  const auto calls = std::count_if(scopes.begin(), scopes.end(), [](Dwarf_Die scope) {
    return dwarf_tag(&scope) != DW_TAG_lexical_block;
  });
  // Code that stands for the equal code of several scopes has no line.
  if (scopes.empty() || std::ssize(lines_at(frame.code)) < calls) return {};
  const std::optional<Address> base = base_of(frame, scopes[0]);
  if (!base) return {};
  VariableSorter sorter{frame.code - kImageBase, *base, has_exact_blocks(scopes[0])};
  sorter.add_within(scopes[0], scopes[0], {});
  InnerVariables& found = sorter.found;
  // A block that the compiler has copied has its variables once for each copy.
  std::erase_if(found.out_of_scope, [&](const InnerVariable& variable) {
    return variable_holding(found.in_scope, variable.bytes.start) != nullptr;
  });
  return std::move(found);
}

const InnerVariable* variable_holding(const std::vector<InnerVariable>& variables,
                                      Address address) {
  const auto found = std::find_if(
      variables.begin(), variables.end(),
      [address](const InnerVariable& variable) { return variable.bytes.holds(address); });
  return found != variables.end() ? &*found : nullptr;
}

}  // namespace holdfast::sim::detail::program
