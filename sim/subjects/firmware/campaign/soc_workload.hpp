/// The reference SoC with a firmware, as one more design whose bits a campaign flips.
#pragma once

#include "sim/engine/subject/task.hpp"
#include "sim/subjects/firmware/campaign/soc_bench.hpp"
#include "sim/subjects/firmware/campaign/soc_parts.hpp"

namespace holdfast::sim::detail::firmware {

class SocWorkload final : public design::Workload {
 public:
  /// Both must outlive it. It makes the undisturbed run, and throws `InputError` unless that is ok.
  SocWorkload(const MemoryMap& map, const engine::Task& task);

  design::Machine power_up() const override;
  std::unique_ptr<design::Bench> bench(design::Machine& machine) const override {
    return std::make_unique<SocBench>(undisturbed_, machine);
  }
  std::string reason(const design::Ending& failure) const override {
    return SocBench::reason(failure);
  }
  bool is_target(const design::Storage& storage, std::uint32_t word) const override;
  std::string cell(const design::Storage& storage, std::uint32_t word,
                   std::uint32_t byte) const override {
    return parts_.name(storage, word, byte);
  }
  engine::Trace trace(const std::string& flip, const engine::Needs& needs) const override;

  /// One run with those flips, each as `--flip` takes it. It fills `trace` too.
  SocRun run(const std::vector<std::string>& flips, const engine::Needs& needs,
             engine::Trace& trace) const;
  /// Of the RTL and of what the cores run.
  std::string fingerprint() const;

 private:
  void run_undisturbed();

  const engine::Task& task_;
  const SocParts parts_;
  const std::shared_ptr<const Property> model_;
  const MemoryMap& map_;
  const design::Simulator simulator_;
  UndisturbedRun undisturbed_;
  AccessedWords accessed_;
};

}  // namespace holdfast::sim::detail::firmware
