/// A user's design with inputs from a seed, judged by the outputs of its undisturbed run.
#pragma once

#include "sim/subjects/design/pin_roles.hpp"
#include "sim/subjects/design/workload.hpp"

namespace holdfast::sim::detail::design {

class PinWorkload final : public Workload {
 public:
  static constexpr unsigned kResetCycles = 8;

  /// All must outlive it. It makes the undisturbed run, and throws `InputError` if that goes wrong.
  PinWorkload(const Simulator& simulator, const PinRoles& roles, const engine::Task& task);

  Machine power_up() const override { return {simulator_, roles_.clock}; }
  std::unique_ptr<Bench> bench(Machine& machine) const override;
  std::string reason(const Ending& failure) const override;
  engine::Trace trace(const std::string& flip, const engine::Needs& needs) const override {
    return run({flip}, needs);
  }

  /// One run with those flips, each as `--flip` takes it.
  engine::Trace run(const std::vector<std::string>& flips, const engine::Needs& needs) const;
  /// Whether no output ever changes without flips.
  bool is_idle() const;

 private:
  class PinBench;

  void reset(Machine& machine) const;
  void drive(Machine& machine, std::uint64_t tick) const;

  const Simulator& simulator_;
  const PinRoles& roles_;
  const engine::Task& task_;
  const Cycle cycles_;
  std::vector<std::size_t> offsets_;  // Of each output in a cycle's bytes, and then their end.
  std::string expected_;              // Cycle by cycle.
  std::string quiet_alarms_;
};

}  // namespace holdfast::sim::detail::design
