/// One run of a firmware on the cores' RTL, from power-up to a verdict.
#pragma once

#include "sim/subjects/firmware/disturbances.hpp"
#include "sim/subjects/firmware/judge.hpp"
#include "sim/subjects/firmware/simulator.hpp"

namespace holdfast::sim::detail::firmware {

class CoreWave;

inline constexpr std::uint64_t kDefaultMaxCycles = 10'000'000;

struct Setup {
  const Simulator& simulator;
  const Hardware& hardware;
  const Image& image;
  const Property* model = nullptr;
  std::uint64_t max_cycles = 0;
  /// By default, the firmware may use only the cells that it needs.
  const MemoryMap* map = nullptr;
};

/// What is kept of a run besides its verdict.
struct Records {
  CoreWave* wave = nullptr;
  std::vector<AccessCounts>* accesses = nullptr;           ///< For each core.
  std::vector<std::vector<Executed>>* executed = nullptr;  ///< For each core.
};

/// Throws `InputError` if the firmware's marks make no sense.
SocRun execute(const Setup& setup, const Disturbances& disturbances, const Records& records = {});
/// On a circuit of the caller's, at power-up.
SocRun execute(Circuit& circuit, const Setup& setup, const Disturbances& disturbances,
               const Records& records = {});

}  // namespace holdfast::sim::detail::firmware
