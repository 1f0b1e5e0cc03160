/// The values of a core on which its later course depends: its branches and addresses, and what it
/// tells the block and the SoC. It is found by going back over the instructions that it executed.
#pragma once

#include <cstdint>
#include <map>

#include "sim/subjects/firmware/memory_map.hpp"

namespace holdfast::sim::detail::firmware {

/// What decides the course of one instruction, apart from the value that it leaves in the core.
struct Deciders {
  Deciders(const Instruction& instruction, const Place& place, std::uint32_t address);

  std::uint64_t registers = 0;  ///< A bit for each.
  bool operand = false;         ///< The port's OPERAND,
  bool expected = false;        ///< and its EXPECTED.
};

struct Slice {
  /// Goes back over one instruction, which adds its `Deciders` if it `counts`. Returns whether the
  /// value that it left is in the slice.
  bool pass_back(const Executed& executed, const Place& place, bool counts = true);
  void add(const Slice& other);

  std::uint64_t registers = 0;
  /// The bits of the words of the RAM, the latches and the clock, by their addresses.
  std::map<std::uint32_t, std::uint32_t> words{};
};

}  // namespace holdfast::sim::detail::firmware
