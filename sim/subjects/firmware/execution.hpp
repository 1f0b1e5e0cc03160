/// One run of a firmware on the cores' RTL, from power-up to a verdict.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/engine/run.hpp"
#include "sim/subjects/firmware/disturbances.hpp"
#include "sim/subjects/firmware/simulator.hpp"

namespace holdfast::sim::detail::firmware {

class CoreWave;

struct CoreResult {
  enum class State : std::uint8_t { running, exited, faulted, stopped };

  State state = State::running;
  int exit = 0;
  std::string output;
  std::uint64_t end_cycle = 0;
  std::optional<std::uint64_t> main_cycle;  ///< When it first reached `main`.
  std::uint64_t resets = 0;
  std::uint32_t stack_bytes = 0;  ///< The most that it used.
  std::string where;              ///< The line at which it failed, or is still running.
  std::string failure;            ///< Why it failed, if it has said, or has faulted.
};

struct SocRun {
  /// The seed, finding, history, struck calls, cycles, restarts, flipped bits and corrections.
  engine::Run run;
  /// "exit", "failure", "trap", "bus-error", "memory", "recovery" or "history"; else empty.
  std::string failure;
  std::vector<CoreResult> cores;
  std::vector<std::string> events;  ///< The resets, stops and flips that happened.
  std::size_t missed = 0;           ///< Those that did not, because the run ended first.
  bool lost_word = false;           ///< The block flagged a word as beyond repair.
  std::uint64_t alarms = 0;         ///< How often a pair of cores reset itself.

  /// The cycle by which every core had reached `main`.
  std::uint64_t start_up_cycles() const;
};

struct Setup {
  const Simulator& simulator;
  const Hardware& hardware;
  const Image& image;
  const Property* model = nullptr;
  std::uint64_t max_cycles = 0;
};

/// Throws `InputError` if the firmware's marks make no sense.
SocRun execute(const Setup& setup, const Disturbances& disturbances, CoreWave* wave = nullptr);

}  // namespace holdfast::sim::detail::firmware
