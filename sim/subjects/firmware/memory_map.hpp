/// What lies at each address of a core, and which of that a firmware may use.
#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <string>
#include <unordered_map>

#include "holdfast/cells.hpp"
#include "sim/base/dwarf_file.hpp"
#include "sim/subjects/firmware/image.hpp"
#include "sim/subjects/firmware/rv32i.hpp"
#include "sw/firmware/include/holdfast/addresses.h"

namespace holdfast::sim::detail::firmware {

inline constexpr std::uint32_t kOperandAddress = HF_BASE + HF_REG_OPERAND;
inline constexpr std::uint32_t kExpectedAddress = HF_BASE + HF_REG_EXPECTED;
inline constexpr std::uint32_t kResultAddress = HF_BASE + HF_REG_RESULT_HIGH;
inline constexpr std::uint32_t kClockAddress = HF_SYSTEM + HF_SYSTEM_CYCLES;

/// What one load or store reaches.
struct Place {
  enum class Kind : std::uint8_t {
    ram,
    latch,   ///< OPERAND, EXPECTED or RESULT_HIGH, which keep a value as the RAM does.
    port,    ///< Another of the port's own registers.
    phases,  ///< PHASES or WARM.
    cell,
    system,
    nowhere,  ///< The access ends with a bus error.
  };

  bool is_shared() const { return kind == Kind::cell || kind == Kind::phases; }
  bool is_like_ram() const { return kind == Kind::ram || kind == Kind::latch; }

  Kind kind = Kind::nowhere;
  // The rest is of a cell.
  Bank bank = Bank::word;
  Op op = Op::read;
  bool in_view = false;
  bool whole = false;       ///< It uses the port's high registers.
  std::uint32_t home = 0;   ///< The address that the linker would give what it reaches,
  std::uint32_t bytes = 0;  ///< and how far that goes.
};

class MemoryMap {
 public:
  /// Both must outlive it. The firmware may use the cells that it needs, and those that are
  /// `given`.
  MemoryMap(const Image& image, const Hardware& hardware, const GivenSizes& given = {});

  const Image& image() const { return image_; }
  const Hardware& hardware() const { return hardware_; }
  /// The smallest block on which the firmware may run.
  const Sizes& limits() const { return limits_; }

  Place place_of(unsigned core, std::uint32_t address, unsigned bytes, bool store) const;
  Place place_of(unsigned core, const Instruction& access, std::uint32_t address) const {
    return place_of(core, address, access.bytes(), access.stores());
  }
  /// Why the access is to none of the firmware's cells, though the block has answered it.
  std::optional<std::string> trespass(const Place& place) const;

  bool is_variable_ram(std::uint32_t address) const {
    return image_.stack_end != 0 && address >= image_.stack_start &&
           address < hardware_.sizes[Size::ram_bytes];
  }
  /// Whether start-up leaves the variable there as it was before a reset.
  bool survives_reset(std::uint32_t address) const {
    return address >= image_.stack_end && address < data_start_;
  }
  std::uint32_t code_end() const { return code_end_; }

  /// The address of the symbol that the linker put into the instruction at `pc`, if it says.
  std::optional<std::uint32_t> symbol_used_at(std::uint32_t pc) const;
  bool knows_symbols_used() const { return !symbols_used_.empty(); }
  /// "'next'" or "'slots[2].owner'", for so many `bytes` at `address`.
  std::string name_within(const Symbol& variable, std::uint32_t address, std::uint32_t bytes) const;
  /// The same, or "word 3".
  std::string name_of(const Place& place) const;

 private:
  const Image& image_;
  const Hardware& hardware_;
  Sizes limits_;
  bool has_spare_words_;
  std::uint32_t code_end_;
  std::uint32_t data_start_;
  std::unordered_map<std::uint32_t, std::uint32_t> symbols_used_;
  // These are read when a name is first needed, which may be on any thread of a campaign.
  mutable std::mutex dwarf_mutex_;
  mutable std::optional<DwarfFile> dwarf_;
  mutable std::unordered_map<Dwarf_Addr, Dwarf_Die> described_;
};

}  // namespace holdfast::sim::detail::firmware
