#include "sim/verbs/explore/states/witness.hpp"

#include <fmt/core.h>

#include "sim/engine/fault_plan.hpp"
#include "sim/engine/judgement.hpp"
#include "sim/engine/rules.hpp"

namespace holdfast::sim::detail::states {
namespace {

bool counts_as_access(const engine::Step& step) {
  return step.kind == engine::Step::Kind::access || step.kind == engine::Step::Kind::open;
}

}  // namespace

Witness::Witness(Space& space, Stepper& stepper)
    : space_(space),
      stepper_(stepper),
      state_(stepper.start(&scramble_)),
      history_(engine::blank_run(space.experiment, 0).history) {
  if (space.experiment.options().scramble != Scramble::none) {
    history_.faults.push_back({"scrambled start", ++time_, ++time_});
  }
}

void Witness::take(unsigned actor, std::size_t position) {
  Moves moves{.telling = true};
  stepper_.expand(state_.data(), actor, moves);
  last_ = moves.list.at(position);
  std::copy_n(&moves.states[position * space_.width], space_.width, state_.begin());
  const Story& story = moves.stories[position];
  scramble_.insert(scramble_.end(), story.scramble.begin(), story.scramble.end());
  for (const engine::Step& step : story.steps) record(step);
  if (story.struck) struck_.insert(operation_[last_.edge.process]);
  if (story.result) {
    Operation& operation = history_.operations[operation_[last_.edge.process]];
    operation.result = *story.result;
    operation.returned = ++time_;
  }
}

void Witness::follow(const Graph& graph, const Path& path) {
  for (const Hop& hop : path) take(Stepper::kEveryone, hop.edge - graph.first_edge(hop.from));
}

void Witness::record(const engine::Step& step) {
  steps_.push_back(step);
  if (step.kind == engine::Step::Kind::call) {
    operation_[step.process] = history_.operations.size();
    history_.operations.push_back({.process = step.process, .call = step.call, .called = ++time_});
  } else if (step.kind == engine::Step::Kind::crash) {
    history_.crashes.push_back({step.process, ++time_});
  } else if (step.kind == engine::Step::Kind::restart) {
    Operation& interrupted = history_.operations[operation_[step.process]];
    interrupted_steps_ = std::exchange(interrupted.steps, 0);
    if (space_.rejoining) interrupted.process = space_.procs + rejoins_++;
  } else if (step.kind == engine::Step::Kind::upset) {
    history_.faults.push_back(
        {engine::describe(space_.experiment.sites(), step.upset), ++time_, ++time_});
  } else if (counts_as_access(step)) {
    ++history_.operations[operation_[step.process]].steps;
  }
}

Trace Witness::trace() const {
  Trace trace;
  for (const Upset& upset : scramble_) {
    trace.steps.push_back({.kind = engine::Step::Kind::upset, .upset = upset});
  }
  if (cycle_start_) trace.cycle_start = trace.steps.size() + *cycle_start_;
  trace.steps.insert(trace.steps.end(), steps_.begin(), steps_.end());
  return trace;
}

void Witness::blame_last_move(Exploration& found) const {
  if (last_.text != 0) return conclude(found, last_.failure, space_.trie.texts[last_.text]);
  History history = history_;
  for (const std::size_t position : struck_) {
    history.operations.erase(history.operations.begin() + static_cast<std::ptrdiff_t>(position));
  }
  const Finding finding = space_.experiment.program().property->judge(history, {});
  conclude(found, last_.failure,
           finding.verdict == Verdict::violation
               ? finding.reason
               : fmt::format("the last operation of p{} cannot end as it does",
                             unsigned{last_.edge.process}));
}

void Witness::blame_step_bound(Exploration& found, bool recovering) {
  // The run ends with the first access past the bound, which may be in the middle of the move.
  Operation& operation = history_.operations[operation_[last_.edge.process]];
  const std::uint64_t bound = engine::access_limit(space_.experiment.program(), recovering);
  if (steps_.back().kind == engine::Step::Kind::restart) operation.steps = interrupted_steps_;
  while (!counts_as_access(steps_.back()) || operation.steps > bound + 1) {
    if (counts_as_access(steps_.back())) --operation.steps;
    steps_.pop_back();
  }
  conclude(found, engine::Failure::step_bound,
           engine::past_bound_reason(space_.experiment, operation,
                                     {Request::Kind::access, 0, steps_.back().access}, recovering));
}

void Witness::blame_cycle(Exploration& found) const {
  std::vector<std::string> places;
  for (unsigned p = 0; p < space_.procs; ++p) {
    if (is_gone(status_in(state_[p]))) continue;
    const Node& node = space_.trie[node_in(state_[p])];
    if (node.idle()) continue;
    places.push_back(
        engine::whereabouts(space_.experiment, history_.operations[operation_[p]], node.request));
  }
  conclude(found, engine::Failure::blocked, engine::blocked_reason(places));
}

void Witness::conclude(Exploration& found, engine::Failure failure, std::string reason) const {
  found.verdict = Verdict::violation;
  found.failure = failure;
  found.reason = std::move(reason);
  found.counterexample = trace();
}

}  // namespace holdfast::sim::detail::states
