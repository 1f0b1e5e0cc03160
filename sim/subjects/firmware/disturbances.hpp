/// What is done to a SoC while it runs: resets, stops and flips.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "holdfast/cells.hpp"
#include "sim/engine/scenario/options.hpp"
#include "sim/subjects/firmware/hardware.hpp"
#include "sim/subjects/firmware/image.hpp"

namespace holdfast::sim::detail::firmware {

struct CoreReset {
  /// In place of a core: the whole SoC is reset, the block too, and the firmware starts afresh.
  static constexpr unsigned kAll = kMostCores;

  unsigned core = 0;
  std::uint64_t cycle = 0;
  bool for_ever = false;  ///< The core is stopped, and does not come back.
  /// `cycle` counts only the core's time in `main`, so that many resets leave it time to work.
  bool in_main = false;
};

/// Takes "CORE@CYCLE" for `flag`, and for --reset "all@CYCLE" too. Throws `InputError`.
CoreReset parse_reset(const std::string& text, const std::string& flag, unsigned cores);

struct Flip {
  std::uint64_t cycle = 0;
  Bank bank = Bank::word;
  unsigned copy = 0;
  std::uint32_t row = 0;  ///< Of the bank's RAM.
  unsigned bit = 0;
  std::string where;  ///< "word 3, bit 17".
};

struct Disturbances {
  std::vector<CoreReset> resets;
  std::vector<Flip> flips;  ///< In the order of their cycles.
  unsigned jitter = 0;      ///< Now and then, each core is held up for at most this many cycles.
  std::uint64_t seed = 0;
};

/// When a core is in `main`, in a run that nothing disturbs.
struct Span {
  std::uint64_t first = 0;
  std::uint64_t cycles = 0;
};

/// Adds the flips, restarts and crashes of `options` to `disturbances`, from its seed. Flips strike
/// only cells that the firmware uses. Throws `InputError` if it uses none.
void draw_disturbances(Disturbances& disturbances, const Options& options,
                       const std::vector<Span>& spans, const Hardware& hardware,
                       const Image& image);

}  // namespace holdfast::sim::detail::firmware
