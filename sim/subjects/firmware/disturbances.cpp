#include "sim/subjects/firmware/disturbances.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "sim/base/error.hpp"
#include "sim/base/random.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/fault_plan.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

enum DrawStream : std::uint8_t { kFlipStream = 1, kRestartStream, kCrashStream, kDelayStream };

constexpr unsigned kMostDelays = 3;

/// Rows of one of the block's banks that are in use, and the bits that are in use in each.
struct Region {
  Bank bank;
  std::uint32_t first_row;
  std::uint32_t rows;
  unsigned data_bits;
  unsigned copies;
  unsigned check_bits = 0;  // They lie above the whole of the hardware's word.

  unsigned row_bits() const { return data_bits + check_bits; }
  std::uint64_t bits() const { return std::uint64_t{rows} * row_bits() * copies; }
};

std::vector<Region> regions_in_use(const Hardware& hardware, const Image& image) {
  const unsigned copies = hardware.protect == Protect::none ? 1 : 3;
  const bool coded = hardware.protect == Protect::ecc || hardware.protect == Protect::lockstep;
  const unsigned word_bits = hardware.sizes[Size::word_bits];
  const auto words = [&](std::uint32_t first, std::uint32_t rows, unsigned bits) {
    return Region{
        Bank::word, first, rows, bits, coded ? 1 : copies, !coded ? 0U : word_bits > 32 ? 8U : 7U};
  };
  // The linker puts other words after the shared variables, as they lie in words of the least
  // width.
  const unsigned linked_bits = least_block(image.used)[Size::word_bits];
  const std::uint32_t shared_bits = 8 * image.shared_bytes;
  const std::uint32_t first_word = (shared_bits + linked_bits - 1) / linked_bits;
  return {
      words(0, shared_bits / word_bits, word_bits),
      words(shared_bits / word_bits, shared_bits % word_bits != 0 ? 1 : 0, shared_bits % word_bits),
      words(first_word, image.used[Size::word_cells] - first_word, linked_bits),
      {Bank::sticky, 0, image.used[Size::sticky_cells], 2, copies},
      {Bank::rmw, 0, image.used[Size::rmw_cells], 2, copies},
      {Bank::safe, 0, image.used[Size::safe_slots] * hardware.cores * hardware.cores, 1, copies}};
}

/// The flip of one bit of a region's row.
Flip flip_in(const Region& region, std::uint32_t row, unsigned bit, unsigned copy,
             const Hardware& hardware) {
  Flip flip{.bank = region.bank, .copy = copy, .row = region.first_row + row, .bit = bit};
  if (region.bank == Bank::safe) {
    const unsigned cores = hardware.cores;
    const unsigned reader = row % cores;
    const unsigned writer = row / cores % cores;
    const unsigned slot = row / cores / cores;
    flip.row =
        row_of_cell(Bank::safe, (writer * kMaxProcesses + reader) * SafeBit::kSlots + slot, cores);
    flip.where = fmt::format("safe bit {} from core {} to core {}", slot, writer, reader);
  } else if (bit >= region.data_bits) {
    flip.bit = hardware.sizes[Size::word_bits] + bit - region.data_bits;
    flip.where = fmt::format("word {}, check bit {}", flip.row, bit - region.data_bits);
  } else {
    const char* kind = region.bank == Bank::word  ? "word"
                       : region.bank == Bank::rmw ? "RMW cell"
                                                  : "sticky bit";
    flip.where = fmt::format("{} {}, bit {}", kind, flip.row, bit);
  }
  if (region.copies > 1) flip.where += fmt::format(", copy {}", copy);
  return flip;
}

std::vector<Flip> draw_flips(Random random, const Options& options, const std::vector<Span>& spans,
                             const Hardware& hardware, const Image& image) {
  const std::vector<Region> regions = regions_in_use(hardware, image);
  std::uint64_t bits = 0;
  for (const Region& region : regions) bits += region.bits();
  if (bits == 0) throw InputError("--flips has nothing to strike, since the firmware uses no cell");
  std::uint64_t first = UINT64_MAX;
  std::uint64_t end = 0;
  for (const Span& span : spans) {
    first = std::min(first, span.first);
    end = std::max(end, span.first + span.cycles);
  }

  std::vector<Flip> flips;
  for (std::uint64_t drawn = 0; drawn < options.flips; ++drawn) {
    const std::uint64_t cycle = random.below(end - first);
    auto region = regions.begin();
    for (std::uint64_t at = random.below(bits); at >= region->bits(); ++region)
      at -= region->bits();
    const std::uint32_t row = random.below(region->rows);
    const unsigned copy = random.below(region->copies);
    const unsigned burst = std::min(options.burst, region->row_bits());
    const unsigned lowest = random.below(region->row_bits() - burst + 1);
    for (unsigned bit = lowest; bit < lowest + burst; ++bit) {
      flips.push_back(flip_in(*region, row, bit, copy, hardware));
      flips.back().cycle = cycle;
    }
  }
  std::stable_sort(flips.begin(), flips.end(),
                   [](const Flip& a, const Flip& b) { return a.cycle < b.cycle; });
  return flips;
}

}  // namespace

std::uint32_t row_of_cell(Bank bank, std::uint32_t index, unsigned cores) {
  if (bank != Bank::safe) return index;
  // A row of that bank is {slot, writer, reader}; see hf_bank.sv.
  const SafeBit bit{index};
  const unsigned port_bits = bits_for(cores - 1);
  return (bit.slot() << port_bits | bit.writer()) << port_bits | bit.reader();
}

std::vector<Delay> draw_delays(std::uint64_t seed, const std::vector<AccessCounts>& accesses,
                               std::uint64_t cycles) {
  std::vector<Delay> places;
  std::uint64_t total = 0;
  for (unsigned core = 0; core < accesses.size(); ++core) {
    for (const auto& [pc, times] : accesses[core]) {
      places.push_back({core, pc, times});
      total += times;
    }
  }
  Random random(seed, kDelayStream);
  std::vector<Delay> delays;
  for (unsigned left = 1 + random.below(kMostDelays); left > 0 && !places.empty(); --left) {
    Delay delay = places[random.below(places.size())];
    delay.times = 1 + random.below(delay.times);
    // Short and long delays are equally likely.
    delay.accesses = 1 + random.below(std::uint64_t{2} << random.below(bits_for(total) + 1));
    delay.cycles = cycles;
    delays.push_back(delay);
  }
  return delays;
}

CoreReset parse_reset(const std::string& text, const std::string& flag, unsigned cores) {
  const auto [who, cycle] = engine::split_at_sign(text, flag + " takes CORE@CYCLE, as in 1@5000");
  const std::uint64_t core = lower_case(who) == "all" && flag == "--reset"
                                 ? CoreReset::kAll
                                 : parse_number(who, "the core of " + flag, 0, cores - 1);
  return {static_cast<unsigned>(core), parse_number(cycle, "the cycle of " + flag)};
}

void draw_disturbances(Disturbances& disturbances, const Options& options,
                       const std::vector<Span>& spans, const Hardware& hardware,
                       const Image& image) {
  const std::uint64_t seed = disturbances.seed;
  if (options.flips > 0) {
    disturbances.flips = draw_flips(Random(seed, kFlipStream), options, spans, hardware, image);
  }
  Random restarts(seed, kRestartStream);
  for (std::uint64_t drawn = 0; drawn < options.restart; ++drawn) {
    const unsigned core = restarts.below(hardware.cores);
    disturbances.resets.push_back({core, restarts.below(spans[core].cycles), false, true});
  }
  Random crashes(seed, kCrashStream);
  std::vector<unsigned> living(hardware.cores);
  std::iota(living.begin(), living.end(), 0);
  for (unsigned drawn = 0; drawn < options.crash; ++drawn) {
    const auto victim = living.begin() + static_cast<std::ptrdiff_t>(crashes.below(living.size()));
    disturbances.resets.push_back({*victim, crashes.below(spans[*victim].cycles), true, true});
    living.erase(victim);
  }
}

}  // namespace holdfast::sim::detail::firmware
