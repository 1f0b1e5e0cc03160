/// What the claims about universal constructions are measured with.
#pragma once

#include <fmt/core.h>

#include <array>
#include <string>

#include "sim/reproduce/measure.hpp"

namespace holdfast::sim::detail::reproduce::constructions {

/// A quantity at 4, 8 and 16 processes.
class Growth {
 public:
  template <class Measure>
  explicit Growth(Measure measure) : at_{measure(4U), measure(8U), measure(16U)} {}

  /// Whether it grows from 8 to 16 like n^`power` log^`logs` n or less. A fifth is allowed for
  /// lower-order terms; the next power would be twice as much.
  bool within(unsigned power, unsigned logs = 0) const {
    double allowed = 1.2 * (1U << power);
    for (unsigned i = 0; i < logs; ++i) allowed *= 4.0 / 3.0;
    return at_[1] != 0 && static_cast<double>(at_[2]) <= allowed * static_cast<double>(at_[1]);
  }

  std::string text() const {
    return fmt::format("{}, {} and {}", with_commas(at_[0]), with_commas(at_[1]),
                       with_commas(at_[2]));
  }

 private:
  std::array<std::uint64_t, 3> at_;
};

inline constexpr const char* kNoProof =
    "; a failing candidate illustrates the limit and is no proof";

/// A consensus object holds for `processes`, and fails for one more.
inline Measurement holds_up_to(unsigned processes, const std::string& scenario,
                               Options options = {}) {
  options.crash = 1;
  options.procs = processes;
  const states::Exploration within = explored(scenario, options);
  options.procs = processes + 1;
  const states::Exploration beyond = explored(scenario, options, Role::counterexample);
  return {confirmed_if(holds(within) && fails(beyond)),
          fmt::format("with {} processes it {}; with {} it {}", processes, told(within),
                      processes + 1, told(beyond)),
          std::string("exhaustive, with a crash") + kNoProof};
}

/// The scenario's worst-case steps must be of the given order, and no run may pass them.
inline Measurement worst_steps(const std::string& scenario, unsigned power, unsigned logs) {
  const Growth bound([&](unsigned procs) {
    return built(scenario, {.procs = procs}).program().step_bound.value_or(0);
  });
  bool kept = true;
  const Growth seen([&](unsigned procs) {
    const engine::Sweep runs =
        swept(scenario, {.procs = procs, .ops = 6, .runs = 20, .schedule = ScheduleKind::starve});
    kept = kept && passed(runs);
    return runs.max_steps;
  });
  return {
      confirmed_if(kept && bound.within(power, logs)),
      fmt::format("at 4, 8 and 16 processes the bound is {} accesses; a starved process took {}",
                  bound.text(), seen.text()),
      "a bound counted from the code; sampled, 20 seeds each"};
}

}  // namespace holdfast::sim::detail::reproduce::constructions
