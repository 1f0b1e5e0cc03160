/// The parameters of the reference SoC: those that a firmware needs, and those that are simulated.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "sim/backends/variants.hpp"

namespace holdfast::sim::detail::firmware {

inline constexpr unsigned kMostCores = 8;

constexpr const char* to_string(Cpu cpu) { return cpu == Cpu::picorv32 ? "picorv32" : "vexriscv"; }

/// What `--set` sets. The first `kBlockSizes` are the block's.
enum class Size : std::uint8_t {
  word_bits,
  sticky_cells,
  safe_slots,
  rmw_cells,
  word_cells,
  ram_bytes,
  stack_bytes
};
inline constexpr unsigned kBlockSizes = 5;
inline constexpr unsigned kSizes = 7;

template <class T>
struct BySize : std::array<T, kSizes> {
  using std::array<T, kSizes>::operator[];
  T& operator[](Size size) { return this->at(static_cast<std::size_t>(size)); }
  const T& operator[](Size size) const { return this->at(static_cast<std::size_t>(size)); }
};
using Sizes = BySize<std::uint32_t>;
using GivenSizes = BySize<std::optional<std::uint32_t>>;

/// As the RTL calls it: "WordCells".
const char* size_name(unsigned size);

/// Takes the value of `--set`. Throws `InputError`.
void set_size(GivenSizes& sizes, std::string_view assignment);

/// Each core's RAM, unless it is given.
inline constexpr std::uint32_t kDefaultRamBytes = 256 << 10;

/// The smallest block that the RTL builds for cells that are in use.
Sizes least_block(Sizes used);

/// The sizes that are given and, for the others, either those that are needed (`exact`) or standard
/// ones, so that most firmware shares one simulator. Throws `InputError` that names the parameter
/// if the firmware does not fit.
Sizes choose_sizes(const Sizes& needed, const GivenSizes& given, bool exact);

/// "Ports=4 WordBits=32 StickyCells=0 ...".
std::string block_parameters(unsigned cores, const Sizes& sizes);

struct Hardware {
  unsigned cores = 4;
  Cpu cpu = Cpu::picorv32;
  Protect protect = Protect::none;
  Sizes sizes{};
};

}  // namespace holdfast::sim::detail::firmware
