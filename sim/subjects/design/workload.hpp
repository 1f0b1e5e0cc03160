/// What drives a design in a campaign, and judges it.
#pragma once

#include <optional>

#include "sim/engine/tally.hpp"
#include "sim/engine/trace.hpp"
#include "sim/subjects/design/machine.hpp"

namespace holdfast::sim::detail::design {

/// How a trial ended. It is small, since millions are remembered.
struct Ending {
  engine::TrialOutcome outcome = engine::TrialOutcome::masked;
  bool detected = false;
  bool corrected = false;
  std::uint8_t cause = 0;  ///< This and `who` are for `Workload::reason`.
  std::uint32_t who = 0;
  Cycle cycle = 0;
  Cycle recovery_cycles = 0;

  bool failed() const { return outcome >= engine::TrialOutcome::violated; }
};

/// Drives and judges one machine. What it does in a cycle depends only on the number of that cycle,
/// the machine's outputs, and its own state.
class Bench {
 public:
  virtual ~Bench() = default;

  /// Takes the machine from power-up to cycle 0.
  virtual void start() = 0;
  /// Runs one cycle. It must end every run, sooner or later.
  virtual std::optional<Ending> step(Cycle cycle) = 0;
  /// Of all of its state that can decide an ending.
  virtual std::uint64_t digest() const = 0;
  /// Takes the state that it has before that cycle of the undisturbed run.
  virtual void return_to(Cycle cycle) = 0;
};

/// Immutable. It knows the undisturbed run, with which its benches compare.
class Workload {
 public:
  virtual ~Workload() = default;

  virtual Machine power_up() const = 0;
  virtual std::unique_ptr<Bench> bench(Machine& machine) const = 0;
  virtual std::string reason(const Ending& failure) const = 0;

  virtual bool is_target(const Storage& /*storage*/, std::uint32_t /*word*/) const { return true; }
  /// The name under which a report ranks that byte of a word.
  virtual std::string cell(const Storage& storage, std::uint32_t /*word*/,
                           std::uint32_t /*byte*/) const {
    return storage.name;
  }
  /// The run that `holdfast run` makes with that `--flip`.
  virtual engine::Trace trace(const std::string& flip, const engine::Needs& needs) const = 0;
};

}  // namespace holdfast::sim::detail::design
