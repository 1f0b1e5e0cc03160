#include "sim/subjects/port/trial.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/report/run_report.hpp"
#include "sim/subjects/port/isolation.hpp"
#include "sim/verbs/explore/states/report.hpp"
#include "sim/verbs/inject/execution.hpp"

namespace holdfast::sim::detail::port {
namespace {

/// A user's merges are far less tried than those of the library, and get about a second more.
constexpr std::uint64_t kAuditSteps = 8'000'000;
/// A longer run is not repeated to look for state outside the port.
constexpr std::uint64_t kMostAccessesToIsolate = 200'000;

/// Says what the wrong result of a counterexample should have been.
std::string expectation_line(const Subject& subject, engine::Failure failure,
                             const History& history) {
  if (failure != engine::Failure::property) return "";
  const std::string text = expectation(subject.specification(), history);
  return text.empty() ? "" : fmt::format("  {}\n", text);
}

std::string expectation_line(const Subject& subject, const replay::Evidence& evidence) {
  const engine::Run& run = evidence.traced ? *evidence.traced : evidence.run;
  return expectation_line(subject, run.failure, run.history);
}

std::string trace_text(const Subject& subject, const replay::Evidence& evidence,
                       report::RunFiles& files) {
  return expectation_line(subject, evidence) + files.write(subject.experiment(), evidence).text;
}

std::string tally_text(const inject::Tally& tally) {
  std::string text = fmt::format(
      "{}: {} masked, {} violated, {} hung\n", counted(tally.trials(), "trial"),
      tally.count(inject::TrialOutcome::masked), tally.count(inject::TrialOutcome::violated),
      tally.count(inject::TrialOutcome::hung));
  if (tally.failures.empty()) return text;
  const inject::FailedTrial& first = tally.failures.begin()->second;
  text += fmt::format("  first: {}, after a flip in {} at cycle {}\n", first.reason, first.cell,
                      first.cycle);
  if (tally.already_failing > 0) {
    text += fmt::format("  {} of them fail without their flips too\n", tally.already_failing);
  }
  std::vector<inject::VulnerableCell> cells = inject::vulnerable_cells(tally);
  cells.resize(std::min<std::size_t>(cells.size(), 5));
  for (const inject::VulnerableCell& cell : cells) {
    text += fmt::format("  {}: {} in {}\n", cell.name, counted(cell.failures, "failure"),
                        counted(cell.hits, "hit"));
  }
  return text;
}

Report conclude_runs(const Subject& subject, const engine::Sweep& sweep, report::RunFiles& files) {
  const engine::Experiment& experiment = subject.experiment();
  const bool failed = sweep.verdict() == Verdict::violation;
  Report report{published(sweep.verdict()), report::sweep_text(experiment, sweep), sweep.max_steps};
  const std::optional<Leak> leak = sweep.last.accesses <= kMostAccessesToIsolate
                                       ? find_leak(experiment, sweep.last.seed)
                                       : std::nullopt;
  if (leak && (failed || leak->in_result)) {
    throw InputError(fmt::format(
        "the algorithm is not deterministic: {}. Keep state in cells or Kept variables, never in a "
        "static, thread_local or other plain variable, and draw random numbers with port.coin()",
        leak->text));
  }
  if (leak) report.notes.push_back("the runs cannot be repeated: " + leak->text);
  if (failed) {
    report.text +=
        trace_text(subject, replay::gather(experiment, sweep.last, files.needs()), files);
  }
  return report;
}

/// The operations of the processes that go round in a cycle.
std::set<std::uint32_t> operations_in_cycle(const states::Trace& trace) {
  std::array<std::uint32_t, kMaxProcesses> latest{};
  std::set<std::uint32_t> found;
  for (std::size_t i = 0; i < trace.steps.size(); ++i) {
    const engine::Step& step = trace.steps[i];
    if (step.kind == engine::Step::Kind::call) latest[step.process] = step.call.function;
    if (trace.cycle_start && i >= *trace.cycle_start) found.insert(latest[step.process]);
  }
  return found;
}

bool has_waiters(const Subject& subject) {
  return std::count(subject.variant.waits.begin(), subject.variant.waits.end(), true) > 0;
}

}  // namespace

sim::Verdict published(Verdict verdict) {
  return verdict == Verdict::ok          ? sim::Verdict::ok
         : verdict == Verdict::violation ? sim::Verdict::violation
                                         : sim::Verdict::unknown;
}

Findings try_runs(Subject& subject, const Settings& settings) {
  const engine::Experiment& experiment = subject.experiment();
  engine::Runner runner(experiment);
  engine::Sweep sweep;
  Findings findings;
  while (sweep.runs < std::max<std::uint64_t>(settings.runs, 1) &&
         sweep.verdict() != Verdict::violation) {
    engine::Run run = runner.run(settings.seed + sweep.runs);
    if (run.failure == engine::Failure::blocked && has_waiters(subject) &&
        all_wait(*experiment.program().property, run.history, run.finding.conflict)) {
      run.failure = engine::Failure::none;
      run.finding = {Verdict::ok, "linearizable"};
      findings.waited = true;
    }
    sweep.add(std::move(run));
    if (sweep.verdict() == Verdict::unknown && must_stop()) break;
  }
  findings.verdict = sweep.verdict();
  findings.failure = sweep.last.failure;
  for (const std::size_t position : sweep.last.finding.conflict) {
    findings.stuck.insert(sweep.last.history.operations[position].call.function);
  }
  findings.conclude = [&subject, sweep = std::move(sweep)](report::RunFiles& files) {
    return conclude_runs(subject, sweep, files);
  };
  return findings;
}

Findings try_campaign(Subject& subject, const Settings& settings) {
  inject::CampaignSize size;
  if (settings.runs != 0) size.trials = settings.runs;
  const inject::CampaignResults results = inject::run_campaign(
      inject::Campaign(subject.scenario(), subject.experiment().given_options(), size),
      {.seconds = settings.seconds});
  Report report{published(results.verdict()), tally_text(results.tally)};
  return {.verdict = results.verdict(),
          .conclude = [report = std::move(report)](report::RunFiles&) { return report; }};
}

Findings try_search(Subject& subject, const Settings& settings) {
  states::SearchOptions limits{.audit_steps = kAuditSteps};
  if (has_waiters(subject)) limits.waiting_result = kStillWaiting;
  states::Exploration found = states::explore(
      subject.experiment(), {.seconds = settings.seconds, .states = settings.max_states}, limits);
  Findings findings{found.verdict, found.failure, operations_in_cycle(found.counterexample),
                    found.waits};
  findings.conclude = [&subject, found = std::move(found)](report::RunFiles& files) mutable {
    const engine::Experiment& experiment = subject.experiment();
    // Waiting for ever would look blocked when it is played.
    if (found.waits) found.cycle = {};
    const states::Playback playback = states::play_back(experiment, found, files.needs());
    report::Telling telling = states::write_findings(experiment, found, playback, files);
    if (playback.evidence) {
      telling.text.insert(0, expectation_line(subject, *playback.evidence));
    } else if (found.weak_counterexample) {
      telling.text.insert(
          0, expectation_line(subject, found.failure, found.weak_counterexample->history));
    }
    Report report{published(found.verdict),
                  states::exploration_text(experiment, found, playback, telling)};
    if (found.complete) report.max_steps = found.worst.accesses;
    return report;
  };
  return findings;
}

Report play(const Subject& subject, const replay::Script& script, report::RunFiles& files) {
  const replay::Evidence evidence = replay::gather(subject.experiment(), script, files.needs());
  engine::Sweep sweep;
  sweep.add(evidence.run);
  Report report{
      published(sweep.verdict()),
      report::sweep_text(subject.experiment(), sweep) + trace_text(subject, evidence, files),
      sweep.max_steps};
  if (sweep.verdict() != script.verdict) {
    report.notes.push_back(fmt::format("the file records another verdict: {}, {}",
                                       to_string(script.verdict), printable(script.reason)));
  }
  return report;
}

}  // namespace holdfast::sim::detail::port
