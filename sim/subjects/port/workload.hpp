/// The calls that the processes of a user's test make.
#pragma once

#include <vector>

#include "holdfast/sim.hpp"
#include "sim/engine/scenario/program.hpp"

namespace holdfast::sim::detail::port {

/// One way of putting a test to its algorithm.
struct Variant {
  bool repeats_keys = false;  ///< Arguments that the test leaves open are 1 or 2, and not all new.
  bool observes = true;       ///< Operations that only read are called once more at the end.
  std::vector<bool> waits;    ///< By operation; see `Use::waits`.
};

class Workload {
 public:
  /// Tries out the specification. Throws `InputError` if an operation or a process would be idle.
  Workload(const TestPlan& plan, unsigned procs, std::uint64_t ops);

  Call next_call(Turn& turn, const Variant& variant) const;
  /// By process. Each call is made by `callers` of them, so that crashes leave one.
  std::vector<std::vector<Call>> final_calls(const Variant& variant, unsigned callers) const;

  /// Whether any operation was seen to change the state of the specification.
  bool has_state() const;
  /// Whether `operation` has arguments that the test leaves open.
  bool has_open_arguments(std::size_t operation) const;
  /// Whether those are keys: a call affects a later one only if their arguments are equal.
  bool has_keys() const { return has_keys_; }
  /// Whether `operation`, if it does not return, may be taken to be waiting.
  bool may_wait(std::size_t operation) const;

 private:
  /// What an operation was seen to do in the specification.
  struct Habits {
    bool changes = false;
    bool keeps = false;
    bool tells = false;  // Its result depends on the state.
  };

  const std::vector<Value>& listed(std::size_t operation, unsigned position) const;
  Call call_with(std::size_t operation, Value key) const;
  std::vector<Call> observations(std::size_t operation, const Variant& variant) const;
  Value apply(std::string& state, const Call& call) const;
  void check_uses() const;
  void survey();
  bool find_keys() const;

  const TestPlan& plan_;
  unsigned procs_;
  std::uint64_t ops_;
  std::vector<std::vector<std::uint32_t>> menus_;  // The operations that each process may call.
  std::vector<Habits> habits_;
  bool has_keys_ = false;
};

}  // namespace holdfast::sim::detail::port
