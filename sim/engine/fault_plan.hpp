/// The crashes and upsets of one run, worked out from its options and seed.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "sim/base/random.hpp"
#include "sim/engine/experiment.hpp"

namespace holdfast::sim::detail::engine {

/// The process stops `steps` scheduling steps after the start of its operation `operation`.
struct CrashPoint {
  std::uint64_t operation = 0;
  std::uint64_t steps = 0;
  /// If it runs out of steps first, it stops just before its last operation would return.
  bool certain = false;
};

/// The process is restarted `steps` scheduling steps into its operation `operation`, or into the
/// recovery from an earlier point in that operation. If it runs out of steps first, it is restarted
/// just before it would return.
struct RestartPoint {
  std::uint64_t operation = 0;
  std::uint64_t steps = 0;
};

struct FaultPlan {
  std::uint64_t seed = 0;
  std::uint64_t ops = 0;  ///< For each process.
  std::array<std::optional<CrashPoint>, kMaxProcesses> crashes{};
  std::array<std::vector<RestartPoint>, kMaxProcesses> restarts{};  ///< Each in order.
  std::vector<Upset> scramble{};
  std::vector<Upset> upsets{};  ///< In the order of their cycles.
  /// Upsets that the run does not reach strike at its end, instead of being missed.
  bool applies_all = false;
};

/// The two sides of "WHO@WHEN". Throws `InputError`, which begins with `usage`.
std::pair<std::string_view, std::string_view> split_at_sign(std::string_view text,
                                                            std::string_view usage);

/// `--crash` and `--crash-at`. `typical_steps` is about the length of an operation.
void plan_crashes(const Experiment& experiment, std::uint64_t typical_steps, FaultPlan& plan);

/// `--restart`, likewise.
void plan_restarts(const Experiment& experiment, std::uint64_t typical_steps, FaultPlan& plan);

/// `--scramble`: every cell, all kept state and the fabric's registers.
void plan_scramble(const Experiment& experiment, FaultPlan& plan);

/// `--flip`, in the order given. Throws `InputError` for one that is malformed or misses its cell.
std::vector<Upset> named_upsets(const Experiment& experiment);

/// Whether `--targets` includes each `Site::Kind`. Throws `InputError`.
std::array<bool, 4> targeted_kinds(const Options& options);

/// The upset that inverts `count` bits of a site from `bit` up, as far as its copy or chunk goes.
/// Bits are numbered through the copies and then any check bits, as `--flip` numbers them.
Upset upset_at(const Sites& sites, SiteId id, std::uint64_t bit, unsigned count,
               std::uint64_t cycle);

/// `--flips`: uniform over the bits of the targeted sites, less the cells that `touched` lacks,
/// and over the cycles from `first` up to `end`.
std::vector<Upset> random_upsets(const Experiment& experiment, const std::vector<bool>& touched,
                                 std::uint64_t first, std::uint64_t end, Random random);

/// "byte.bit[3]:1", with several bits as "word:4,5,6".
std::string describe(const Sites& sites, const Upset& upset);

}  // namespace holdfast::sim::detail::engine
