/// What the stored bits of the SoC are to a firmware: their targets, and their names in a report.
#pragma once

#include <set>

#include "sim/base/dwarf_file.hpp"
#include "sim/subjects/design/netlist.hpp"
#include "sim/subjects/firmware/memory_map.hpp"

namespace holdfast::sim::detail::firmware {

/// For each core, the addresses of the words that it has fetched, loaded or stored.
using AccessedWords = std::array<std::set<std::uint32_t>, kMostCores>;

class SocParts {
 public:
  /// `targets` is as `--targets` takes it. `map` must outlive it. Throws `InputError`.
  SocParts(const MemoryMap& map, const std::string& targets);

  bool is_target(const design::Storage& storage) const;
  /// Whether it is a word of RAM that its core never accesses, or a cell that the firmware does not
  /// declare. Only a scrubber reads those.
  bool is_spare(const design::Storage& storage, std::uint32_t word,
                const AccessedWords& accessed) const;
  /// That of the signal, or of the variable or line of code that lies in this byte of a memory.
  std::string name(const design::Storage& storage, std::uint32_t word, std::uint32_t byte) const;

 private:
  std::string name_in_ram(std::uint32_t address) const;
  std::string name_of_code(std::uint32_t address) const;
  std::string name_in_block(Bank bank, std::uint32_t cell, std::uint32_t byte) const;
  std::uint32_t cell_in(Bank bank, std::uint32_t row) const;

  const MemoryMap& map_;
  const std::set<std::string, std::less<>> targets_;
  const DwarfFile dwarf_;
  mutable std::map<std::uint32_t, std::string> lines_;  // By address.
};

}  // namespace holdfast::sim::detail::firmware
