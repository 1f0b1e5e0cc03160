/// Follows what each of a core's values was made from, and so tells a wrong pointer from a right
/// one with the same address: null, one that has left its shared variable, or another core's.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <unordered_map>

#include "sim/subjects/firmware/memory_map.hpp"

namespace holdfast::sim::detail::firmware {

/// One of the values below, or else the address of the shared variable that a value points into.
using Origin = std::uint32_t;
inline constexpr Origin kNumber = 0;
inline constexpr Origin kUntraced = 1;    ///< Made from pointers, in a way that is not followed.
inline constexpr Origin kOwnAddress = 2;  ///< The code or the stack pointer gave it.
inline constexpr Origin kRamOfCore = 3;   ///< Plus c: core c has put this address into the block.

/// What an access does to the origin of what a word holds.
struct Handover {
  Origin after(Origin before, std::uint32_t found) const {
    return gives && (!expected || *expected == found) ? *gives : before;
  }

  std::optional<Origin> gives{};
  std::optional<std::uint32_t> expected{};
};

class Provenance {
 public:
  /// `map` must outlive it.
  Provenance(const MemoryMap& map, unsigned core) : map_(&map), core_(core) {}

  /// Of an access that is about to be followed, while the port's EXPECTED holds `expected`.
  Handover handover(const Executed& access, const Place& place, std::uint32_t expected) const;
  /// Takes the core's next instruction, and says what is wrong with its access, if anything is.
  /// `found` is the origin of what a word held.
  std::optional<std::string> follow(const Executed& executed, const Place& place, Origin found);

  Origin of_word(std::uint32_t address) const;
  void set_word(std::uint32_t address, Origin origin);
  void clear();

  std::array<Origin, kRegisters> registers{};

 private:
  Origin computed(const Instruction& instruction, const Executed& executed) const;
  Origin published(Origin origin, std::uint32_t value) const;
  std::optional<std::string> misuse(const Executed& executed, const Place& place) const;

  const MemoryMap* map_;
  unsigned core_;
  std::unordered_map<std::uint32_t, Origin> words_;
};

}  // namespace holdfast::sim::detail::firmware
