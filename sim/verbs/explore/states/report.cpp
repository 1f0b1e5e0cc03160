#include "sim/verbs/explore/states/report.hpp"

#include <fmt/format.h>

#include "sim/base/text.hpp"
#include "sim/engine/scenario/command_line.hpp"
#include "sim/report/html/pages.hpp"
#include "sim/report/json.hpp"
#include "sim/report/run_report.hpp"
#include "sim/report/story.hpp"

namespace holdfast::sim::detail::states {
namespace {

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

std::string merges_line(const Exploration& found) {
  if (found.merges.empty()) return "";
  const std::string merges =
      found.merges.size() > kMostMergesToName
          ? counted(found.merges.size(), "merge")
          : fmt::format("the merge{} at {}", found.merges.size() > 1 ? "s" : "",
                        fmt::join(found.merges, ", "));
  return fmt::format("  rests on {}; {}\n", merges,
                     found.merges_exhausted ? "all joined paths were run, and behave alike"
                                            : "a sample of the joined paths was run, not all");
}

std::string orderings_line(const engine::Experiment& experiment, const Exploration& found) {
  if (!found.weak_orders) return "";
  if (!found.executions) {
    if (found.verdict == Verdict::violation) return "";
    return "  the orderings were ignored: every access was taken to be sequential\n";
  }
  const Options& options = experiment.options();
  const bool faults = options.crash + options.restart + options.flips > 0;
  if (found.weak_counterexample) {
    return "  only under RC11: on sequentially consistent memory every run keeps the guarantee\n";
  }
  return fmt::format(
      "  under RC11: {}{}{}\n", counted(*found.executions, "execution"),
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
  if (entry.stale) {
    remark = !reads         ? "; takes effect before a store above"
             : entry.writer ? fmt::format("; stale: an older store of p{}", *entry.writer)
                            : "; stale: the initial value";
  }
  return fmt::format("  {}{} ({}{})", describe(experiment.sites(), step.access),
                     reads ? fmt::format(" -> {}", step.value) : "",
                     kOrders[static_cast<unsigned>(step.access.order)], remark);
}

report::Telling write_weak(const engine::Experiment& experiment, const Exploration& found,
                           report::RunFiles& files) {
  const WeakRun& weak = *found.weak_counterexample;
  report::Telling telling;
  for (const WeakStep& entry : weak.steps) {
    const unsigned p = entry.step.process;
    telling.story.push_back(
        fmt::format("p{} {}", p, weak_step_text(experiment, weak.history, entry)));
    for (const Operation& operation : weak.history.operations) {
      if (operation.returned != entry.step.time + 1) continue;
      telling.story.push_back(fmt::format("p{} returns: {}", p, describe(weak.history, operation)));
    }
  }
  telling.text = "  step by step:\n" + report::story_text(telling.story);
  const replay::Needs needs = files.needs();
  if (needs.script || !needs.wave.empty()) {
    telling.text +=
        "  the RTL is sequentially consistent and cannot play this, so no file was written\n";
    return telling;
  }
  engine::Run run;
  run.history = weak.history;
  run.failure = found.failure;
  run.finding = experiment.program().property->judge(run.history, {});
  run.finding.verdict = found.verdict;
  run.finding.reason = found.reason;
  telling.text += files.write(run, {experiment.name(), {{"memory", "rc11"}}, ""});
  return telling;
}

std::string playback_line(const engine::Experiment& experiment, const Playback& playback) {
  if (!playback.evidence) return "";
  const std::string& backend = to_string(experiment.options().backend);
  const engine::Run& run = playback.evidence->run;
  if (!playback.agrees) {
    return fmt::format("  played on {}, with another result: {}, {}\n", backend,
                       report::painted(run.verdict()), run.finding.reason);
  }
  if (run.verdict() != Verdict::violation) return "";
  return fmt::format("  played on {}: the same violation, in {}\n", backend,
                     counted(run.cycles.value_or(0), "cycle"));
}

report::Json playback_json(const engine::Experiment& experiment, const Playback& playback) {
  if (!playback.evidence) return {};
  return {{"backend", to_string(experiment.options().backend)},
          {"verdict", to_string(playback.evidence->run.verdict())},
          {"reason", playback.evidence->run.finding.reason},
          {"agrees", playback.agrees}};
}

}  // namespace

report::Telling write_findings(const engine::Experiment& experiment, const Exploration& found,
                               const Playback& playback, report::RunFiles& files) {
  if (found.weak_counterexample) return write_weak(experiment, found, files);
  return playback.evidence ? files.write(experiment, *playback.evidence) : report::Telling{};
}

std::string exploration_text(const engine::Experiment& experiment, const Exploration& found,
                             const Playback& playback, const report::Telling& telling) {
  std::string text = fmt::format("{} explored: {}, {}\n", experiment.name(),
                                 report::painted(found.verdict), found.reason);
  text += scope_line(experiment);
  const std::string& broken = experiment.program().timing.broken_assumption;
  if (!broken.empty()) text += fmt::format("  the timing assumption was broken: {}\n", broken);
  text += effort_line(found) + orderings_line(experiment, found);
  if (found.verdict != Verdict::violation) {
    for (const std::string& part : found.cut_off) {
      if (part != found.reason) text += fmt::format("  also cut off: {}\n", part);
    }
    text += worst_line(experiment, found) + progress_line(found.progress) + merges_line(found);
  }
  return text + playback_line(experiment, playback) + telling.text;
}

std::string exploration_json(const engine::Experiment& experiment, const Exploration& found,
                             const Playback& playback, const report::Telling& telling) {
  const std::vector<Function> functions = experiment.program().property->functions();
  const bool failed = found.verdict == Verdict::violation;
  const bool measured = !found.worst_by_function.empty();
  report::Json worst = report::Json::object();
  for (std::size_t i = 0; i < found.worst_by_function.size(); ++i) {
    worst[functions[i].name] = {
        {"steps", report::or_null(found.worst_by_function[i].accesses)},
        {"statements", report::or_null(found.worst_by_function[i].statements)}};
  }
  return report::json_document(
      {{"scenario", experiment.name()},
       {"verdict", to_string(found.verdict)},
       {"reason", found.reason},
       {"failure", failed ? report::Json(report::failure_name(found.failure)) : report::Json()},
       {"procs", experiment.procs()},
       {"ops", experiment.ops()},
       {"states", found.states},
       {"transitions", found.transitions},
       {"depth", found.depth},
       {"complete", found.complete},
       {"cut_off", found.cut_off},
       {"progress", measured ? report::Json(to_string(found.progress)) : report::Json()},
       {"max_steps", measured ? report::or_null(found.worst.accesses) : report::Json()},
       {"step_bound", report::or_null(experiment.program().step_bound)},
       {"worst", worst},
       {"max_recovery_steps",
        measured ? report::or_null(found.worst_recovery.accesses) : report::Json()},
       {"memory", found.executions ? "rc11" : "sc"},
       {"orderings_ignored", found.weak_orders && !found.executions},
       {"executions", report::or_null(found.executions)},
       {"merges", found.merges},
       {"merges_exhausted", found.merges_exhausted},
       {"seconds", found.seconds},
       {"bytes", found.bytes},
       {"played", playback_json(experiment, playback)},
       {"story", telling.story}});
}

}  // namespace holdfast::sim::detail::states
