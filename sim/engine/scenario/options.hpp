/// Everything that decides a run. On a simulated back end the run is a pure function of these.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "sim/backends/variants.hpp"

namespace holdfast::sim::detail::inline scenario {

enum class ScheduleKind : std::uint8_t { random, round_robin, pct, solo, starve };
enum class Scramble : std::uint8_t { none, random, ones };
enum class MemoryModel : std::uint8_t { sc, rc11, standard };

struct Options {
  Backend backend = Backend::rtl;
  std::optional<unsigned> procs{};     ///< The scenario's default if empty, as for all below.
  std::optional<std::uint64_t> ops{};  ///< For each process.
  std::string object{};
  std::uint64_t seed = 1;
  std::uint64_t runs = 1;  ///< Seeds to try, counting up from `seed`.
  std::optional<ScheduleKind> schedule{};

  unsigned crash = 0;                   ///< Processes that stop at a random step.
  std::vector<std::string> crash_at{};  ///< "PROCESS@STEP": it stops after that many steps.
  unsigned restart = 0;  ///< Times that some process dies inside an operation and comes back.

  std::vector<std::string> flip{};  ///< "SITE[:BIT]@CYCLE".
  unsigned flips = 0;               ///< Upsets at random live bits and cycles.
  unsigned burst = 1;               ///< Neighbouring bits that each random upset inverts.
  std::string
      targets{};  ///< What random upsets hit: "cells,kept" (default), "bus", "fabric", "all".
  Scramble scramble = Scramble::none;
  Protect protect = Protect::none;
  std::optional<MemoryModel> memory{};  ///< Only a search can honour a weak one.

  std::optional<std::uint64_t> quantum{};
  std::optional<std::uint64_t> delta{};
  bool as_printed = false;
  std::map<std::string, std::string> set{};  ///< The scenario's own settings.

  bool scoreboard = true;  ///< Whether the model checks the RTL in lock step.
};

/// The names of the values of each enumeration, in order.
const std::vector<std::string>& backend_names();
const std::vector<std::string>& schedule_names();
const std::vector<std::string>& memory_names();
const std::string& to_string(Backend backend);
const std::string& to_string(MemoryModel memory);

/// A setting of a built scenario. `number_setting` throws `InputError` if it is out of range.
const std::string& setting(const Options& options, const std::string& key);
std::uint64_t number_setting(const Options& options, const std::string& key, std::uint64_t least,
                             std::uint64_t most);

}  // namespace holdfast::sim::detail::inline scenario
