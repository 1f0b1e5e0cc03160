/// What the members of `sim::Test` do: choose the variants of a test, and say what a verdict
/// assumed.
#include <fmt/format.h>

#include <algorithm>
#include <ostream>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/subject/arguments.hpp"
#include "sim/report/text.hpp"
#include "sim/report/writer.hpp"
#include "sim/subjects/port/settings.hpp"
#include "sim/subjects/port/subject.hpp"
#include "sim/verbs/run/experiment_executor.hpp"
#include "sim/verbs/verbs.hpp"

namespace holdfast::sim {

std::ostream& operator<<(std::ostream& out, const Report& report) { return out << report.text; }

namespace detail {
namespace port {
namespace {

using engine::Verb;

constexpr unsigned kMostOpsAfterRuns = 2;
constexpr std::uint64_t kMostStatesAfterRuns = 50'000;

Variant as_declared(const TestPlan& plan) {
  Variant variant;
  for (const TestPlan::Operation& operation : plan.operations) {
    variant.waits.push_back(operation.use.waits.value_or(false));
  }
  return variant;
}

/// One verb done to one variant. It stays in place, since its parts refer to each other.
struct Attempt {
  Attempt(engine::Task asked, const TestPlan& plan, const Variant& variant, Watchdog& watchdog)
      : task(std::move(asked)), subject(task, plan, variant, watchdog) {}

  const BuiltTest& test() const { return subject.built; }
  bool failed(engine::Failure how) const { return outcome.failure == to_string(how); }

  engine::Task task;
  TestSubject subject;
  engine::Outcome outcome;
};

/// One call of `run`, `inject`, `explore` or `replay`.
class TestCall {
 public:
  TestCall(Verb verb, const TestPlan& plan, const Settings& settings)
      : plan_(plan),
        settings_(settings),
        task_(task_of(verb, plan, settings)),
        writer_(task_.outputs),
        watchdog_(settings.seconds) {
    verbs::check_outputs(task_.options.backend, task_.outputs.needs());
  }

  Report judge() {
    return report_of([this] {
      std::unique_ptr<Attempt> last = deciding_attempt();
      if (last->outcome.verdict != Verdict::violation) last->outcome.trace.reset();
      return std::move(explained(*last));
    });
  }

  Report replay(const std::string& path) {
    const engine::ReplayFile file(path);
    if (file.origin().kind != engine::SubjectKind::port) {
      throw InputError(fmt::format("{}: this is a run of {}; play it with `holdfast replay`",
                                   printable(path), printable(file.origin().name())));
    }
    const Backend backend = task_.options.backend;
    task_.options = engine::from_arguments(file.arguments());
    task_.options.backend = backend;
    return report_of([&] {
      Attempt only(task_, plan_, as_declared(plan_), watchdog_);
      only.outcome = verbs::replay(only.subject, only.task, file);
      return std::move(explained(only));
    });
  }

 private:
  template <class Work>
  Report report_of(const Work& work) {
    engine::Outcome outcome{.title = kTestName};
    try {
      outcome = work();
    } catch (const OutOfTime& reason) {
      outcome.reason = reason.what();
    }
    for (std::string& note : ignored_settings(task_.verb, settings_))
      outcome.notes.push_back(std::move(note));
    Report report{*outcome.verdict, writer_.write(outcome, task_.origin)};
    const Json& figures = outcome.figures;
    if (figures.value("complete", true) && figures.value("max_steps", Json()).is_number()) {
      report.max_steps = figures["max_steps"].get<std::uint64_t>();
    }
    report.notes = outcome.notes;
    report.notes.insert(report.notes.end(), outcome.assumptions.begin(), outcome.assumptions.end());
    report.json = json_document(report::json_of(outcome));
    return report;
  }

  std::unique_ptr<Attempt> deciding_attempt() {
    std::unique_ptr<Attempt> last = settle(as_declared(plan_));
    refuse_idle_port(*last);
    const bool repeats = last->outcome.verdict == Verdict::ok && last->test().workload().has_keys();
    if (repeats) {
      Variant variant = last->test().variant;
      variant.repeats_keys = true;
      std::unique_ptr<Attempt> repeating = settle(variant);
      if (repeating->outcome.verdict != Verdict::ok) last = std::move(repeating);
    }
    if (last->outcome.verdict == Verdict::violation) return with_waveform(std::move(last));

    std::vector<std::string>& notes = last->outcome.notes;
    if (task_.verb == Verb::run) {
      if (last->outcome.verdict == Verdict::ok && last->test().seen.weak_order &&
          settings_.memory != Memory::sc) {
        if (auto broken = search_orderings(last->test().variant)) return broken;
      }
      if (const auto leak = check_isolation(last->test(), last->outcome.trace->run)) {
        notes.push_back("the runs cannot be repeated: " + *leak);
      }
    }
    note_workload(last->test(), repeats, notes);
    note_assumptions(*last, notes);
    return last;
  }

  /// A later variant may overrule an attempt, so only the one that decides records a waveform.
  std::unique_ptr<Attempt> with_waveform(std::unique_ptr<Attempt> deciding) {
    if (task_.outputs.wave.empty()) return deciding;
    engine::Task task = task_;
    task.budget.seconds = 0;
    return perform(task, deciding->test().variant);
  }

  std::unique_ptr<Attempt> perform(const engine::Task& task, const Variant& variant) {
    auto made = std::make_unique<Attempt>(task, plan_, variant, watchdog_);
    const auto verb = task.verb == Verb::run      ? verbs::run
                      : task.verb == Verb::inject ? verbs::inject
                                                  : verbs::explore;
    made->outcome = verb(made->subject, made->task);
    return made;
  }

  std::unique_ptr<Attempt> attempt(const Variant& variant) {
    engine::Task task = task_;
    task.outputs.wave.clear();
    if (attempts_++ > 0) task.budget.seconds = seconds_left();
    return perform(task, variant);
  }

  /// Tries again for as long as the verdict is only the work of the variant's guesses.
  std::unique_ptr<Attempt> settle(Variant variant) {
    std::unique_ptr<Attempt> last = attempt(variant);
    if (last->outcome.verdict == Verdict::unknown && last->test().seen.out_of_room &&
        observes(last->test())) {
      variant.observes = false;
      last = attempt(variant);
    }
    while (last->failed(engine::Failure::blocked) && add_waiters(*last, variant)) {
      std::unique_ptr<Attempt> waiting = attempt(variant);
      // An operation that sometimes returns in place of waiting was never meant to wait.
      if (waiting->failed(engine::Failure::property)) break;
      last = std::move(waiting);
    }
    return last;
  }

  /// No run on the RTL reads a stale value, and few on a real processor do. So runs are followed by
  /// short searches under weak memory, and this gives one that finds a violation.
  std::unique_ptr<Attempt> search_orderings(const Variant& variant) {
    for (unsigned ops = 1; ops <= std::min(settings_.ops, kMostOpsAfterRuns); ++ops) {
      const Settings small{.procs = settings_.procs,
                           .ops = ops,
                           .backend = sim::Backend::model,
                           .max_states = kMostStatesAfterRuns,
                           .seconds = seconds_left(),
                           .save = settings_.save,
                           .html = settings_.html,
                           .memory = settings_.memory};
      std::unique_ptr<Attempt> search = perform(task_of(Verb::explore, plan_, small), variant);
      if (search->outcome.verdict == Verdict::unknown) break;
      if (search->outcome.verdict == Verdict::violation) {
        search->outcome.notes.emplace_back(
            "the runs were right, but they cannot honour weaker orderings, so a search followed");
        return search;
      }
      searched_ops_ = ops;
    }
    return nullptr;
  }

  double seconds_left() const {
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start_;
    return settings_.seconds > 0 ? std::max(settings_.seconds - spent.count(), 1e-3) : 0;
  }

  static bool observes(const BuiltTest& test) {
    Variant blind = test.variant;
    blind.observes = false;
    const Workload& workload = test.workload();
    Variant watching = blind;
    watching.observes = true;
    return workload.final_calls(watching, 1) != workload.final_calls(blind, 1);
  }

  static bool add_waiters(const Attempt& blocked, Variant& variant) {
    const std::vector<bool> before = variant.waits;
    for (const std::uint32_t operation : stuck_operations(*blocked.outcome.trace)) {
      if (!blocked.test().workload().may_wait(operation)) return false;
      variant.waits[operation] = true;
    }
    return variant.waits != before;
  }

  void refuse_idle_port(const Attempt& first) const {
    const BuiltTest& test = first.test();
    if (first.outcome.verdict != Verdict::ok || test.seen.accessed || settings_.procs == 1) return;
    if (!test.workload().has_state() || settings_.crashes > 0) return;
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

  /// Adds to a violation what the wrong result should have been, and what may have caused it.
  engine::Outcome& explained(Attempt& attempt) const {
    engine::Outcome& outcome = attempt.outcome;
    if (outcome.verdict != Verdict::violation) return outcome;
    const BuiltTest& test = attempt.test();
    if (outcome.trace) {
      const engine::Run& run = outcome.trace->played ? *outcome.trace->played : outcome.trace->run;
      const std::string expected = run.failure == engine::Failure::property
                                       ? expectation(test.specification(), run.history)
                                       : "";
      if (!expected.empty()) outcome.summary += fmt::format("  {}\n", expected);
    }
    std::vector<std::string>& notes = outcome.notes;
    if (plan_.initial_is_given && test.experiment().program().initial.empty()) {
      notes.emplace_back(
          "the specification has an initial state, and cells start at zero unless the algorithm "
          "has an initialize(port)");
    }
    if (plan_.results->has_loose_bytes()) {
      notes.emplace_back("results were compared byte by byte; give their type an operator==");
    }
    if (test.variant.repeats_keys) {
      notes.emplace_back("the arguments act as keys, so equal ones were tried too");
    }
    return outcome;
  }

  void note_workload(const BuiltTest& test, bool repeated, std::vector<std::string>& notes) const {
    const auto note = [&](fmt::format_string<const std::string&> text, const auto& chosen) {
      const std::string list = names(chosen);
      if (!list.empty()) notes.push_back(fmt::format(text, list));
    };
    const auto is_open = [&](std::size_t which) {
      return test.workload().has_open_arguments(which);
    };
    if (repeated) {
      note("the arguments of {} were all different, and then all 1 or 2; .arguments chooses others",
           is_open);
    } else {
      note("no two calls of {} had the same argument; .arguments lets them collide", is_open);
    }
    note("{} was never called; raise .ops or .runs",
         [&](std::size_t which) { return !test.seen.called[which]; });
    note("{} takes no argument, so its .arguments were ignored", [&](std::size_t which) {
      const TestPlan::Operation& operation = plan_.operations[which];
      return operation.arguments == 0 && !operation.use.arguments.empty();
    });
    if (!plan_.result_text) {
      notes.emplace_back("no operation has a result, so every history is linearizable");
    } else if (!test.variant.observes) {
      notes.emplace_back(
          "the final state was not read, as the algorithm has no room for more calls");
    }
  }

  void note_assumptions(const Attempt& attempt, std::vector<std::string>& notes) const {
    const BuiltTest& test = attempt.test();
    if (attempt.subject.waited || attempt.outcome.figures.value("waits", false)) {
      notes.push_back(
          fmt::format("some runs end with {} waiting for ever, where the specification would "
                      "change nothing; if "
                      "it should return there, set .waits = false",
                      names([&](std::size_t which) { return test.variant.waits[which]; })));
    }
    const bool native = task_.options.backend == Backend::native;
    if (native && !plan_.invariants.empty()) {
      notes.emplace_back("to check the invariants, the threads made one access at a time");
    }
    // The report of a search has a line of its own about orderings.
    if (!test.seen.weak_order || task_.verb == Verb::explore) return;
    notes.emplace_back(
        native && plan_.invariants.empty()
            ? "the runs tried weaker orderings only as far as this processor shows them"
            : "the runs ignored the orderings: every access was taken to be sequential");
    if (searched_ops_ > 0) {
      notes.back() +=
          fmt::format("; under {}, every execution of {} each is right",
                      to_string(memory_of(settings_)), counted(searched_ops_, "operation"));
    }
  }

  const TestPlan& plan_;
  const Settings& settings_;
  engine::Task task_;
  report::Writer writer_;
  Watchdog watchdog_;
  const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  unsigned attempts_ = 0;
  unsigned searched_ops_ = 0;  // The largest size that `search_orderings` has completed.
};

}  // namespace
}  // namespace port

Report run_test(const TestPlan& plan, const Settings& settings) {
  return port::TestCall(engine::Verb::run, plan, settings).judge();
}

Report inject_test(const TestPlan& plan, const Settings& settings) {
  return port::TestCall(engine::Verb::inject, plan, settings).judge();
}

Report explore_test(const TestPlan& plan, const Settings& settings) {
  return port::TestCall(engine::Verb::explore, plan, settings).judge();
}

Report replay_test(const TestPlan& plan, const std::string& path, const Settings& settings) {
  return port::TestCall(engine::Verb::replay, plan, settings).replay(path);
}

}  // namespace detail
}  // namespace holdfast::sim
