/// What is done to a SoC while it runs: resets, stops, flips and delays.
#pragma once

#include <cstdint>
#include <map>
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
  /// From the first core's start of `main`, so that no jitter moves it into the start-up.
  std::uint64_t cycle = 0;
  Bank bank = Bank::word;
  unsigned copy = 0;
  std::uint32_t row = 0;  ///< Of the bank's RAM.
  unsigned bit = 0;
  std::string where;  ///< "word 3, bit 17".
};

/// The row of a bank's RAM that holds the cell with this index.
std::uint32_t row_of_cell(Bank bank, std::uint32_t index, unsigned cores);

/// How often a core made the shared access at each address, or entered `main` there.
using AccessCounts = std::map<std::uint32_t, std::uint64_t>;

/// A core is held up after one of its shared accesses, so that the others overtake it.
struct Delay {
  unsigned core = 0;
  std::uint32_t pc = 0;
  std::uint64_t times = 0;     ///< Which of its accesses there, from 1.
  std::uint64_t accesses = 0;  ///< It lasts while the others make this many,
  std::uint64_t cycles = 0;    ///< and at most this long.
};

/// One core's turn, in a run in which only one moves at a time.
struct Cue {
  enum class Kind : std::uint8_t { run, reset, stop };

  Kind kind = Kind::run;
  unsigned core = 0;
  // It runs until it has made so many since its latest reset.
  std::uint64_t instructions = 0;
  std::uint64_t accesses = 0;
  std::vector<std::uint64_t> interrupts{};  ///< Each comes after so many instructions.
  /// Made at its end. They give an unstable cell the value that chance is to give it.
  std::vector<Flip> flips{};
};

struct Disturbances {
  std::vector<CoreReset> resets;
  std::vector<Flip> flips;  ///< In the order of their cycles.
  unsigned jitter = 0;      ///< Now and then, each core is held up for at most this many cycles.
  std::uint64_t seed = 0;
  std::vector<Delay> delays{};
  std::vector<Cue> cues{};  ///< After the last, the cores run freely.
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

/// A few delays for a firmware that made `accesses` in a run of so many `cycles`. As in
/// the schedule `pct`, a few changes of order are enough for most races. Each instruction is as
/// likely to get one as any other, so that a loop does not draw them all.
std::vector<Delay> draw_delays(std::uint64_t seed, const std::vector<AccessCounts>& accesses,
                               std::uint64_t cycles);

}  // namespace holdfast::sim::detail::firmware
