#include "sim/report/run_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/scenario/command_line.hpp"
#include "sim/report/json.hpp"
#include "sim/report/timeline.hpp"

namespace holdfast::sim::detail::report {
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

std::vector<std::size_t> operations_to_draw(const engine::Sweep& sweep) {
  if (sweep.verdict() == Verdict::violation) return conflict_in_context(sweep.last);
  const std::size_t count = sweep.last.history.operations.size();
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

}  // namespace

std::string painted(Verdict verdict) {
  constexpr std::array kColours = {Colour::green, Colour::red, Colour::yellow};
  return paint(kColours[static_cast<unsigned>(verdict)], to_string(verdict));
}

const char* failure_name(engine::Failure failure) {
  constexpr std::array kNames = {"none",      "property",     "step-bound",   "blocked",
                                 "port-rule", "disagreement", "uncorrectable"};
  return kNames[static_cast<unsigned>(failure)];
}

std::string repeat_command(const engine::Experiment& experiment, std::uint64_t seed) {
  Options options = experiment.given_options();
  // The operating system schedules native threads, so one seed would hardly repeat a run.
  if (options.backend != Backend::native) {
    options.seed = seed;
    options.runs = 1;
  }
  return command_line("run", experiment.name(), options);
}

std::string sweep_text(const engine::Experiment& experiment, const engine::Sweep& sweep) {
  const engine::Run& run = sweep.last;
  const bool names_seed = sweep.runs > 1 && sweep.verdict() != Verdict::ok;
  std::string text =
      fmt::format("{} on {}: {}{}, {}\n", experiment.name(),
                  to_string(experiment.options().backend), painted(sweep.verdict()),
                  names_seed ? fmt::format(" at seed {}", run.seed) : "", run.finding.reason);
  if (!run.broken_assumption.empty()) {
    text += fmt::format("  the timing assumption was broken: {}\n", run.broken_assumption);
  }
  text += draw_timeline(run.history, operations_to_draw(sweep));
  text += size_line(experiment, sweep) + access_line(sweep) + restart_line(sweep) +
          fault_line(experiment, sweep) + starvation_line(experiment, run.history);
  for (const Figure& figure : sweep.figures) {
    text += fmt::format("  {}: {}{}{}\n", figure.label, sweep.runs > 1 ? "at most " : "",
                        with_commas(figure.value),
                        figure.bound ? ", bound " + with_commas(*figure.bound) : "");
  }
  return text;
}

std::string sweep_json(const engine::Experiment& experiment, const engine::Sweep& sweep,
                       const std::vector<std::string>& story) {
  const engine::Run& run = sweep.last;
  const auto text_or_null = [](const std::string& text) {
    return text.empty() ? Json() : Json(text);
  };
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
  return json_document({{"scenario", experiment.name()},
                        {"verdict", to_string(sweep.verdict())},
                        {"reason", run.finding.reason},
                        {"failure", failed ? Json(failure_name(run.failure)) : Json()},
                        {"backend", to_string(experiment.options().backend)},
                        {"procs", experiment.procs()},
                        {"seed", run.seed},
                        {"runs", sweep.runs},
                        {"undecided", sweep.undecided},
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
                        {"broken_assumption", text_or_null(run.broken_assumption)},
                        {"figures", figures},
                        {"conflict", failed ? conflict_json(run) : Json::array()},
                        {"story", story}});
}

}  // namespace holdfast::sim::detail::report
