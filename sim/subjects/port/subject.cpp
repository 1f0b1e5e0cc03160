#include "sim/subjects/port/subject.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/subjects/port/isolation.hpp"
#include "sim/verbs/explore/experiment_search.hpp"
#include "sim/verbs/run/experiment_executor.hpp"

namespace holdfast::sim::detail::port {
namespace {

/// A user's merges are far less tried than those of the library, and get about a second more.
constexpr std::uint64_t kAuditSteps = 8'000'000;
/// A longer run is not repeated to look for state outside the port.
constexpr std::uint64_t kMostAccessesToIsolate = 200'000;

bool has_waiters(const BuiltTest& test) {
  return std::count(test.variant.waits.begin(), test.variant.waits.end(), true) > 0;
}

/// A run that ends with operations that only wait is no violation.
class PatientExecutor final : public verbs::ExperimentExecutor {
 public:
  explicit PatientExecutor(TestSubject& subject)
      : ExperimentExecutor(subject.built.experiment()), subject_(subject) {}

  engine::Run run(std::uint64_t seed) override {
    engine::Run run = ExperimentExecutor::run(seed);
    const BuiltTest& test = subject_.built;
    if (run.failure == engine::Failure::blocked && has_waiters(test) &&
        all_wait(*test.experiment().program().property, run.history, run.finding.conflict)) {
      run.failure = engine::Failure::none;
      run.finding = {Verdict::ok, "linearizable"};
      subject_.waited = true;
    }
    return run;
  }

  engine::Trace trace(engine::Run run, const engine::Needs& needs) override {
    if (run.verdict() != Verdict::violation) return {std::move(run)};
    check_isolation(subject_.built, run);
    return ExperimentExecutor::trace(std::move(run), needs);
  }

 private:
  TestSubject& subject_;
};

}  // namespace

std::unique_ptr<engine::Executor> TestSubject::executor() {
  return std::make_unique<PatientExecutor>(*this);
}

std::unique_ptr<engine::Search> TestSubject::search() {
  states::SearchOptions options{.audit_steps = kAuditSteps};
  if (has_waiters(built)) options.waiting_result = kStillWaiting;
  return std::make_unique<verbs::ExperimentSearch>(built.experiment(), options);
}

std::optional<std::string> check_isolation(const BuiltTest& test, const engine::Run& run) {
  if (run.accesses > kMostAccessesToIsolate) return std::nullopt;
  const std::optional<Leak> leak = find_leak(test.experiment(), run.seed);
  if (!leak) return std::nullopt;
  if (run.verdict() != Verdict::violation && !leak->in_result) return leak->text;
  throw InputError(fmt::format(
      "the algorithm is not deterministic: {}. Keep state in cells or Kept variables, never in a "
      "static, thread_local or other plain variable, and draw random numbers with port.coin()",
      leak->text));
}

std::set<std::uint32_t> stuck_operations(const engine::Trace& trace) {
  std::set<std::uint32_t> found;
  const engine::Script& script = trace.script;
  if (!script.cycle_start && !script.choices) {
    for (const std::size_t position : trace.run.finding.conflict) {
      found.insert(trace.run.history.operations[position].call.function);
    }
    return found;
  }
  std::array<std::uint32_t, kMaxProcesses> latest{};
  for (std::size_t i = 0; i < script.steps.size(); ++i) {
    const engine::Step& step = script.steps[i];
    if (step.kind == engine::Step::Kind::call) latest[step.process] = step.call.function;
    if (i >= script.cycle_start) found.insert(latest[step.process]);
  }
  return found;
}

}  // namespace holdfast::sim::detail::port
