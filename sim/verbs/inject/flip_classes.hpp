/// Which flips of a run have the same effect, and which have none, so that few need be simulated.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "sim/verbs/inject/baseline.hpp"

namespace holdfast::sim::detail::inject {

/// The same bits flipped in any cycle from some cycle up to `last` lead to the same steps.
struct FlipClass {
  std::uint64_t last = 0;
  bool masked = false;  ///< Those are the steps of the run without flips, and nothing is corrected.
};

class PrivateStateProbe;

/// A flipped cell changes nothing until its bank next fetches it, and private state nothing until
/// its process next uses it. A flip of the bus or the fabric is a class by itself.
class FlipClasses {
 public:
  /// `baseline` is a clocked run with no faults, and outlives this. Without `widens`, the classes
  /// of private state are single cycles, which costs less if only a few flips are asked for.
  FlipClasses(const engine::Experiment& experiment, const Baseline& baseline, bool widens);
  ~FlipClasses();

  /// The class that begins with `flip`.
  FlipClass of(const Upset& flip);

  /// The logical time of the baseline's history at which a flip in `cycle` strikes.
  std::uint64_t time_before(std::uint64_t cycle) const;

 private:
  const engine::Experiment& experiment_;
  const Baseline& baseline_;
  bool widens_;
  std::vector<std::uint64_t> step_cycles_;  // For each step, the last cycle whose flips precede it.
  std::map<SiteId, std::vector<FlipClass>> cells_;
  std::map<unsigned, std::unique_ptr<PrivateStateProbe>> probes_;
};

}  // namespace holdfast::sim::detail::inject
