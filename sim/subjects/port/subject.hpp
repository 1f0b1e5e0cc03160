/// A user's test of Port code as a subject.
#pragma once

#include <set>

#include "sim/subjects/port/built_test.hpp"
#include "sim/subjects/scenario_subject.hpp"

namespace holdfast::sim::detail::port {

class TestSubject final : public subjects::ScenarioSubject {
 public:
  /// What is passed by reference must outlive it. Throws `InputError`.
  TestSubject(const engine::Task& asked, const TestPlan& plan, const Variant& variant,
              Watchdog& watchdog)
      : ScenarioSubject(asked), built(plan, variant, asked.options, watchdog) {}

  std::unique_ptr<engine::Executor> executor() override;
  std::unique_ptr<engine::Search> search() override;

  BuiltTest built;
  bool waited = false;  ///< Some run of an executor ended with operations that only wait.

 private:
  const Scenario& scenario() override { return built.scenario(); }
  const engine::Experiment& experiment() override { return built.experiment(); }
};

/// Throws `InputError` if the algorithm keeps state outside its port, and that decides a result or
/// the failure of `run`. Otherwise it says what else such state changes, if anything.
std::optional<std::string> check_isolation(const BuiltTest& test, const engine::Run& run);

/// The operations that never return in the blocked run of a trace.
std::set<std::uint32_t> stuck_operations(const engine::Trace& trace);

}  // namespace holdfast::sim::detail::port
