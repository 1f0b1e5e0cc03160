/// The named state of one system: every place that an access or a fault can reach.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "holdfast/layout.hpp"

namespace holdfast::sim::detail {

/// The cells of each kind in the simulated design.
inline constexpr std::array<std::uint32_t, kBanks> kBankCells = {1U << 20, 1U << 18, 1U << 20,
                                                                 1U << 20};

struct Site {
  enum class Kind : std::uint8_t { cell, kept, bus, fabric };

  std::string name;
  Kind kind = Kind::cell;
  Bank bank = Bank::word;   ///< Of a cell.
  unsigned process = 0;     ///< Of kept state.
  std::uint32_t index = 0;  ///< A cell's address, a kept byte offset, or the device's own number.
  std::uint32_t width = 0;  ///< Bits in one copy. At most 64, except for kept state.
  unsigned copies = 1;      ///< 3 where it is triplicated.
  unsigned check_bits = 0;  ///< Of an error-correcting code. They are the part after the last copy.

  /// All that a fault can reach.
  std::uint64_t bits() const { return std::uint64_t{width} * copies + check_bits; }
};

/// A position in `Sites`. Cells come first, in the order of allocation.
using SiteId = std::uint32_t;

/// Inverts the bits of `mask` in one site.
struct Upset {
  SiteId site = 0;
  std::uint32_t part = 0;  ///< The copy, or for kept state the 64-bit chunk.
  Value mask = 0;
  std::uint64_t cycle = 0;  ///< It strikes just before this cycle's accesses take effect.

  bool operator==(const Upset&) const = default;
};

class Sites {
 public:
  void add(Site site);

  SiteId size() const { return static_cast<SiteId>(sites_.size()); }
  const Site& operator[](SiteId id) const { return sites_[id]; }
  auto begin() const { return sites_.begin(); }
  auto end() const { return sites_.end(); }

  /// Empty if no cell was allocated there.
  std::optional<SiteId> cell_at(Bank bank, std::uint32_t index) const {
    const std::vector<SiteId>& ids = by_address_[static_cast<unsigned>(bank)];
    if (index >= ids.size() || ids[index] == kNoCell) return std::nullopt;
    return ids[index];
  }
  /// Throws `InputError`, with the nearest name, if there is no such site.
  SiteId find(std::string_view name) const;

 private:
  std::vector<Site> sites_;
  std::array<std::vector<SiteId>, kBanks> by_address_;
};

/// Why `process` may not make `access` ("p2 wrote bit, which only p0 may write"), or empty.
std::optional<std::string> broken_rule(const Sites& sites, unsigned process, const Access& access);

/// "jam byte.bit[3] with 1".
std::string describe(const Sites& sites, const Access& access);

/// Applies an upset of kept state to the bytes of its process.
void upset_kept(const Site& site, const Upset& upset, std::vector<std::byte>& kept);

}  // namespace holdfast::sim::detail
