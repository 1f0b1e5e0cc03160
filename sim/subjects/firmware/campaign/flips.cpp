#include "sim/subjects/firmware/campaign/flips.hpp"

#include "sim/base/error.hpp"
#include "sim/subjects/design/campaign.hpp"
#include "sim/subjects/design/flip_executor.hpp"
#include "sim/subjects/firmware/campaign/soc_workload.hpp"
#include "sim/subjects/firmware/figures.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

class SocFlipExecutor final : public design::FlipExecutor {
 public:
  SocFlipExecutor(const Firmware& firmware, const MemoryMap& map, const engine::Task& task)
      : FlipExecutor(task), firmware_(firmware), workload_(map, task) {}

  engine::Run run(std::uint64_t /*seed*/) override {
    totals_.last = workload_.run(task_.options.flip, task_.outputs.needs(), trace_);
    totals_.missed = totals_.last.missed;
    return trace_.run;
  }

  void describe(const engine::Sweep& sweep, engine::Outcome& outcome) const override {
    add_figures(firmware_, sweep, totals_, outcome);
  }

 private:
  const Firmware& firmware_;
  const SocWorkload workload_;
  SocTotals totals_;
};

}  // namespace

std::unique_ptr<engine::Campaign> make_campaign(const MemoryMap& map, const engine::Task& task) {
  auto workload = std::make_unique<SocWorkload>(map, task);
  std::string fingerprint = workload->fingerprint();
  return design::make_campaign(std::move(workload), task, std::move(fingerprint));
}

std::unique_ptr<engine::Executor> make_flip_executor(const Firmware& firmware, const MemoryMap& map,
                                                     const engine::Task& task) {
  const Options& options = task.options;
  if (options.runs > 1 || options.flips + options.restart + options.crash > 0 ||
      !options.crash_at.empty() || !task.soc.reset.empty() || task.soc.jitter.value_or(0) > 0) {
    throw InputError(
        "--flip disturbs one run of the SoC, and goes with no other disturbance or --runs");
  }
  if (task.only_build || !(task.outputs.elf + task.outputs.hex).empty()) {
    throw InputError("--flip goes with none of --no-run, --elf and --hex");
  }
  return std::make_unique<SocFlipExecutor>(firmware, map, task);
}

}  // namespace holdfast::sim::detail::firmware
