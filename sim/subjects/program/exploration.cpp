#include "sim/subjects/program/exploration.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/program/signals.hpp"

namespace holdfast::sim::detail::program {
namespace {

constexpr double kSecondsBetweenActions = 2;
constexpr double kSecondsAfterCut = 3;

}  // namespace

LoadedProgram::LoadedProgram(Source source)
    : source_(std::move(source)), binary_(source_, Instrument::yes), world_(binary_) {}

const DebugInfo& LoadedProgram::debug_info() {
  if (!debug_info_) debug_info_.emplace(binary_.path());
  return *debug_info_;
}

Exploration LoadedProgram::explore(MemoryModel model, const Budget& budget) {
  const SignalWatch watch(kSecondsBetweenActions);
  const executions::Result result = search(model, budget);
  Exploration found{.counts = result.counts, .seconds = result.seconds};
  found.assumptions = assumptions(model);

  if (result.end == executions::Result::End::failed) {
    std::optional<Account> trace = trace_of(model, result.counterexample);
    if (trace && !trace->failure.empty()) {
      found.verdict = Verdict::violation;
      found.reason = trace->reason;
      found.path = result.counterexample;
      found.trace = std::move(*trace);
      return found;
    }
    found.cut_off.emplace_back("an execution failed, but did not fail when it was run again");
  }
  if (result.cut) {
    const std::optional<Account> trace = trace_of(model, *result.cut);
    const bool told = trace && !trace->reason.empty();
    found.cut_off.push_back(told ? trace->reason : "a thread could not be followed to its end");
  }
  if (!result.why_ended.empty()) found.cut_off.push_back(result.why_ended);
  found.trace.remarks = remarks_;
  found.complete = found.cut_off.empty();
  found.verdict = found.complete ? Verdict::ok : Verdict::unknown;
  found.reason = found.complete ? "no execution fails" : found.cut_off.front();
  return found;
}

/// Starts again for as long as it learns which bytes are dead in a loop; see spin.hpp.
executions::Result LoadedProgram::search(MemoryModel model, const Budget& budget) {
  const auto make = [this] {
    SignalWatch::start_timer();
    return std::shared_ptr<executions::Threads>(&world_, [](executions::Threads*) {});
  };
  const Deadline deadline(budget.seconds);
  while (true) {
    world_.settings = {model};
    executions::Result result = executions::search(
        make, budget, {.model = model, .seconds_after_cut = kSecondsAfterCut, .fork = true});
    result.seconds = deadline.elapsed();
    if (result.end != executions::Result::End::failed) return result;
    if (!learns_from(model, result.counterexample)) return result;
  }
}

/// The job that found the path may have been another process, so it is followed here.
bool LoadedProgram::learns_from(MemoryModel model, const executions::Path& path) {
  if (!executions::replay(world_, model, path).failed) return false;
  if (world_.take_new_remarks()) {
    if (const std::optional<Account> trace = trace_of(model, path)) add_remarks(*trace, remarks_);
    return true;
  }
  for (unsigned thread = 0; thread < world_.globals().threads; ++thread) {
    if (world_.next(thread).kind == executions::Action::Kind::fail &&
        world_.stop_of(thread).kind == Stop::Kind::new_facts) {
      world_.learn();
      return true;
    }
  }
  return world_.tolerance().is_on() && trace_of(model, path).value_or(Account{}).is_tolerated;
}

std::optional<Account> LoadedProgram::trace_of(MemoryModel model, const executions::Path& path) {
  EventLog event_log;
  world_.settings = {model, &event_log};
  executions::Replay replay = executions::replay(world_, model, path);
  if (!event_log.disputed.empty()) {
    event_log = {.disputed = event_log.disputed};
    replay = executions::replay(world_, model, path);
  }
  world_.settings.event_log = nullptr;
  if (!replay.fits) return {};
  return tell(world_, replay, event_log, Names(source_, debug_info(), world_, event_log));
}

Exploration LoadedProgram::replay(MemoryModel model, const executions::Path& path) {
  const SignalWatch watch(kSecondsBetweenActions);
  std::optional<Account> trace = trace_of(model, path);
  if (!trace) {
    throw InputError(
        fmt::format("it is no execution of {} as that is now; explore the program again",
                    printable(source_.path)));
  }
  Exploration found{.counts = {.executions = 1}, .assumptions = assumptions(model), .path = path};
  found.verdict = !trace->failure.empty() ? Verdict::violation
                  : trace->reason.empty() ? Verdict::ok
                                          : Verdict::unknown;
  found.reason = found.verdict == Verdict::ok ? "this execution does not fail" : trace->reason;
  found.trace = std::move(*trace);
  return found;
}

std::vector<std::string> LoadedProgram::assumptions(MemoryModel model) const {
  std::vector<std::string> all;
  if (model == MemoryModel::sc) all.emplace_back("every atomic access is taken to be seq_cst");
  add_assumptions(world_, model, all);
  return all;
}

}  // namespace holdfast::sim::detail::program
