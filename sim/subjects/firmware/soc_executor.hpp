/// The runs of firmware on the cores' RTL.
#pragma once

#include "sim/engine/subject/subject.hpp"
#include "sim/subjects/firmware/core_wave.hpp"
#include "sim/subjects/firmware/figures.hpp"

namespace holdfast::sim::detail::firmware {

/// Throws `InputError` if `--crash` would leave no core.
void check_crashes(const Options& options, unsigned cores);

class SocExecutor final : public engine::Executor {
 public:
  /// All must outlive it.
  SocExecutor(const Firmware& firmware, const MemoryMap& map, const engine::Task& task);

  engine::Run run(std::uint64_t seed) override;
  bool stops_when_undecided() const override { return true; }
  engine::Trace trace(engine::Run run, const engine::Needs& needs) override;
  engine::Trace play(const engine::ReplayFile& file, const engine::Needs& needs) override;
  void describe(const engine::Sweep& sweep, engine::Outcome& outcome) const override;

 private:
  /// Runs the firmware undisturbed, to learn when a delay, a reset or a flip can strike. False if
  /// it fails.
  bool measure(std::uint64_t seed);
  void compare_output(SocRun& flipped);
  engine::Run record(SocRun run);
  /// The task of which the run with `seed` is the only one.
  engine::Task task_of(std::uint64_t seed) const;

  const Firmware& firmware_;
  const engine::Task& task_;
  std::shared_ptr<const Property> model_;
  std::vector<CoreReset> resets_;
  unsigned jitter_;
  bool aims_delays_;
  std::optional<CoreWave> wave_;
  std::optional<Simulator> simulator_;
  std::optional<Setup> setup_;
  std::optional<SocRun> undisturbed_;
  std::vector<AccessCounts> accesses_;
  Disturbances latest_;
  SocTotals totals_;
};

}  // namespace holdfast::sim::detail::firmware
