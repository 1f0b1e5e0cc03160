#include "sim/subjects/port/specification.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "sim/base/text.hpp"
#include "sim/check/linearizability/linearization_set.hpp"
#include "sim/engine/scenario/object_spec.hpp"

namespace holdfast::sim::detail::port {
namespace {

constexpr std::size_t kMostResultsToName = 6;
/// The possible orders can multiply with each call, so the work on them is limited.
constexpr std::size_t kMostBytesOfOrders = std::size_t{1} << 18;
constexpr std::size_t kMostBytesInAll = std::size_t{1} << 26;

/// Remembers each result that it has given for one call.
class ResultCollector final : public Specification {
 public:
  explicit ResultCollector(const Specification& inner) : Specification(inner) {}

  void step(const State& state, const Call& call, std::vector<Outcome>& outcomes) const override {
    Specification::step(state, call, outcomes);
    for (const Outcome& outcome : outcomes) results[call.function].insert(outcome.result);
  }

  mutable std::map<std::uint32_t, std::set<Value>> results;
};

}  // namespace

std::vector<Function> Specification::functions() const {
  std::vector<Function> functions;
  for (std::size_t which = 0; which < plan_.operations.size(); ++which) {
    Function& function = functions.emplace_back(
        Function{plan_.operations[which].name, plan_.operations[which].arguments});
    if (plan_.result_text) {
      function.result_text = [text = plan_.result_text](Value word) {
        return printable(text(word));
      };
    } else if (waits_[which]) {
      // The checker must see its result, to tell a return from `kStillWaiting`.
      function.result_text = [](Value) { return ""; };
    } else {
      function.returns = Function::Returns::nothing;
    }
  }
  return functions;
}

void Specification::step(const State& state, const Call& call,
                         std::vector<Outcome>& outcomes) const {
  EveryChoice choices;
  Choice choice(choices);
  do {
    Outcome& outcome = outcomes.emplace_back(Outcome{0, state});
    outcome.result = plan_.step(outcome.next, call.function, call.arguments, choice);
    if (waits_[call.function] && outcome.next == state) outcome.result = kStillWaiting;
  } while (choices.advance());
}

std::string expectation(const Specification& specification, const History& history) {
  std::map<std::uint64_t, const Operation*> events;
  unsigned processes = 0;
  for (const Operation& operation : history.operations) {
    events[operation.called] = &operation;
    if (!operation.pending()) events[operation.returned] = &operation;
    processes = std::max(processes, operation.process + 1);
  }

  const ResultCollector recording(specification);
  const std::unique_ptr<Monitor> monitor = linearization_set(recording, processes);
  Monitor::State state = monitor->start();
  std::size_t work = 0;
  for (const auto& [time, operation] : events) {
    work += state.size();
    if (state.size() > kMostBytesOfOrders || work > kMostBytesInAll) break;
    if (time == operation->called) {
      state = monitor->on_call(state, operation->process, operation->call);
    } else if (auto next = monitor->on_return(state, operation->process, operation->result)) {
      state = std::move(*next);
    } else {
      std::vector<std::string> allowed;
      for (const Value result : recording.results[operation->call.function]) {
        if ((work += state.size()) > 2 * kMostBytesInAll) return "";
        if (!monitor->on_return(state, operation->process, result)) continue;
        allowed.push_back(result == kStillWaiting
                              ? "waiting"
                              : describe_result(history, operation->call.function, result));
      }
      if (allowed.size() > kMostResultsToName) {
        allowed.resize(kMostResultsToName);
        allowed.back() = "others";
      }
      return fmt::format("p{} got {}, but expected {}", operation->process,
                         describe(history, *operation), fmt::join(allowed, " or "));
    }
  }
  return "";
}

// A call may have had to wait earlier and be free to go on by now. So each one is answered, made
// again, and answered again.
bool all_wait(const Property& property, History history, const std::vector<std::size_t>& stuck) {
  std::uint64_t time = 0;
  for (const Operation& operation : history.operations) {
    time = std::max(time, operation.pending() ? operation.called : operation.returned);
  }
  for (const std::size_t position : stuck) {
    history.operations[position].result = kStillWaiting;
    history.operations[position].returned = ++time;
  }
  for (const std::size_t position : stuck) {
    Operation again = history.operations[position];
    again.called = ++time;
    again.returned = time + stuck.size();
    history.operations.push_back(again);
  }
  return property.verdict(history) == Verdict::ok;
}

}  // namespace holdfast::sim::detail::port
