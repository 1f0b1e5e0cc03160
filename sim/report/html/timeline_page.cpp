#include <fmt/core.h>

#include <algorithm>

#include "html_assets.hpp"
#include "sim/check/history_writer.hpp"
#include "sim/report/html/document.hpp"

namespace holdfast::sim::detail::report {
namespace {

std::string step_text(const engine::Step& step, const Sites& sites) {
  switch (step.kind) {
    case engine::Step::Kind::statement:
      return "local statement";
    case engine::Step::Kind::delay:
      return fmt::format("delay {}Δ", step.value);
    case engine::Step::Kind::restart:
      return "restart";
    case engine::Step::Kind::coin:
      return fmt::format("coin → {}", step.value);
    default:
      break;
  }
  const Access& access = step.access;
  std::string text = describe(sites, access);
  if (step.kind == engine::Step::Kind::open) return "begin " + text;
  if (step.kind == engine::Step::Kind::commit) return "end " + text;
  if (access.op == Op::write || access.op == Op::flush) return text;
  if (access.bank != Bank::sticky) return fmt::format("{} → {}", text, step.value);
  constexpr std::array kStickyCodes = {"empty", "empty", "0", "1"};
  return fmt::format("{} → {}", text, kStickyCodes.at(step.value & 3));
}

/// One history as the JSON object that timeline.js reads.
class TimelineData {
 public:
  explicit TimelineData(const engine::Outcome& outcome)
      : outcome_(outcome),
        trace_(*outcome.trace),
        history_(trace_.run.history),
        finding_(trace_.run.finding) {
    choose_operations();
  }

  std::string json() const {
    const auto fault_json = [](const Fault& fault) {
      return fmt::format(R"({{"where":{},"from":{},"until":{},"cycle":{}}})",
                         json_string(fault.where), fault.from, std::max(fault.from, fault.until),
                         fault.cycle);
    };
    const auto crash_json = [](const Crash& crash) {
      return fmt::format(R"({{"process":{},"time":{},"cycle":{}}})", crash.process, crash.time,
                         crash.cycle);
    };
    return fmt::format(
        R"({{{},"clocked":{},"total":{},"functions":{},"operations":{},)"
        R"("conflict":{},"order":{},"steps":{},"faults":{},"crashes":{},"recovery":{},"names":{{{}}}}})",
        heading_members(outcome_), history_.clocked, history_.operations.size(),
        json_array(history_.functions, [](const Function& f) { return json_string(f.name); }),
        json_array(shown_, [&](std::size_t i) { return operation_json(history_.operations[i]); }),
        positions_json(finding_.conflict), positions_json(finding_.order), steps_json(),
        json_array(history_.faults, fault_json), json_array(history_.crashes, crash_json),
        recovery_json(), names_members());
  }

 private:
  void choose_operations() {
    const std::vector<std::size_t>& conflict = finding_.conflict;
    const std::size_t total = history_.operations.size();
    const std::size_t focus =
        conflict.empty() ? 0 : *std::max_element(conflict.begin(), conflict.end());
    const std::size_t count = std::min(total, kMaxPageOperations);
    const std::size_t first = std::min(total - count, focus - std::min(focus, count / 2));
    for (const std::size_t i : conflict) {
      if (i < first) shown_.push_back(i);
    }
    std::sort(shown_.begin(), shown_.end());
    for (std::size_t i = first; i < first + count; ++i) shown_.push_back(i);
    if (focus < total) focus_time_ = history_.operations[focus].called;
  }

  /// `operations` as positions among those shown.
  std::string positions_json(const std::vector<std::size_t>& operations) const {
    std::vector<std::ptrdiff_t> positions;
    for (const std::size_t i : operations) {
      const auto at = std::lower_bound(shown_.begin(), shown_.end(), i);
      if (at != shown_.end() && *at == i) positions.push_back(at - shown_.begin());
    }
    return json_array(positions, [](std::ptrdiff_t at) { return std::to_string(at); });
  }

  std::string operation_json(const Operation& operation) const {
    return fmt::format(
        "[{},{},{},{},{},{},{},{},{},{}]", operation.process, operation.call.function,
        json_string(describe(history_, operation)), operation.called,
        operation.pending() ? "null" : std::to_string(operation.returned), operation.called_cycle,
        operation.returned_cycle, operation.called_line, operation.returned_line, operation.steps);
  }

  std::string steps_json() const {
    if (!trace_.sites) return "[]";
    std::vector<const engine::Step*> steps;
    std::size_t before_focus = 0;
    for (const engine::Step& step : trace_.run.steps) {
      using Kind = engine::Step::Kind;
      if (step.kind == Kind::call || step.kind == Kind::crash || step.kind == Kind::upset) continue;
      steps.push_back(&step);
      if (step.time < focus_time_) ++before_focus;
    }
    if (steps.size() > kMaxPageSteps) {
      const std::size_t first = before_focus - std::min(before_focus, kMaxPageSteps / 2);
      steps.erase(steps.begin(), steps.begin() + static_cast<std::ptrdiff_t>(first));
      steps.resize(std::min(steps.size(), kMaxPageSteps));
    }
    return json_array(steps, [&](const engine::Step* step) {
      return fmt::format("[{},{},{},{}]", step->process, step->time, step->cycle,
                         json_string(step_text(*step, *trace_.sites)));
    });
  }

  /// For each process whose name is not its number, a member of a JSON object.
  std::string names_members() const {
    std::string members;
    for (std::uint32_t i = 0; i < history_.process_names.size(); ++i) {
      const std::uint32_t process = kFirstNamedProcess + i;
      members += fmt::format(R"({}"{}":{})", i == 0 ? "" : ",", process,
                             json_string(describe_process(history_, process)));
    }
    return members;
  }

  std::string recovery_json() const {
    if (!finding_.recovery) return "null";
    const Recovery& recovery = *finding_.recovery;
    return fmt::format(R"({{"operations":{},"cycles":{},"time":{}}})", recovery.operations,
                       recovery.cycles, recovery.time);
  }

  const engine::Outcome& outcome_;
  const engine::Trace& trace_;
  const History& history_;
  const Finding& finding_;
  std::vector<std::size_t> shown_;  // Ascending.
  std::uint64_t focus_time_ = 0;
};

}  // namespace

std::string timeline_page(const std::vector<const engine::Outcome*>& outcomes) {
  const std::string data = json_array(
      outcomes, [](const engine::Outcome* outcome) { return TimelineData(*outcome).json(); });
  const std::string script = std::string(html_assets::timeline_model_js) +
                             std::string(html_assets::timeline_chart_js) +
                             std::string(html_assets::timeline_js);
  return html_document(html_assets::timeline_html, script, data);
}

}  // namespace holdfast::sim::detail::report
