/// The sequential object of a user's test, as the checker needs it.
#pragma once

#include <string>
#include <vector>

#include "holdfast/sim.hpp"
#include "sim/check/spec.hpp"

namespace holdfast::sim::detail::port {

/// What an operation that waits is said to return where it cannot take effect. No real call does.
inline constexpr Value kStillWaiting = 0xA17F'0A17'F0A1'7F0AU;

class Specification : public Spec {
 public:
  /// `plan` must outlive it. `waits` is by operation.
  Specification(const TestPlan& plan, std::vector<bool> waits)
      : plan_(plan), waits_(std::move(waits)) {}

  std::string name() const override { return "user"; }
  State initial() const override { return plan_.initial; }
  std::vector<Function> functions() const override;
  void step(const State& state, const Call& call, std::vector<Outcome>& outcomes) const override;

 private:
  const TestPlan& plan_;
  std::vector<bool> waits_;
};

/// "p1 got pop() -> 1, where the specification allows 2 or 0", of the first return that no order
/// explains. Empty if there is none, or if finding it would take long.
std::string expectation(const Specification& specification, const History& history);

/// Whether the pending operations `stuck` only wait, as none of them can take effect at the end.
bool all_wait(const Property& property, History history, const std::vector<std::size_t>& stuck);

}  // namespace holdfast::sim::detail::port
