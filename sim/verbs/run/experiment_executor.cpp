#include "sim/verbs/run/experiment_executor.hpp"

#include <fmt/format.h>

#include <numeric>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/check/timeline.hpp"
#include "sim/verbs/replay/tracing.hpp"

namespace holdfast::sim::detail::verbs {
namespace {

constexpr std::size_t kFewOperations = 8;
constexpr std::array<const char*, kBanks> kBankKeys = {"sticky", "safe", "rmw", "word"};

/// The operation with the most steps, and how many others began and ended inside it.
struct Longest {
  const Operation* operation = nullptr;
  std::uint64_t overtaken = 0;
};

Longest longest_of(const History& history) {
  Longest longest;
  for (const Operation& operation : history.operations) {
    if (longest.operation == nullptr || operation.steps > longest.operation->steps) {
      longest.operation = &operation;
    }
  }
  for (const Operation& other : history.operations) {
    if (other.called > longest.operation->called && other.returned < longest.operation->returned) {
      ++longest.overtaken;
    }
  }
  return longest;
}

std::string size_line(const engine::Experiment& experiment, const engine::Sweep& sweep) {
  std::string text = fmt::format("  {}, {}", counted(experiment.procs(), "process", "processes"),
                                 counted(sweep.operations, "operation"));
  if (sweep.last.cycles) text += ", " + counted(sweep.cycles, "cycle");
  if (sweep.crashes > 0) text += ", " + counted(sweep.crashes, "crash", "crashes");
  if (sweep.runs > 1) text += fmt::format(" in {} sampled runs", with_commas(sweep.runs));
  if (sweep.undecided > 0 && sweep.runs > 1) {
    text += fmt::format(" ({} undecided)", with_commas(sweep.undecided));
  }
  const std::optional<std::uint64_t> bound = experiment.program().step_bound;
  return text + fmt::format("; steps: median {}, most {}, {}\n", with_commas(sweep.median_steps()),
                            with_commas(sweep.max_steps),
                            bound ? "bound " + with_commas(*bound) : "no bound");
}

std::string access_line(const engine::Sweep& sweep) {
  std::vector<std::string> counts;
  for (unsigned bank = 0; bank < kBanks; ++bank) {
    counts.push_back(fmt::format("{} {}", with_commas(sweep.bank_accesses[bank]), kBankKeys[bank]));
  }
  return fmt::format("  accesses: {}\n", fmt::join(counts, ", "));
}

std::string restart_line(const engine::Sweep& sweep) {
  if (sweep.restarts == 0) return "";
  std::string text = "  " + counted(sweep.restarts, "restart");
  if (sweep.struck > 0) {
    text += fmt::format("; {} never took effect", counted(sweep.struck, "interrupted call"));
  }
  if (sweep.refusals > 0) {
    text += fmt::format("; the algorithm cannot recover, so it refused {}",
                        counted(sweep.refusals, "returning process", "returning processes"));
  }
  return text + "\n";
}

std::string fault_line(const engine::Experiment& experiment, const engine::Sweep& sweep) {
  if (sweep.flipped_bits == 0) return "";
  std::string text = fmt::format("  {} flipped", counted(sweep.flipped_bits, "bit"));
  if (experiment.options().protect == Protect::tmr) {
    text += fmt::format(", {} by voting", counted(sweep.corrections, "correction"));
  } else if (experiment.options().protect == Protect::ecc) {
    text +=
        fmt::format(", {}, {} flagged as beyond repair", counted(sweep.corrections, "correction"),
                    counted(sweep.uncorrectable, "word"));
  }
  if (sweep.verdict() != Verdict::ok) return text + "\n";
  if (sweep.recovered == 0) return text + "; masked: no operation showed it\n";
  text += sweep.runs > 1 ? fmt::format("; showed in {},", counted(sweep.recovered, "run")) : ";";
  if (sweep.recovery.operations == 0 && sweep.recovery.cycles == 0) {
    return text + " recovered at once\n";
  }
  text += " recovered within " + counted(sweep.recovery.operations, "operation") + " per process";
  if (sweep.last.cycles) text += " and " + counted(sweep.recovery.cycles, "cycle");
  return text + "\n";
}

std::string starvation_line(const engine::Experiment& experiment, const History& history) {
  if (experiment.options().schedule != ScheduleKind::starve || history.operations.empty()) {
    return "";
  }
  const auto [operation, overtaken] = longest_of(history);
  return fmt::format("  slowest: p{} took {} for {}, overtaken by {}\n", operation->process,
                     counted(operation->steps, "step"),
                     describe(history.functions, operation->call),
                     counted(overtaken, "whole operation"));
}

/// An operation that is wrong by itself is shown with those that it raced.
std::vector<std::size_t> conflict_in_context(const engine::Run& run) {
  std::vector<std::size_t> shown = run.finding.conflict;
  if (shown.size() != 1) return shown;
  const std::vector<Operation>& operations = run.history.operations;
  const Operation& wrong = operations[shown[0]];
  for (std::size_t i = 0; i < operations.size() && shown.size() < kFewOperations; ++i) {
    const bool overlaps =
        operations[i].called < wrong.returned && operations[i].returned > wrong.called;
    if (overlaps && i != shown[0]) shown.push_back(i);
  }
  return shown;
}

std::vector<std::size_t> operations_to_draw(const engine::Sweep& sweep, const engine::Run& run) {
  if (sweep.verdict() == Verdict::violation) return conflict_in_context(run);
  const std::size_t count = run.history.operations.size();
  std::vector<std::size_t> all(sweep.runs == 1 && count <= kFewOperations ? count : 0);
  std::iota(all.begin(), all.end(), 0);
  return all;
}

Json conflict_json(const engine::Run& run) {
  Json conflict = Json::array();
  for (const std::size_t position : run.finding.conflict) {
    const Operation& operation = run.history.operations[position];
    conflict.push_back({{"process", operation.process},
                        {"operation", describe(run.history, operation)},
                        {"called", operation.called},
                        {"returned", operation.pending() ? Json() : Json(operation.returned)}});
  }
  return conflict;
}

Json figures_of(const engine::Experiment& experiment, const engine::Sweep& sweep,
                const engine::Run& run) {
  const auto clocked = [&](std::uint64_t cycles) { return run.cycles ? Json(cycles) : Json(); };
  Json figures = Json::object();
  for (const Figure& figure : sweep.figures) {
    figures[figure.key] = {{"value", figure.value}, {"bound", or_null(figure.bound)}};
  }
  Json accesses;
  for (unsigned bank = 0; bank < kBanks; ++bank)
    accesses[kBankKeys[bank]] = sweep.bank_accesses[bank];
  Json recovery;
  if (sweep.recovered > 0) {
    recovery = {{"runs", sweep.recovered},
                {"operations", sweep.recovery.operations},
                {"cycles", clocked(sweep.recovery.cycles)}};
  }
  const bool failed = sweep.verdict() == Verdict::violation;
  return {{"scenario", experiment.name()},
          {"backend", to_string(experiment.options().backend)},
          {"procs", experiment.procs()},
          {"operations", sweep.operations},
          {"accesses", accesses},
          {"median_steps", sweep.median_steps()},
          {"max_steps", sweep.max_steps},
          {"step_bound", or_null(experiment.program().step_bound)},
          {"overtaken", longest_of(run.history).overtaken},
          {"cycles", clocked(sweep.cycles)},
          {"faults", sweep.flipped_bits},
          {"corrections", sweep.corrections},
          {"uncorrectable", sweep.uncorrectable},
          {"crashes", sweep.crashes},
          {"restarts", sweep.restarts},
          {"struck", sweep.struck},
          {"refused", sweep.refusals},
          {"recovery", recovery},
          {"broken_assumption", or_null(run.broken_assumption)},
          {"figures", figures},
          {"conflict", failed ? conflict_json(run) : Json::array()}};
}

}  // namespace

void check_outputs(Backend backend, const engine::Needs& needs) {
  if (backend == Backend::native && needs.script) {
    throw InputError("a native run has no schedule for --save to store; use --backend rtl");
  }
  if ((backend == Backend::native || backend == Backend::model) && !needs.wave.empty()) {
    throw InputError(fmt::format("the {} back end has no signals for --wave; use --backend rtl",
                                 to_string(backend)));
  }
}

engine::Run ExperimentExecutor::run(std::uint64_t seed) {
  if (!runner_) runner_.emplace(experiment_);
  return runner_->run(seed);
}

engine::Trace ExperimentExecutor::trace(engine::Run run, const engine::Needs& needs) {
  runner_.reset();
  return replay::trace_of(experiment_, std::move(run), needs);
}

engine::Trace ExperimentExecutor::play(const engine::ReplayFile& file, const engine::Needs& needs) {
  const engine::Script script = file.script(
      experiment_.sites(), experiment_.program().property->functions(), experiment_.procs());
  return replay::trace_of(experiment_, script, needs);
}

void ExperimentExecutor::describe(const engine::Sweep& sweep, engine::Outcome& outcome) const {
  const engine::Run& run = outcome.trace->run;
  const Options& options = experiment_.options();
  outcome.title = fmt::format("{} on {}", experiment_.name(), to_string(options.backend));
  outcome.figures.update(figures_of(experiment_, sweep, run));
  outcome.facts = {{"processes", std::to_string(experiment_.procs())},
                   {"seed", std::to_string(run.seed)}};
  if (!options.object.empty()) outcome.facts.push_back({"object", options.object});
  if (!run.broken_assumption.empty()) {
    outcome.notes.push_back("the timing assumption was broken: " + run.broken_assumption);
  }

  std::string& text = outcome.summary;
  text = draw_timeline(run.history, operations_to_draw(sweep, run)) +
         size_line(experiment_, sweep) + access_line(sweep) + restart_line(sweep) +
         fault_line(experiment_, sweep) + starvation_line(experiment_, run.history);
  for (const Figure& figure : sweep.figures) {
    text += fmt::format("  {}: {}{}{}\n", figure.label, sweep.runs > 1 ? "at most " : "",
                        with_commas(figure.value),
                        figure.bound ? ", bound " + with_commas(*figure.bound) : "");
  }
}

}  // namespace holdfast::sim::detail::verbs
