/// What the members of `sim::Test` do: choose the variants of a test, and say what a verdict
/// assumed.

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <ostream>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/port/trial.hpp"
#include "sim/verbs/replay/file.hpp"

namespace holdfast::sim {

std::ostream& operator<<(std::ostream& out, const Report& report) { return out << report.text; }

namespace detail {
namespace port {
namespace {

constexpr unsigned kMostOpsAfterRuns = 2;
constexpr std::uint64_t kMostStatesAfterRuns = 50'000;

Backend backend_of(const Settings& settings) {
  return settings.backend == sim::Backend::rtl     ? Backend::rtl
         : settings.backend == sim::Backend::model ? Backend::model
                                                   : Backend::native;
}

Options options_for(const Settings& settings) {
  if (settings.tmr && settings.ecc) throw InputError("set .tmr or .ecc, but not both");
  Options options;
  options.backend = backend_of(settings);
  options.procs = settings.procs;
  options.ops = settings.ops;
  options.seed = settings.seed;
  options.crash = settings.crashes;
  options.restart = settings.restarts;
  options.flips = settings.flips;
  options.scramble = settings.scramble == sim::Scramble::random ? Scramble::random
                     : settings.scramble == sim::Scramble::ones ? Scramble::ones
                                                                : Scramble::none;
  options.protect = settings.tmr ? Protect::tmr : settings.ecc ? Protect::ecc : Protect::none;
  return options;
}

report::RunFiles files_for(const TestPlan& plan, const Settings& settings) {
  std::set<std::string> names;
  for (const TestPlan::Operation& operation : plan.operations) {
    if (names.insert(lower_case(operation.name)).second || settings.save.empty()) continue;
    throw InputError(fmt::format("two operations are named '{}', so .save cannot tell them apart",
                                 printable(operation.name)));
  }
  return {{.wave = settings.wave, .save = settings.save, .html = settings.html},
          backend_of(settings)};
}

Variant as_declared(const TestPlan& plan) {
  Variant variant;
  for (const TestPlan::Operation& operation : plan.operations) {
    variant.waits.push_back(operation.use.waits.value_or(false));
  }
  return variant;
}

Report with_notes_in_text(Report report) {
  std::string lines;
  for (const std::string& note : report.notes) lines += fmt::format("  note: {}\n", note);
  // Under the verdict, where a long trace cannot hide them.
  report.text.insert(report.text.find('\n') + 1, lines);
  return report;
}

template <class Work>
Report within_time(const Work& work) {
  try {
    return with_notes_in_text(work());
  } catch (const OutOfTime& reason) {
    return {sim::Verdict::unknown, fmt::format("the algorithm: unknown, {}\n", reason.what())};
  }
}

/// One call of `run`, `inject` or `explore`.
class Examination {
 public:
  Examination(const TestPlan& plan, const Settings& settings, Trial trial)
      : plan_(plan),
        settings_(settings),
        trial_(trial),
        options_(options_for(settings)),
        files_(files_for(plan, settings)),
        watchdog_(settings.seconds) {
    if (trial == try_search && settings.memory != Memory::sc) options_.memory = MemoryModel::rc11;
    if (trial == try_campaign && settings.memory == Memory::rc11) {
      throw InputError(
          "inject runs on sequentially consistent memory; use explore for Memory::rc11");
    }
  }

  Report report() {
    // A search or a campaign keeps the time itself, and can then say how far it came.
    std::optional<Deadline> deadline(std::in_place, trial_ == try_runs ? settings_.seconds : 0.0);
    Attempt last = settle(as_declared(plan_));
    refuse_idle_port(*last.subject, last.findings);
    const bool repeats =
        last.findings.verdict == Verdict::ok && last.subject->workload().has_keys();
    if (repeats) {
      Variant variant = last.subject->variant;
      variant.repeats_keys = true;
      Attempt repeating = settle(variant);
      if (repeating.findings.verdict != Verdict::ok) last = std::move(repeating);
    }
    deadline.reset();
    if (trial_ == try_runs && last.findings.verdict == Verdict::ok &&
        last.subject->seen.weak_order && settings_.memory != Memory::sc) {
      if (std::optional<Report> broken = search_orderings(last.subject->variant)) return *broken;
    }
    Report report = last.findings.conclude(files_);
    if (report.verdict == sim::Verdict::violation) {
      explain_violation(*last.subject, report.notes);
    } else {
      note_workload(*last.subject, repeats, report.notes);
      note_assumptions(*last.subject, last.findings, report.notes);
    }
    return report;
  }

 private:
  struct Attempt {
    std::unique_ptr<Subject> subject;
    Findings findings;
  };

  Attempt attempt(const Variant& variant) {
    auto subject = std::make_unique<Subject>(plan_, variant, options_, watchdog_);
    Settings left = settings_;
    if (attempts_++ > 0) left.seconds = seconds_left();
    Findings findings = trial_(*subject, left);
    return {std::move(subject), std::move(findings)};
  }

  /// Tries again for as long as the verdict is only the work of the variant's guesses.
  Attempt settle(Variant variant) {
    Attempt last = attempt(variant);
    if (last.findings.verdict == Verdict::unknown && last.subject->seen.out_of_room &&
        observes(*last.subject)) {
      variant.observes = false;
      last = attempt(variant);
    }
    while (last.findings.failure == engine::Failure::blocked && add_waiters(last, variant)) {
      Attempt waiting = attempt(variant);
      // An operation that sometimes returns in place of waiting was never meant to wait.
      if (waiting.findings.failure == engine::Failure::property) break;
      last = std::move(waiting);
    }
    return last;
  }

  /// No run on the RTL reads a stale value, and few on a real processor do. So runs are followed by
  /// short searches under RC11, and this gives the report of one that finds a violation.
  std::optional<Report> search_orderings(const Variant& variant) {
    Options options = options_for({.procs = settings_.procs, .backend = sim::Backend::model});
    options.memory = MemoryModel::rc11;
    for (unsigned ops = 1; ops <= std::min(settings_.ops, kMostOpsAfterRuns); ++ops) {
      options.ops = ops;
      Subject subject(plan_, variant, options, watchdog_);
      const Findings findings =
          try_search(subject, {.max_states = kMostStatesAfterRuns, .seconds = seconds_left()});
      if (findings.verdict == Verdict::unknown) break;
      if (findings.verdict == Verdict::ok) {
        searched_ops_ = ops;
        continue;
      }
      Report report = findings.conclude(files_);
      if (report.verdict != sim::Verdict::violation) break;
      report.notes.emplace_back(
          "the runs were right, but they cannot honour weaker orderings, so a search followed");
      return report;
    }
    return std::nullopt;
  }

  double seconds_left() const {
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start_;
    return settings_.seconds > 0 ? std::max(settings_.seconds - spent.count(), 1e-3) : 0;
  }

  static bool observes(const Subject& subject) {
    Variant blind = subject.variant;
    blind.observes = false;
    const Workload& workload = subject.workload();
    Variant watching = blind;
    watching.observes = true;
    return workload.final_calls(watching, 1) != workload.final_calls(blind, 1);
  }

  static bool add_waiters(const Attempt& blocked, Variant& variant) {
    const std::vector<bool> before = variant.waits;
    for (const std::uint32_t operation : blocked.findings.stuck) {
      if (!blocked.subject->workload().may_wait(operation)) return false;
      variant.waits[operation] = true;
    }
    return variant.waits != before;
  }

  void refuse_idle_port(const Subject& subject, const Findings& findings) const {
    if (findings.verdict != Verdict::ok || subject.seen.accessed || settings_.procs == 1) return;
    if (!subject.workload().has_state() || settings_.crashes > 0) return;
    throw InputError(
        "no operation made any access, so nothing was tested. Whatever processes share must be in "
        "cells, and be reached through the port");
  }

  /// "push, pop".
  template <class Chosen>
  std::string names(const Chosen& chosen) const {
    std::vector<std::string> all;
    for (std::size_t which = 0; which < plan_.operations.size(); ++which) {
      if (chosen(which)) all.push_back(printable(plan_.operations[which].name));
    }
    return fmt::format("{}", fmt::join(all, ", "));
  }

  void explain_violation(const Subject& subject, std::vector<std::string>& notes) const {
    if (plan_.initial_is_given && subject.experiment().program().initial.empty()) {
      notes.emplace_back(
          "the specification has an initial state, and cells start at zero unless the algorithm "
          "has an initialize(port)");
    }
    if (plan_.results->has_loose_bytes()) {
      notes.emplace_back("results were compared byte by byte; give their type an operator==");
    }
    if (subject.variant.repeats_keys) {
      notes.emplace_back("the arguments act as keys, so equal ones were tried too");
    }
  }

  void note_workload(const Subject& subject, bool repeated, std::vector<std::string>& notes) const {
    const auto note = [&](fmt::format_string<const std::string&> text, const auto& chosen) {
      const std::string list = names(chosen);
      if (!list.empty()) notes.push_back(fmt::format(text, list));
    };
    const auto is_open = [&](std::size_t which) {
      return subject.workload().has_open_arguments(which);
    };
    if (repeated) {
      note("the arguments of {} were all different, and then all 1 or 2; .arguments chooses others",
           is_open);
    } else {
      note("no two calls of {} had the same argument; .arguments lets them collide", is_open);
    }
    note("{} was never called; raise .ops or .runs",
         [&](std::size_t which) { return !subject.seen.called[which]; });
    note("{} takes no argument, so its .arguments were ignored", [&](std::size_t which) {
      const TestPlan::Operation& operation = plan_.operations[which];
      return operation.arguments == 0 && !operation.use.arguments.empty();
    });
    if (!plan_.result_text) {
      notes.emplace_back("no operation has a result, so every history is linearizable");
    } else if (!subject.variant.observes) {
      notes.emplace_back(
          "the final state was not read, as the algorithm has no room for more calls");
    }
  }

  void note_assumptions(const Subject& subject, const Findings& findings,
                        std::vector<std::string>& notes) const {
    if (findings.waited) {
      notes.push_back(
          fmt::format("some runs end with {} waiting for ever, where the specification would "
                      "change nothing; if "
                      "it should return there, set .waits = false",
                      names([&](std::size_t which) { return subject.variant.waits[which]; })));
    }
    const bool native = options_.backend == Backend::native;
    if (native && !plan_.invariants.empty()) {
      notes.emplace_back("to check the invariants, the threads made one access at a time");
    }
    // The report of a search has a line of its own about orderings.
    if (!subject.seen.weak_order || trial_ == try_search) return;
    notes.emplace_back(
        native && plan_.invariants.empty()
            ? "the runs tried weaker orderings only as far as this processor shows them"
            : "the runs ignored the orderings: every access was taken to be sequential");
    if (searched_ops_ > 0) {
      notes.back() += fmt::format("; under RC11, every execution of {} each is right",
                                  counted(searched_ops_, "operation"));
    }
  }

  const TestPlan& plan_;
  const Settings& settings_;
  const Trial trial_;
  Options options_;
  report::RunFiles files_;
  Watchdog watchdog_;
  const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  unsigned attempts_ = 0;
  unsigned searched_ops_ = 0;  // The largest size that `search_orderings` has completed.
};

Report examine(const TestPlan& plan, const Settings& settings, Trial trial) {
  return within_time([&] { return Examination(plan, settings, trial).report(); });
}

}  // namespace
}  // namespace port

Report run_test(const TestPlan& plan, const Settings& settings) {
  return port::examine(plan, settings, port::try_runs);
}

Report inject_test(const TestPlan& plan, const Settings& settings) {
  if (!settings.save.empty() || !settings.html.empty()) {
    throw InputError("inject writes no .save or .html file; use run with .flips");
  }
  return port::examine(plan, settings, port::try_campaign);
}

Report explore_test(const TestPlan& plan, const Settings& settings) {
  return port::examine(plan, settings, port::try_search);
}

Report replay_test(const TestPlan& plan, const std::string& path, const Settings& settings) {
  const replay::ReplayFile file(path);
  Options options = file.options();
  options.backend = port::backend_of(settings);
  report::RunFiles files = port::files_for(plan, settings);
  port::Watchdog watchdog(settings.seconds);
  const port::Subject subject(plan, port::as_declared(plan), options, watchdog);
  if (file.scenario() != subject.experiment().name()) {
    throw InputError(fmt::format("{}: this is a run of {}; play it with `holdfast replay`",
                                 printable(path), printable(file.scenario())));
  }
  return port::within_time(
      [&] { return port::play(subject, file.script(subject.experiment()), files); });
}

}  // namespace detail
}  // namespace holdfast::sim
