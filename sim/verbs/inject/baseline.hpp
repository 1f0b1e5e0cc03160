/// The run without flips, which shows where and when a flip can strike.
#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "sim/engine/runner.hpp"

namespace holdfast::sim::detail::inject {

/// A bank held a cell in its latch, for an access or for the scrubber.
struct Fetch {
  SiteId cell = 0;
  std::uint64_t cycle = 0;
};

/// A hash of a run's results and their cycles.
std::uint64_t fingerprint_of(const engine::Run& run, std::uint64_t live_bits);

/// The live bits are those of the targeted sites, less the cells that the run never accesses.
struct Baseline {
  engine::Run run;             ///< With its steps.
  std::vector<Fetch> fetches;  ///< Only under protection.
  std::vector<SiteId> sites;
  std::vector<std::uint64_t> bit_ends;  ///< For each of `sites`, the live bits up to its last.
  std::uint64_t first_cycle = 0;        ///< That of the first call.
  std::uint64_t cycles = 0;             ///< From there to the end; on `native`, accesses.
  std::uint64_t fingerprint = 0;

  bool fails() const { return run.verdict() != Verdict::ok; }
  std::uint64_t end_cycle() const { return first_cycle + cycles; }
  std::uint64_t bits() const { return bit_ends.empty() ? 0 : bit_ends.back(); }
  /// The site of a live bit, and the bit's number within it.
  std::pair<SiteId, std::uint64_t> locate(std::uint64_t bit) const;
};

class BaselineFinder {
 public:
  /// `on_model` is `experiment` on the model back end.
  BaselineFinder(const engine::Experiment& experiment, const engine::Experiment& on_model);

  /// `named` are the upsets that every trial has.
  Baseline find(std::uint64_t seed, const std::vector<Upset>& named);

 private:
  engine::RunSetup recording();
  void list_live_sites(const engine::Run& run, Baseline& baseline) const;

  const engine::Experiment& experiment_;
  std::array<bool, 4> kinds_;
  std::vector<Fetch> fetches_;
  engine::Runner runner_;
};

}  // namespace holdfast::sim::detail::inject
