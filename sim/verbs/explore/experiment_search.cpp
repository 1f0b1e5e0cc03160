#include "sim/verbs/explore/experiment_search.hpp"

#include <fmt/format.h>

#include "sim/base/text.hpp"
#include "sim/verbs/explore/states/orderings.hpp"
#include "sim/verbs/explore/states/playback.hpp"
#include "sim/verbs/replay/tracing.hpp"

namespace holdfast::sim::detail::verbs {
namespace {

using states::Exploration;
using states::Playback;
using states::Progress;
using states::WeakRun;
using states::WeakStep;

constexpr std::size_t kMostMergesToName = 4;

std::string scope_line(const engine::Experiment& experiment) {
  const Options& options = experiment.options();
  std::string text =
      fmt::format("  {}, {} each", counted(experiment.procs(), "process", "processes"),
                  counted(experiment.ops(), "operation"));
  if (options.crash > 0) text += ", up to " + counted(options.crash, "crash", "crashes");
  if (options.restart > 0) text += ", up to " + counted(options.restart, "restart");
  if (options.flips > 0) text += ", up to " + counted(options.flips, "flip");
  if (options.scramble == Scramble::random) text += ", from every state";
  if (options.scramble == Scramble::ones) text += ", from all ones";
  const Timing& timing = experiment.program().timing;
  if (timing.kind == Timing::Kind::quantum) text += fmt::format(", quantum {}", timing.quantum);
  return text + "\n";
}

std::string effort_line(const Exploration& found) {
  const std::string reach = found.complete ? "complete"
                            : found.verdict == Verdict::violation
                                ? "stopped at the violation"
                                : fmt::format("not complete (depth {})", with_commas(found.depth));
  return fmt::format("  {}: {}, {}, {:.2f} s, {} MB\n", reach, counted(found.states, "state"),
                     counted(found.transitions, "transition"), found.seconds,
                     with_commas((found.bytes >> 20) + 1));
}

std::string worst_line(const engine::Experiment& experiment, const Exploration& found) {
  const std::vector<Function> functions = experiment.program().property->functions();
  const bool counts_statements = experiment.program().timing.kind == Timing::Kind::quantum;
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < found.worst_by_function.size(); ++i) {
    const auto& [accesses, statements] = found.worst_by_function[i];
    if (statements == 0U) continue;
    parts.push_back(functions[i].name + " " + (accesses ? with_commas(*accesses) : "endless"));
    if (counts_statements && statements)
      parts.back() += " (" + counted(*statements, "statement") + ")";
  }
  if (const auto& accesses = found.worst_recovery.accesses; accesses != 0U) {
    parts.push_back("recovery " + (accesses ? with_commas(*accesses) : "endless"));
  }
  if (parts.empty()) return "";
  const std::optional<std::uint64_t> bound = experiment.program().step_bound;
  return fmt::format("  most steps{}: {}; {}\n", found.complete ? "" : " so far",
                     fmt::join(parts, ", "), bound ? "bound " + with_commas(*bound) : "no bound");
}

std::string progress_line(Progress progress) {
  switch (progress) {
    case Progress::by_chance:
      return "  only an endless run of unlucky coins keeps an operation from returning\n";
    case Progress::spins:
      return "  not wait-free: an operation spins for as long as another process takes no step\n";
    case Progress::starves:
      return "  not wait-free: an operation starves while others keep returning\n";
    default:
      return "";
  }
}

std::vector<std::string> assumptions_of(const Exploration& found) {
  std::vector<std::string> all;
  if (found.verdict == Verdict::violation) return all;
  if (found.weak_orders && !found.executions) {
    all.emplace_back("the orderings were ignored: every access was taken to be sequential");
  }
  if (found.merges.empty()) return all;
  const std::string merges =
      found.merges.size() > kMostMergesToName
          ? counted(found.merges.size(), "merge")
          : fmt::format("the merge{} at {}", found.merges.size() > 1 ? "s" : "",
                        fmt::join(found.merges, ", "));
  all.push_back(fmt::format("the verdict rests on {}; {}", merges,
                            found.merges_exhausted
                                ? "all joined paths were run, and behave alike"
                                : "a sample of the joined paths was run, not all"));
  return all;
}

/// By default the orderings are searched wherever they can be.
MemoryModel memory_of(const engine::Experiment& experiment, const states::SearchOptions& search) {
  const Options& options = experiment.options();
  const bool can = !search.forever && options.scramble == Scramble::none &&
                   experiment.program().timing.kind == Timing::Kind::asynchronous;
  return options.memory.value_or(can ? MemoryModel::standard : MemoryModel::sc);
}

std::string orderings_line(const engine::Experiment& experiment, const Exploration& found,
                           MemoryModel memory) {
  if (!found.executions) return "";
  const Options& options = experiment.options();
  const bool faults = options.crash + options.restart + options.flips > 0;
  if (found.weak_counterexample) {
    return fmt::format(
        "  only under {}: on sequentially consistent memory every run keeps the guarantee\n",
        to_string(memory));
  }
  return fmt::format(
      "  under {}: {}{}{}\n", to_string(memory), counted(*found.executions, "execution"),
      faults ? ", without faults" : "",
      experiment.program().invariants.empty() ? "" : "; invariants in one order of each");
}

std::string weak_step_text(const engine::Experiment& experiment, const History& history,
                           const WeakStep& entry) {
  static constexpr std::array kOrders = {"sequential", "acquire_release", "relaxed", "acquire",
                                         "release"};
  const engine::Step& step = entry.step;
  switch (step.kind) {
    case engine::Step::Kind::call:
      return "calls " + describe(history.functions, step.call);
    case engine::Step::Kind::coin:
      return fmt::format("  tosses a coin -> {}", step.value);
    case engine::Step::Kind::statement:
      return fmt::format("  fence ({})", kOrders[static_cast<unsigned>(entry.fence)]);
    default:
      break;
  }
  const bool reads = step.access.op != Op::write && step.access.op != Op::flush;
  std::string remark;
  if (entry.early) {
    remark = fmt::format("; early: a store that p{} makes below", *entry.writer);
  } else if (entry.stale) {
    remark = !reads         ? "; takes effect before a store above"
             : entry.writer ? fmt::format("; stale: an older store of p{}", *entry.writer)
                            : "; stale: the initial value";
  }
  return fmt::format("  {}{} ({}{})", describe(experiment.sites(), step.access),
                     reads ? fmt::format(" -> {}", step.value) : "",
                     kOrders[static_cast<unsigned>(step.access.order)], remark);
}

engine::Trace weak_trace(const engine::Experiment& experiment, const WeakRun& weak,
                         MemoryModel memory) {
  const Verdict verdict = weak.failure != engine::Failure::none ? Verdict::violation
                          : weak.reason.empty()                 ? Verdict::ok
                                                                : Verdict::unknown;
  engine::Trace trace{
      .script = {.choices = weak.path, .verdict = verdict, .reason = weak.reason},
      .arguments = replay::arguments_to_replay(experiment, experiment.options().seed)};
  if (!experiment.options().memory) {
    trace.arguments.insert(trace.arguments.end(), {"--memory", to_string(memory)});
  }
  trace.run.history = weak.history;
  trace.run.failure = weak.failure;
  trace.run.finding = experiment.program().property->judge(weak.history, {});
  for (const WeakStep& entry : weak.steps) {
    const unsigned p = entry.step.process;
    trace.story.push_back(
        fmt::format("p{} {}", p, weak_step_text(experiment, weak.history, entry)));
    for (const Operation& operation : weak.history.operations) {
      if (operation.returned != entry.step.time + 1) continue;
      trace.story.push_back(fmt::format("p{} returns: {}", p, describe(weak.history, operation)));
    }
  }
  return trace;
}

std::string playback_line(const engine::Experiment& experiment, const Playback& playback) {
  if (!playback.trace) return "";
  const std::string& backend = to_string(experiment.options().backend);
  const engine::Run& run = playback.trace->run;
  if (!playback.agrees) {
    return fmt::format("  played on {}, with another result: {}, {}\n", backend,
                       to_string(run.verdict()), run.finding.reason);
  }
  if (run.verdict() != Verdict::violation) return "";
  return fmt::format("  played on {}: the same violation, in {}\n", backend,
                     counted(run.cycles.value_or(0), "cycle"));
}

Json playback_json(const engine::Experiment& experiment, const Playback& playback) {
  if (!playback.trace) return {};
  return {{"backend", to_string(experiment.options().backend)},
          {"verdict", to_string(playback.trace->run.verdict())},
          {"reason", playback.trace->run.finding.reason},
          {"agrees", playback.agrees}};
}

Json figures_of(const engine::Experiment& experiment, const Exploration& found,
                const Playback& playback, MemoryModel memory) {
  const std::vector<Function> functions = experiment.program().property->functions();
  const bool measured = !found.worst_by_function.empty();
  Json worst = Json::object();
  for (std::size_t i = 0; i < found.worst_by_function.size(); ++i) {
    worst[functions[i].name] = {{"steps", or_null(found.worst_by_function[i].accesses)},
                                {"statements", or_null(found.worst_by_function[i].statements)}};
  }
  return {{"scenario", experiment.name()},
          {"procs", experiment.procs()},
          {"ops", experiment.ops()},
          {"states", found.states},
          {"transitions", found.transitions},
          {"depth", found.depth},
          {"complete", found.complete},
          {"cut_off", found.cut_off},
          {"progress", measured ? Json(to_string(found.progress)) : Json()},
          {"max_steps", measured ? or_null(found.worst.accesses) : Json()},
          {"step_bound", or_null(experiment.program().step_bound)},
          {"worst", worst},
          {"max_recovery_steps", measured ? or_null(found.worst_recovery.accesses) : Json()},
          {"memory", to_string(found.executions ? memory : MemoryModel::sc)},
          {"orderings_ignored", found.weak_orders && !found.executions},
          {"executions", or_null(found.executions)},
          {"merges", found.merges},
          {"merges_exhausted", found.merges_exhausted},
          {"seconds", found.seconds},
          {"bytes", found.bytes},
          {"played", playback_json(experiment, playback)},
          {"waits", found.waits}};
}

}  // namespace

ExperimentSearch::ExperimentSearch(const engine::Experiment& experiment,
                                   const states::SearchOptions& options)
    : experiment_(experiment), options_(options) {
  options_.memory = memory_of(experiment, options);
}

engine::Outcome ExperimentSearch::explore(const Budget& budget, const engine::Needs& needs) {
  Exploration found = states::explore(experiment_, budget, options_);
  // Waiting for ever would look blocked when it is played.
  if (found.waits) found.cycle = {};
  Playback playback = states::play_back(experiment_, found, needs);

  engine::Outcome outcome{.title = experiment_.name() + " explored",
                          .verdict = found.verdict,
                          .reason = found.reason,
                          .failure = to_string(found.failure),
                          .assumptions = assumptions_of(found),
                          .figures = figures_of(experiment_, found, playback, options_.memory),
                          .summary = scope_line(experiment_) + effort_line(found) +
                                     orderings_line(experiment_, found, options_.memory)};
  const std::string& broken = experiment_.program().timing.broken_assumption;
  if (!broken.empty()) outcome.notes.push_back("the timing assumption was broken: " + broken);
  if (found.verdict != Verdict::violation) {
    for (const std::string& part : found.cut_off) {
      if (part != found.reason) outcome.notes.push_back("also cut off: " + part);
    }
    outcome.summary += worst_line(experiment_, found) + progress_line(found.progress);
  }
  outcome.summary += playback_line(experiment_, playback);
  outcome.trace = found.weak_counterexample
                      ? weak_trace(experiment_, *found.weak_counterexample, options_.memory)
                      : std::move(playback.trace);
  return outcome;
}

engine::Outcome ExperimentSearch::follow(const engine::Choices& choices) {
  const WeakRun weak = states::follow_execution(experiment_, options_.memory, choices);
  engine::Trace trace = weak_trace(experiment_, weak, options_.memory);
  return {
      .title = fmt::format("{} replayed under {}", experiment_.name(), to_string(options_.memory)),
      .verdict = trace.script.verdict,
      .reason = weak.reason.empty() ? "this execution does not fail" : weak.reason,
      .failure = to_string(weak.failure),
      .figures = {{"scenario", experiment_.name()}, {"memory", to_string(options_.memory)}},
      .trace = std::move(trace)};
}

}  // namespace holdfast::sim::detail::verbs
