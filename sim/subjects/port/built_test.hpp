/// A user's test as an experiment like those of the built-in scenarios.
#pragma once

#include <atomic>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include "sim/engine/experiment.hpp"
#include "sim/subjects/port/guard.hpp"
#include "sim/subjects/port/specification.hpp"
#include "sim/subjects/port/workload.hpp"

namespace holdfast::sim::detail::port {

/// What reports call a test.
inline constexpr const char* kTestName = "the algorithm";

/// Ends a test as `unknown`, for the reason that it gives.
class OutOfTime : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// What the algorithm has been seen to do, on any thread.
struct Behaviour {
  explicit Behaviour(std::size_t operations) : called(operations) {}

  std::atomic<bool> accessed = false;
  std::atomic<bool> weak_order = false;
  std::atomic<bool> out_of_room = false;
  std::vector<std::atomic<bool>> called;  ///< By operation.
};

class BuiltTest {
 public:
  /// What is passed by reference must outlive it. Throws `InputError` as `Experiment` does.
  BuiltTest(const TestPlan& test_plan, Variant chosen, const Options& options, Watchdog& watchdog);
  BuiltTest(const BuiltTest&) = delete;
  BuiltTest& operator=(const BuiltTest&) = delete;

  const Scenario& scenario() const { return scenario_; }
  const engine::Experiment& experiment() const { return *experiment_; }
  const Workload& workload() const { return *workload_; }
  const Specification& specification() const { return *specification_; }

  const TestPlan& plan;
  const Variant variant;
  Behaviour seen;

 private:
  Program build(Layout& layout, const Options& options);
  /// Runs `code(TestPort&)`, a part of `call`, and stops the run if that goes wrong.
  template <class Code>
  std::optional<Value> guarded(SimPort& port, const Call& call, const Code& code);
  std::string call_text(const Call& call) const;

  Watchdog& watchdog_;
  std::shared_ptr<const Specification> specification_;
  std::optional<Workload> workload_;
  Scenario scenario_;
  std::optional<engine::Experiment> experiment_;
  std::map<std::string, SiteId, std::less<>> cells_;  // For invariants.
};

}  // namespace holdfast::sim::detail::port
