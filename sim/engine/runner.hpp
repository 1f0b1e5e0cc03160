/// Runs an experiment and judges the result.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "sim/engine/experiment.hpp"
#include "sim/engine/run.hpp"

namespace holdfast::sim::detail::backends {
class Device;
}

namespace holdfast::sim::detail::engine {

struct RunSetup {
  bool steps = false;  ///< Fill `Run::steps`. Not on `native`.
  std::string wave{};  ///< A waveform file for the first run.
  bool judge = true;   ///< Check the history. Without it a run is at best `unknown`.
  /// Sees the device after each clock cycle. Not on `native`.
  std::function<void(std::uint64_t cycle, const backends::Device&)> on_cycle{};
  /// Fill `Run::tape`, and `Run::steps` with the upsets alone. Not on `native`.
  bool tape = false;
  bool on_model = false;  ///< Whatever the experiment's back end is.
};

/// Holds a back end and its processes, so that a second run costs little to set up. One thread at a
/// time may use it; make one for each thread.
class Runner {
 public:
  explicit Runner(const Experiment& experiment, const RunSetup& setup = {});
  ~Runner();

  /// With the crashes and faults that the options ask for.
  Run run(std::uint64_t seed);
  /// With `upsets`, in the order of their cycles, in place of `Options::flip` and `flips`. Up to
  /// the first of them the run is the same as with none. On `native` a cycle is a count of
  /// accesses.
  Run run(std::uint64_t seed, const std::vector<Upset>& upsets);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

struct Sweep {
  Run last;                     ///< The first violation, else the first undecided, else the last.
  std::uint64_t runs = 0;       ///< Seeds tried.
  std::uint64_t undecided = 0;  ///< Of those, how many ended `unknown`.

  // Sums over the runs.
  std::uint64_t operations = 0;
  std::uint64_t cycles = 0;
  std::uint64_t flipped_bits = 0;
  std::uint64_t corrections = 0;
  std::uint64_t crashes = 0;
  std::uint64_t restarts = 0;
  std::uint64_t struck = 0;
  std::uint64_t refusals = 0;
  std::uint64_t uncorrectable = 0;
  std::array<std::uint64_t, kBanks> bank_accesses{};
  std::uint64_t recovered = 0;             ///< Runs in which a fault showed and then healed.
  std::vector<std::uint64_t> step_counts;  ///< How many operations returned after each count.

  // The largest over the runs.
  std::uint64_t max_steps = 0;
  Recovery recovery;
  std::vector<Figure> figures;

  void add(Run run);
  Verdict verdict() const { return last.verdict(); }
  std::uint64_t median_steps() const;
};

/// Gives `run_seed` each of `Options::runs` seeds. It ends early at a violation, if `must_stop`,
/// and with `stops_when_undecided` at any verdict but `ok`.
Sweep sweep(const std::function<Run(std::uint64_t seed)>& run_seed, const Options& options,
            bool stops_when_undecided = false);
Sweep sweep(const Experiment& experiment);
Sweep sweep(const Scenario& scenario, const Options& options);

}  // namespace holdfast::sim::detail::engine
