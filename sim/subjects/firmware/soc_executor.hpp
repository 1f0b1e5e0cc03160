/// The runs of firmware on the cores' RTL.
#pragma once

#include "sim/engine/subject/subject.hpp"
#include "sim/subjects/firmware/core_wave.hpp"
#include "sim/subjects/firmware/figures.hpp"

namespace holdfast::sim::detail::firmware {

class SocExecutor final : public engine::Executor {
 public:
  /// Both must outlive it.
  SocExecutor(const Firmware& firmware, const engine::Task& task);

  engine::Run run(std::uint64_t seed) override;
  bool stops_when_undecided() const override { return true; }
  engine::Trace trace(engine::Run run, const engine::Needs& needs) override;
  void describe(const engine::Sweep& sweep, engine::Outcome& outcome) const override;

 private:
  /// Runs the firmware undisturbed, to learn when a reset or a flip can strike. False if it fails.
  bool measure(std::uint64_t seed);
  engine::Run record(SocRun run);

  const Firmware& firmware_;
  const engine::Task& task_;
  std::shared_ptr<const Property> model_;
  std::vector<CoreReset> resets_;
  unsigned jitter_;
  std::optional<CoreWave> wave_;
  std::optional<Simulator> simulator_;
  std::optional<Setup> setup_;
  std::vector<Span> spans_;
  Disturbances latest_;
  SocTotals totals_;
};

}  // namespace holdfast::sim::detail::firmware
