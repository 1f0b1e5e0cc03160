#include "sim/engine/fault_plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <sstream>
#include <utility>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::engine {
namespace {

constexpr std::uint64_t kCrashStream = 0xC4A5;
constexpr std::uint64_t kRestartStream = 0x4E57;
constexpr std::uint64_t kScrambleStream = 0x5C4A;

/// The bits in each of a site's parts, but perhaps the last: a copy, or a chunk of kept state.
std::uint32_t part_bits(const Site& site) { return std::min<std::uint32_t>(site.width, 64); }

Upset named_upset(const Sites& sites, const std::string& text) {
  const auto [place, cycle] = split_at_sign(text, "--flip takes CELL[:BIT]@CYCLE");
  const std::size_t colon = place.rfind(':');
  const SiteId id = sites.find(place.substr(0, colon));
  std::uint64_t bit = 0;
  if (colon != std::string_view::npos) {
    const std::string what = fmt::format("the bit to flip in '{}'", sites[id].name);
    bit = parse_number(place.substr(colon + 1), what, 0, sites[id].bits() - 1);
  }
  return upset_at(sites, id, bit, 1, parse_number(cycle, "the cycle of a --flip"));
}

}  // namespace

std::pair<std::string_view, std::string_view> split_at_sign(std::string_view text,
                                                            std::string_view usage) {
  const std::size_t at = text.rfind('@');
  if (at == std::string_view::npos) {
    throw InputError(fmt::format("{}, not '{}'", usage, printable(text)));
  }
  return {text.substr(0, at), text.substr(at + 1)};
}

void plan_crashes(const Experiment& experiment, std::uint64_t typical_steps, FaultPlan& plan) {
  for (const std::string& text : experiment.options().crash_at) {
    auto [who, step] = split_at_sign(text, "--crash-at takes PROCESS@STEP");
    if (who.starts_with('p')) who.remove_prefix(1);
    const auto p = parse_number(who, "the process of a --crash-at", 0, experiment.procs() - 1);
    if (plan.crashes[p]) throw InputError(fmt::format("--crash-at names process {} twice", p));
    plan.crashes[p] = CrashPoint{0, parse_number(step, "the step of a --crash-at")};
  }
  Random random(plan.seed, kCrashStream);
  for (unsigned left = experiment.options().crash; left > 0;) {
    std::optional<CrashPoint>& crash = plan.crashes[random.below(experiment.procs())];
    if (crash) continue;
    crash = CrashPoint{random.below(plan.ops), random.below(typical_steps + 1), true};
    --left;
  }
}

void plan_restarts(const Experiment& experiment, std::uint64_t typical_steps, FaultPlan& plan) {
  if (experiment.options().restart == 0) return;
  Random random(plan.seed, kRestartStream);
  unsigned p = 0;
  std::uint64_t operation = 0;
  for (unsigned i = 0; i < experiment.options().restart; ++i) {
    // Left to chance, a long run would hardly ever interrupt a recovery, which is often short.
    const bool in_recovery = i > 0 && random.one_in(3);
    if (!in_recovery) {
      p = random.below(experiment.procs());
      operation = random.below(plan.ops);
    }
    const std::uint64_t reach = in_recovery && random.one_in(2) ? 4 : typical_steps;
    plan.restarts[p].push_back({operation, random.below(reach + 1)});
  }
  for (std::vector<RestartPoint>& points : plan.restarts) {
    std::stable_sort(points.begin(), points.end(),
                     [](RestartPoint a, RestartPoint b) { return a.operation < b.operation; });
  }
}

void plan_scramble(const Experiment& experiment, FaultPlan& plan) {
  const Scramble scramble = experiment.options().scramble;
  if (scramble == Scramble::none) return;
  Random random(plan.seed, kScrambleStream);
  const Sites& sites = experiment.sites();
  for (SiteId id = 0; id < sites.size(); ++id) {
    if (sites[id].kind == Site::Kind::bus) continue;
    for (std::uint64_t bit = 0; bit < sites[id].bits();) {
      Upset upset = upset_at(sites, id, bit, 64, 0);
      bit += static_cast<unsigned>(std::popcount(upset.mask));
      if (scramble == Scramble::random) upset.mask &= random.next();
      if (upset.mask != 0) plan.scramble.push_back(upset);
    }
  }
}

std::vector<Upset> named_upsets(const Experiment& experiment) {
  std::vector<Upset> upsets;
  for (const std::string& text : experiment.options().flip) {
    upsets.push_back(named_upset(experiment.sites(), text));
  }
  return upsets;
}

std::array<bool, 4> targeted_kinds(const Options& options) {
  static const std::vector<std::string> names = {"cells", "kept", "bus", "fabric", "all"};
  const bool clocked = options.backend != Backend::native;
  std::array<bool, 4> kinds{};
  std::istringstream list(options.targets.empty() ? "cells,kept" : options.targets);
  for (std::string name; std::getline(list, name, ',');) {
    const auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end()) throw InputError(unknown_name("--targets value", name, names));
    if (name == "all") {
      kinds = {true, true, clocked, clocked};
    } else {
      kinds[static_cast<std::size_t>(found - names.begin())] = true;
    }
  }
  if (!clocked && (kinds[2] || kinds[3])) {
    throw InputError("the native back end has no bus or fabric for --targets to hit");
  }
  return kinds;
}

Upset upset_at(const Sites& sites, SiteId id, std::uint64_t bit, unsigned count,
               std::uint64_t cycle) {
  const Site& site = sites[id];
  const std::uint64_t data_bits = site.bits() - site.check_bits;
  const bool in_code = bit >= data_bits;
  const std::uint64_t part = in_code ? site.copies : bit / part_bits(site);
  const std::uint64_t first = part * part_bits(site);
  const std::uint64_t end = in_code ? site.bits() : std::min(first + part_bits(site), data_bits);
  const Value mask = low_bits(static_cast<unsigned>(std::min<std::uint64_t>(count, end - bit)));
  return {id, static_cast<std::uint32_t>(part), mask << (bit - first), cycle};
}

std::vector<Upset> random_upsets(const Experiment& experiment, const std::vector<bool>& touched,
                                 std::uint64_t first, std::uint64_t end, Random random) {
  const Options& options = experiment.options();
  const Sites& sites = experiment.sites();
  const std::array<bool, 4> kinds = targeted_kinds(options);
  std::vector<SiteId> live;
  std::vector<std::uint64_t> starts = {
      0};  // Of each live site, in one numbering of all their bits.
  for (const bool only_touched : {true, false}) {
    for (SiteId id = 0; id < sites.size(); ++id) {
      if (!kinds[static_cast<unsigned>(sites[id].kind)]) continue;
      if (only_touched && sites[id].kind == Site::Kind::cell && !touched[id]) continue;
      live.push_back(id);
      starts.push_back(starts.back() + sites[id].bits());
    }
    if (!live.empty()) break;
  }
  if (live.empty()) {
    throw InputError(
        fmt::format("{} has nothing for --targets {} to hit", experiment.name(), options.targets));
  }

  std::vector<Upset> upsets;
  for (unsigned i = 0; i < options.flips; ++i) {
    const std::uint64_t bit = random.below(starts.back());
    const auto at = static_cast<std::size_t>(std::upper_bound(starts.begin(), starts.end(), bit) -
                                             starts.begin() - 1);
    const std::uint64_t cycle = first + random.below(end - std::min(first, end));
    upsets.push_back(upset_at(sites, live[at], bit - starts[at], options.burst, cycle));
  }
  return upsets;
}

std::string describe(const Sites& sites, const Upset& upset) {
  const Site& site = sites[upset.site];
  std::string text = site.name;
  if (site.bits() == 1) return text;
  char separator = ':';
  for (unsigned bit = 0; bit < 64; ++bit) {
    if ((upset.mask >> bit & 1) == 0) continue;
    text += fmt::format("{}{}", std::exchange(separator, ','), upset.part * part_bits(site) + bit);
  }
  return text;
}

}  // namespace holdfast::sim::detail::engine
