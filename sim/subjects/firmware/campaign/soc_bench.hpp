/// Clocks the SoC of a campaign, and lets the firmware's judge watch it.
#pragma once

#include <unordered_map>

#include "sim/subjects/design/workload.hpp"
#include "sim/subjects/firmware/judge.hpp"

namespace holdfast::sim::detail::firmware {

/// All that a bench knows of a run so far.
struct Watch {
  explicit Watch(Judge fresh) : judge(std::move(fresh)) {}

  Judge judge;
  /// Of all that the judge was told and that can decide its verdict, in order but without cycles.
  std::uint64_t digest = 0;
  bool flagged = false;          ///< An alarm rose, or the block said that a word is lost.
  bool flagged_in_time = false;  ///< Nothing wrong had got out by then.
  bool lost_word = false;        ///< It was the block.
  std::array<std::optional<design::Cycle>, kMostCores> alarms{};  ///< Until a core is back in main.
  design::Cycle recovery_cycles = 0;
};

/// A cycle of one core that changed the digest of the undisturbed run.
struct CoreEvent {
  design::Cycle cycle;
  unsigned core;
  Probe probe;
  std::vector<std::uint32_t> words;  ///< What the judge read of the RAM.
  std::uint64_t digest;              ///< After it.
};

/// What a campaign's benches share.
struct UndisturbedRun {
  const MemoryMap& map;
  const Property* model;
  design::Cycle most_cycles;
  /// A power of two. A core is stuck if it ends no instruction from one multiple of it to the next.
  design::Cycle patience = 1U << 31;
  std::vector<std::uint8_t> busy{};  ///< What `SocBench::busy_` is before each cycle.
  SocRun run{};
  std::uint32_t corrections = 0;
  std::vector<CoreEvent> events{};
  /// After so many events. They are ever further apart, since each holds the whole history.
  std::map<std::size_t, Watch> watches{};

  std::size_t events_before(design::Cycle cycle) const;
  std::uint64_t digest_before(design::Cycle cycle) const;
};

class SocBench final : public design::Bench, private Rams {
 public:
  /// With `tells`, the judge can say where a core failed, at some cost in speed.
  SocBench(const UndisturbedRun& undisturbed, design::Machine& machine, bool tells = false);

  void start() override;
  std::optional<design::Ending> step(design::Cycle cycle) override;
  std::uint64_t digest() const override { return watch_.digest + busy_; }
  void return_to(design::Cycle cycle) override;

  /// The first half of a cycle. False once the run is over. Throws `InputError` as the judge does.
  bool watch(design::Cycle cycle, std::vector<CoreEvent>* events = nullptr);
  /// The verdict of a run that is over, with the output compared if `compares`.
  SocRun conclude(design::Cycle cycles, bool compares) const;
  Probe probe(unsigned core) const;
  /// The cores that end an instruction in this cycle.
  std::uint8_t retiring() const;
  Watch& state() { return watch_; }
  std::uint32_t corrections() const { return machine_.get<std::uint32_t>(corrections_); }

  static std::string reason(const design::Ending& failure);

 private:
  std::uint32_t word(unsigned core, std::uint32_t address) const override;
  design::Bytes row(unsigned core, std::uint32_t address) const;
  bool has_gone_wrong(design::Cycle cycle) const;
  void watch_progress(design::Cycle cycle);
  void watch_core(unsigned core, const Probe& probe, design::Cycle cycle);
  design::Ending ending(design::Cycle cycle, std::string_view failure) const;
  const std::string& failure_at_end(design::Cycle cycles);

  const UndisturbedRun& undisturbed_;
  const Hardware& hardware_;
  design::Machine& machine_;
  const bool tells_;
  std::size_t reset_, core_resets_, corrections_;  // Pins.
  std::vector<const std::uint32_t*> probes_;       // In the order of the members of `Probe`.
  std::vector<std::uint32_t> rams_;                // Positions in `Netlist::storage`.
  mutable Watch watch_;
  mutable std::vector<std::uint32_t> words_;  // What the judge has read in this cycle.
  const CoreEvent* repeated_ = nullptr;       // It stands in for the machine.
  std::uint8_t busy_ = 0;  // The cores that have ended an instruction since such a multiple.
  std::optional<unsigned> stuck_;
  bool has_failed_ = false;
  std::unordered_map<std::uint64_t, std::string> failures_;  // Of complete runs, by their digests.
};

}  // namespace holdfast::sim::detail::firmware
