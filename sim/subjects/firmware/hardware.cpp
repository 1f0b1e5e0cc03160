#include "sim/subjects/firmware/hardware.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "holdfast/cells.hpp"
#include "holdfast/register_map.hpp"
#include "sim/base/error.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

struct SizeRule {
  const char* name;
  std::uint32_t least;  // Of those above 0.
  std::uint32_t standard;
  std::uint32_t most;
  std::uint32_t multiple = 1;
  bool may_be_zero = true;
};

constexpr std::array<SizeRule, kSizes> kSizeRules = {{
    {"WordBits", 32, 64, 64, 32, false},
    {"StickyCells", 2, 16384, 1U << regmap::kIndexBits},
    {"SafeSlots", 1, SafeBit::kSlots, SafeBit::kSlots},
    {"RmwCells", 2, 1024, 1U << regmap::kRmwIndexBits},
    {"WordCells", 2, 16384, 1U << regmap::kIndexBits},
    {"RamBytes", 1024, kDefaultRamBytes, 16 << 20, 16, false},
    {"StackBytes", 16, 0, 16 << 20, 16, false},
}};

/// So that word-cells and WORD_CELLS both mean WordCells.
std::string plain_spelling(std::string_view name) {
  std::string plain = lower_case(name);
  std::erase_if(plain, [](char c) { return c == '-' || c == '_'; });
  return plain;
}

}  // namespace

const char* size_name(unsigned size) { return kSizeRules.at(size).name; }

void set_size(GivenSizes& sizes, std::string_view assignment) {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string_view::npos) {
    throw InputError(fmt::format("--set takes KEY=VALUE, not '{}'", printable(assignment)));
  }
  const std::string_view key = assignment.substr(0, equals);
  std::vector<std::string> names;
  for (unsigned size = 0; size < kSizes; ++size) {
    const SizeRule& rule = kSizeRules[size];
    names.emplace_back(rule.name);
    if (plain_spelling(key) != plain_spelling(rule.name)) continue;
    const std::uint64_t value = parse_number(assignment.substr(equals + 1), rule.name,
                                             rule.may_be_zero ? 0 : rule.least, rule.most);
    if (value != 0 && value < rule.least) {
      throw InputError(fmt::format("{} must be 0, or at least {}", rule.name, rule.least));
    }
    if (value % rule.multiple != 0) {
      throw InputError(fmt::format("{} must be a multiple of {}", rule.name, rule.multiple));
    }
    sizes[size] = static_cast<std::uint32_t>(value);
    return;
  }
  if (plain_spelling(key) == "ports") throw InputError("Ports is the number of cores; use --cores");
  throw InputError(unknown_name("parameter", key, names));
}

Sizes least_block(Sizes used) {
  for (unsigned size = 0; size < kBlockSizes; ++size) {
    const SizeRule& rule = kSizeRules[size];
    if (used[size] != 0 || !rule.may_be_zero) used[size] = std::max(used[size], rule.least);
  }
  return used;
}

Sizes choose_sizes(const Sizes& needed, const GivenSizes& given, bool exact) {
  Sizes chosen = needed;
  for (unsigned size = 0; size < kSizes; ++size) {
    const SizeRule& rule = kSizeRules[size];
    if (needed[size] > given[size].value_or(rule.most)) {
      throw InputError(fmt::format(
          "the firmware does not fit: it needs {}={}, and {} {}", rule.name, needed[size],
          given[size] ? "the SoC has" : "the most is", given[size].value_or(rule.most)));
    }
    if (given[size]) {
      chosen[size] = *given[size];
    } else if (!exact || size >= kBlockSizes) {
      chosen[size] = std::max(rule.standard, std::bit_ceil(needed[size]));
    }
  }
  return chosen;
}

std::string block_parameters(unsigned cores, const Sizes& sizes) {
  std::string text = fmt::format("Ports={}", cores);
  for (unsigned size = 0; size < kBlockSizes; ++size) {
    text += fmt::format(" {}={}", size_name(size), sizes[size]);
  }
  return text;
}

}  // namespace holdfast::sim::detail::firmware
