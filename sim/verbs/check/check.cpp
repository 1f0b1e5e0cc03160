#include "sim/verbs/check/check.hpp"

#include <fmt/core.h>

#include "sim/base/files.hpp"
#include "sim/base/text.hpp"
#include "sim/check/formats/source.hpp"
#include "sim/check/timeline.hpp"

namespace holdfast::sim::detail::verbs {
namespace {

using OperationList = std::vector<std::size_t>;

/// A numbered row for each operation of `list` from position `first` on.
std::string numbered_rows(const History& history, const OperationList& list, std::size_t first) {
  std::string text;
  const std::size_t digits = std::to_string(list.size()).size();
  for (std::size_t i = first; i < list.size(); ++i) {
    const Operation& operation = history.operations[list[i]];
    text += fmt::format("    {:>{}}. {:<4} {:<24}  {}\n", i + 1, digits,
                        describe_process(history, operation.process), describe(history, operation),
                        describe_lines(operation));
  }
  return text;
}

/// The file's own number for the process, if it has one.
Json process_number(const History& history, std::uint32_t process) {
  const std::string name = describe_process(history, process);
  const bool is_number = name.starts_with('p') && is_digits(name.substr(1));
  return is_number ? Json::parse(name.substr(1), nullptr, false) : Json(process);
}

Json operations_json(const History& history, const OperationList& list) {
  Json all = Json::array();
  for (const std::size_t i : list) {
    const Operation& operation = history.operations[i];
    all.push_back({{"process", process_number(history, operation.process)},
                   {"operation", describe(history, operation)},
                   {"line", operation.called_line},
                   {"return_line", operation.pending() ? Json() : Json(operation.returned_line)}});
  }
  return all;
}

std::string summary_of(const Recorded& recorded, const Finding& finding, bool with_order) {
  constexpr std::size_t kPrefixRows = 3;
  const History& history = recorded.history;
  std::string text = fmt::format("  {}{}{}\n", counted(recorded.operations(), "operation"),
                                 history.model.empty() ? "" : ", judged as ", history.model);
  if (!finding.conflict.empty()) {
    text += finding.verdict == Verdict::unknown ? "  if nil is a value, " : "  ";
    text += finding.conflict.size() == 1
                ? "nothing in the history accounts for this operation:\n"
                : "these operations cannot all be right, in whatever order they took effect:\n";
    text += draw_timeline(history, finding.conflict);
  }
  const std::size_t ordered = finding.order.size();
  if (finding.verdict == Verdict::violation && ordered > 0) {
    const std::size_t first = with_order || ordered < kPrefixRows ? 0 : ordered - kPrefixRows;
    text += fmt::format("  the longest prefix that can be ordered has {}{}:\n",
                        counted(ordered, "operation"), first > 0 ? ", and ends" : "");
    text += numbered_rows(history, finding.order, first);
  } else if (with_order) {
    text += numbered_rows(history, finding.order, 0);
  }
  return text;
}

}  // namespace

engine::Outcome check(const std::string& file, const CheckOptions& options, const Budget& budget) {
  Checked checked{.finding = {Verdict::unknown, why_stopped()}};
  auto& [recorded, finding] = checked;
  try {
    if (!must_stop()) {
      checked =
          check_history(file == "-" ? "stdin" : file, read_text(file), options.reading, budget);
    }
  } catch (const std::bad_alloc&) {
    finding.reason = "the machine's memory ran out";
  }

  const History& history = recorded.history;
  engine::Outcome outcome{.title = file,
                          .verdict = finding.verdict,
                          .reason = finding.reason,
                          .failure = to_string(engine::Failure::property),
                          .notes = recorded.warnings,
                          .figures = {{"file", file},
                                      {"operations", recorded.operations()},
                                      {"failed", recorded.failures.size()},
                                      {"unchecked_reads", recorded.unchecked_reads},
                                      {"format", recorded.format},
                                      {"model", or_null(history.model)},
                                      {"warnings", recorded.warnings},
                                      {"conflict", operations_json(history, finding.conflict)},
                                      {"ordered", finding.order.size()}},
                          .summary = summary_of(recorded, finding, options.order),
                          .facts = {{"operations", with_commas(recorded.operations())}}};
  if (options.order) outcome.figures["order"] = operations_json(history, finding.order);
  if (!recorded.failures.empty()) {
    outcome.facts.push_back({"failed and left out", with_commas(recorded.failures.size())});
  }
  if (recorded.property) outcome.facts.push_back({"model", history.model});
  outcome.facts.push_back({"format", recorded.format});
  engine::Run& run = outcome.trace.emplace().run;
  run.finding = std::move(finding);
  run.history = std::move(recorded.history);
  return outcome;
}

}  // namespace holdfast::sim::detail::verbs
