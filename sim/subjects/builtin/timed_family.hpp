/// What the scenarios of Alur and Taubenfeld's algorithms share: the timing model and the locks.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "holdfast/layout.hpp"
#include "sim/engine/scenario/scenario.hpp"
#include "sim/subjects/builtin/probe_port.hpp"

namespace holdfast::sim::detail::builtin::timed_family {

TimingFaults faults_for(const Options& options);

/// What an algorithm promises of one operation, if no step overruns.
struct Promise {
  std::optional<std::uint64_t> accesses{};
  std::optional<std::uint64_t> deltas{};
  std::optional<std::uint64_t> critical{};  // Accesses inside a critical section.
};

/// `operate`, which takes a `ProbePort` and one more argument, as a function of a `SimPort`.
auto probed(const Options& options, auto operate) {
  return [faults = faults_for(options), operate](SimPort& port, const auto& argument) {
    ProbePort probe(port, faults);
    const Value result = operate(probe, argument);
    port.note("delayed", probe.delayed());
    port.note("path", probe.statements() + probe.delayed());
    return result;
  };
}

/// Adds the timing model, the bounds and the figures.
Program timed(Program program, const Options& options, Promise promise);

/// Adds the source, the flaw, and the settings that bend the timing.
Scenario timed_scenario(Scenario made, const char* figure, const std::string& flaw);

/// Chooses the test-and-set of an `AnyMutex`.
Setting bit_setting();

/// The lock that the options select behind one type, so that the objects are compiled once.
class AnyMutex {
 public:
  /// Function 0 is `acquire`, and 1 is `release`.
  using Operate = std::function<Value(ProbePort&, const Call&)>;

  /// Fig. 3.
  AnyMutex(const Scope& scope, const Options& options);
  /// Fig. 4.
  AnyMutex(const Scope& scope, unsigned processes, unsigned steps, const Options& options);

  void acquire(ProbePort& port) const {
    operate_(port, {0});
    port.note("entry");
  }
  void release(ProbePort& port) const {
    port.note("critical");
    operate_(port, {1});
  }
  const Operate& operate() const { return operate_; }
  const Promise& promise() const { return promise_; }
  std::uint64_t step_bound() const { return promise_.accesses.value_or(0); }
  std::uint64_t time_bound() const { return promise_.deltas.value_or(0); }

 private:
  template <template <class> class Mutex>
  void over_bit(const Options& options, const auto&... arguments);

  Operate operate_;
  Promise promise_;
};

}  // namespace holdfast::sim::detail::builtin::timed_family
