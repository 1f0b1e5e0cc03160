#include "sim/verbs/explore/states/orderings.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/check/linearizability/partial_order.hpp"
#include "sim/engine/judgement.hpp"
#include "sim/engine/rules.hpp"
#include "sim/verbs/explore/states/weak_threads.hpp"

namespace holdfast::sim::detail::states {
namespace {

/// The calls in the order of the trace. That keeps every order which the execution requires, so a
/// history that breaks one of those is wrong as it stands.
History history_of(const engine::Experiment& experiment, std::vector<WeakStep>& steps) {
  History history = engine::blank_run(experiment, 0).history;
  history.clocked = false;
  std::array<std::size_t, kMaxProcesses> latest{};
  std::uint64_t time = 0;
  for (WeakStep& entry : steps) {
    engine::Step& step = entry.step;
    step.time = ++time;
    if (step.kind == engine::Step::Kind::call) {
      latest[step.process] = history.operations.size();
      history.operations.push_back({.process = step.process, .call = step.call, .called = time});
    }
    Operation& operation = history.operations[latest[step.process]];
    if (step.kind == engine::Step::Kind::access) ++operation.steps;
    if (!entry.result) continue;
    operation.result = *entry.result;
    operation.returned = ++time;
  }
  return history;
}

std::string reason_for(const engine::Experiment& experiment, const WeakRun& run) {
  if (run.failure == engine::Failure::blocked) {
    std::vector<std::string> places;
    for (const Operation& operation : run.history.operations) {
      if (!operation.pending()) continue;
      const auto last =
          std::find_if(run.steps.rbegin(), run.steps.rend(), [&](const WeakStep& one) {
            return one.step.process == operation.process && one.step.on_bus();
          });
      places.push_back(engine::whereabouts(experiment, operation,
                                           {Request::Kind::access, 0, last->step.access}));
    }
    return engine::blocked_reason(places);
  }
  if (!run.reason.empty()) return run.reason;
  const Finding finding = experiment.program().property->judge(run.history, {});
  return finding.verdict == Verdict::violation ? finding.reason : "not linearizable";
}

WeakRun follow(Space& space, const executions::Path& path) {
  WeakRun run = WeakThreads(space).trace(path);
  run.path = path;
  run.history = history_of(space.experiment, run.steps);
  if (run.failure != engine::Failure::none) run.reason = reason_for(space.experiment, run);
  return run;
}

}  // namespace

WeakRun follow_execution(const engine::Experiment& experiment, MemoryModel memory,
                         const std::vector<std::int32_t>& path) {
  const Budget budget;
  const SearchOptions options{.memory = memory};
  Space space(experiment, budget, options);
  return follow(space, path);
}

bool has_weak_orders(const Trie& trie) {
  for (Id id = 0; id < trie.nodes.size(); ++id) {
    if (trie[id].request.access.order != Order::sequential) return true;
  }
  return false;
}

void search_orderings(Space& space, Exploration& found) {
  const auto give_up = [&](const std::string& why) {
    found.verdict = Verdict::unknown;
    found.complete = false;
    found.reason = fmt::format("under {}, {}", to_string(space.search.memory), why);
    found.cut_off.push_back(found.reason);
  };
  if (space.experiment.options().scramble != Scramble::none) {
    return give_up("a search cannot have a scrambled start");
  }
  std::uint64_t calls = space.procs * space.experiment.ops();
  for (const auto& own : space.experiment.program().final_calls) calls += own.size();
  if (calls > PartialOrder::kMostCalls) {
    return give_up(fmt::format("a search takes at most {} calls", PartialOrder::kMostCalls));
  }

  const Budget budget{
      .executions = space.budget.executions != 0 ? space.budget.executions : space.budget.states,
      .jobs = space.budget.jobs};
  const executions::Result result = executions::search(
      [&] { return std::make_shared<WeakThreads>(space); }, budget, {.model = space.search.memory});
  found.executions = result.counts.executions;
  if (result.complete()) return;
  if (result.end == executions::Result::End::exhausted) {
    const std::string reason = WeakThreads(space).trace(*result.cut).reason;
    return give_up(reason.empty() ? "an operation is too long to follow" : reason);
  }
  if (result.end != executions::Result::End::failed) return give_up(result.why_ended);

  WeakRun run = follow(space, result.counterexample);
  if (run.failure == engine::Failure::none) return give_up("a counterexample did not play again");
  found.verdict = Verdict::violation;
  found.complete = false;
  found.failure = run.failure;
  found.reason = run.reason;
  found.cycle = {};
  found.weak_counterexample = std::move(run);
}

}  // namespace holdfast::sim::detail::states
