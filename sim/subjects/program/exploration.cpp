#include "sim/subjects/program/exploration.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/program/signals.hpp"

namespace holdfast::sim::detail::program {
namespace {

constexpr double kSecondsBetweenActions = 2;
constexpr double kSecondsAfterCut = 1;
constexpr const char* kBoundAdvice = "; --bound N follows N turns of it";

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
  const bool is_bounded = reducer_->has_reached_bound();
  Exploration found{
      .counts = result.counts, .estimate = result.estimate, .seconds = result.seconds};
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
    const std::string& cause = found.cut_off.back();
    if (cause.starts_with("a loop read")) {
      found.cut_off.back() += kBoundAdvice;
    } else if (cause.starts_with("a thread made")) {
      found.cut_off.back() += "; if that loop has no end, --bound N follows N turns of it";
    }
  }
  if (result.endless) found.cut_off.push_back(endless_loop(model, *result.endless));
  if (!result.why_ended.empty()) found.cut_off.push_back(result.why_ended);
  found.trace.remarks = remarks_;
  if (result.end == executions::Result::End::sampled) {
    found.cut_off.push_back(fmt::format("{} did not fail, which proves nothing of the others",
                                        counted(reach.samples, "random execution")));
  }
  const std::string within =
      is_bounded ? fmt::format(" within {} of each loop", counted(*reach.bound, "turn")) : "";
  if (is_bounded && found.cut_off.empty() && result.counts.executions == 0) {
    found.cut_off.push_back("no execution ends" + within);
  }
  if (is_bounded) found.assumptions.push_back("every fault shows" + within);
  if (reach.samples != 0) found.assumptions.emplace_back("only random executions were tried");
  found.complete = found.cut_off.empty() && !is_bounded;
  found.verdict = found.cut_off.empty() ? Verdict::ok : Verdict::unknown;
  found.reason = found.cut_off.empty() ? "no execution fails" + within : found.cut_off.front();
  return found;
}

/// The path ends with a turn of the loop.
std::string LoadedProgram::endless_loop(MemoryModel model, const executions::Path& path) {
  EventLog event_log;
  world_.settings = {model, &event_log};
  executions::replay(*reducer_, model, path);
  world_.settings.event_log = nullptr;
  const unsigned thread = executions::split(path)->opening.back().thread;
  const Names names(source_, debug_info(), world_, event_log);
  return fmt::format("the loop{} can go round for ever, and other threads notice each turn{}",
                     names.at(event_log.pending[thread].place), kBoundAdvice);
}

/// Starts again for as long as it learns something; see spin.hpp and lesson.hpp.
executions::Result LoadedProgram::search(MemoryModel model, const Budget& budget) {
  const auto make = [this] {
    SignalWatch::start_timer();
    return std::shared_ptr<executions::Threads>(reducer_.get(), [](executions::Threads*) {});
  };
  const Deadline deadline(budget.seconds);
  executions::SearchOptions options{.model = model,
                                    .seconds_after_cut = kSecondsAfterCut,
                                    .fork = true,
                                    .samples = reach.samples};
  if (reach.bound) options.most_undone_turns = static_cast<unsigned>(*reach.bound) + 1;
  reducer_->reduces = reach.reduces && reach.samples == 0;
  reducer_->bound = reach.bound;
  while (true) {
    world_.settings = {model};
    executions::Result result = executions::search(make, budget, options);
    result.seconds = deadline.elapsed();
    if (reducer_->learn() && result.why_ended.empty()) continue;
    if (result.end != executions::Result::End::failed) return result;
    if (!learns_from(model, result.counterexample)) return result;
  }
}

/// The job that found the path may have been another process, so it is followed here.
bool LoadedProgram::learns_from(MemoryModel model, const executions::Path& path) {
  const bool failed = executions::replay(*reducer_, model, path).failed;
  if (reducer_->learn()) return true;
  if (!failed) return false;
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
  executions::Replay replay = executions::replay(*reducer_, model, path);
  if (!event_log.disputed.empty()) {
    event_log = {.disputed = event_log.disputed};
    replay = executions::replay(*reducer_, model, path);
  }
  world_.settings.event_log = nullptr;
  if (!replay.fits) return {};
  return tell(world_, replay, event_log, Names(source_, debug_info(), world_, event_log));
}

Exploration LoadedProgram::replay(MemoryModel model, const executions::Path& path) {
  const SignalWatch watch(kSecondsBetweenActions);
  reducer_->reduces = false;
  std::optional<Account> trace = trace_of(model, path);
  // A spin shows to be endless only once its dead bytes and counts are known.
  for (world_.settings = {model}; !trace && learns_from(model, path); world_.settings = {model}) {
    trace = trace_of(model, path);
  }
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
  if (reducer_->believes_in_counters()) {
    all.emplace_back(
        "a spin's count of its turns never matters, as it does not in the first 1,024 turns nor "
        "near any round or compared number");
  }
  add_assumptions(world_, model, all);
  return all;
}

}  // namespace holdfast::sim::detail::program
