/// Source lines and variables' names, from the DWARF of a loaded program.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "sim/base/dwarf_file.hpp"
#include "sim/subjects/program/event_log.hpp"
#include "sim/subjects/program/translation.hpp"

namespace holdfast::sim::detail::program {

/// A variable of a frame that lives for only a part of its function.
struct InnerVariable {
  AddressRange bytes;
  std::string name;
};

struct InnerVariables {
  std::vector<InnerVariable> in_scope;
  std::vector<InnerVariable> out_of_scope;
};

const InnerVariable* variable_holding(const std::vector<InnerVariable>& variables, Address address);

class DebugInfo {
 public:
  /// A file without DWARF gives no lines and no names.
  explicit DebugInfo(const std::filesystem::path& file);

  /// The innermost first, with one more for each level of inlining.
  const std::vector<CodeLine>& lines_at(Address code) const;
  const std::vector<Dwarf_Die>& scopes_at(Address code) const;

  /// Such as "queue.slots[2].next", for `size` bytes in a static variable or in one of the frame.
  std::optional<std::string> static_name(Address address, std::size_t size) const;
  std::optional<std::string> local_name(const EventLog::Frame& frame, Address address,
                                        std::size_t size) const;
  InnerVariables inner_variables(const EventLog::Frame& frame) const;

 private:
  DwarfFile dwarf_;
  std::vector<std::pair<Address, Dwarf_Die>> statics_;
  // Each look-up walks a whole unit, and a long execution comes to the same code again and again.
  mutable std::map<Address, std::vector<CodeLine>> lines_;
  mutable std::map<Address, std::vector<Dwarf_Die>> scopes_;
};

}  // namespace holdfast::sim::detail::program
