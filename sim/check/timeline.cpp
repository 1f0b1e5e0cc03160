#include "sim/check/timeline.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/terminal.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

constexpr std::size_t kMostRows = 16;
constexpr std::size_t kMostFaultRows = 3;

struct Row {
  std::string who;
  std::uint64_t from = 0;
  std::uint64_t to = 0;
  char mark = '|';
  std::string what;
  std::string where;
};

std::string span_text(const char* unit, std::uint64_t from, std::uint64_t to) {
  if (to == kNever || to == from) return fmt::format("{} {}", unit, from);
  return fmt::format("{}s {}-{}", unit, from, to);
}

Row operation_row(const History& history, const Operation& operation) {
  Row row{describe_process(history, operation.process), operation.called, operation.returned, '|',
          printable(describe(history, operation))};
  const bool open = operation.pending();
  if (operation.called_line != 0) {
    row.where = span_text("line", operation.called_line, open ? kNever : operation.returned_line);
  } else if (history.clocked) {
    row.where =
        span_text("cycle", operation.called_cycle, open ? kNever : operation.returned_cycle);
  }
  return row;
}

/// The last few faults before the rows end, and the crashes of processes whose rows stay open.
void add_events(const History& history, std::vector<Row>& rows) {
  std::uint64_t end = 0;
  bool any_open = false;
  for (const Row& row : rows) {
    end = std::max(end, row.to);
    any_open = any_open || row.to == kNever;
  }
  const auto at = [&](std::uint64_t cycle) {
    return history.clocked ? span_text("cycle", cycle, cycle) : "";
  };
  std::size_t shown = 0;
  for (std::size_t left = history.faults.size(); left > 0; --left) {
    const auto& fault = history.faults[left - 1];
    if (fault.from > end || ++shown > kMostFaultRows) continue;
    rows.push_back(
        {"", fault.from, fault.from, '*', "fault: " + printable(fault.where), at(fault.cycle)});
  }
  if (!any_open) return;
  for (const Crash& crash : history.crashes) {
    if (rows.size() >= 2 * kMostRows) break;
    rows.push_back({describe_process(history, crash.process), crash.time, crash.time, 'X', "crash",
                    at(crash.cycle)});
  }
}

}  // namespace

std::string draw_timeline(const History& history, const std::vector<std::size_t>& operations) {
  std::vector<Row> rows;
  for (const std::size_t position : operations) {
    if (rows.size() < kMostRows)
      rows.push_back(operation_row(history, history.operations[position]));
  }
  if (rows.empty()) return "";
  add_events(history, rows);
  std::stable_sort(rows.begin(), rows.end(),
                   [](const Row& a, const Row& b) { return a.from < b.from; });

  std::vector<std::uint64_t> times;
  std::size_t who_width = 0;
  std::size_t what_width = 0;
  for (const Row& row : rows) {
    times.insert(times.end(), {row.from, row.to});
    who_width = std::max(who_width, row.who.size());
    what_width = std::max(what_width, std::min<std::size_t>(row.what.size(), 40));
  }
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  const std::size_t scale = times.size() > 12 ? 2 : 3;
  const auto column = [&](std::uint64_t time) {
    return scale * std::size_t(std::lower_bound(times.begin(), times.end(), time) - times.begin());
  };

  std::string text;
  for (const Row& row : rows) {
    std::string lane(column(times.back()) + 1, ' ');
    const std::size_t from = column(row.from);
    const std::size_t to = column(row.to);
    lane.replace(from, to - from, to - from, '-');
    lane[from] = row.mark;
    lane[to] = row.to == kNever ? '>' : row.mark;
    if (row.mark != '|') lane = paint(Colour::yellow, lane);
    text += fmt::format("  {:{}} {}  ", row.who, who_width, lane);
    text += row.where.empty()
                ? row.what
                : fmt::format("{:{}}  {}", row.what, what_width, paint(Colour::dim, row.where));
    text += '\n';
  }
  if (operations.size() > kMostRows) {
    text += fmt::format("  and {} more\n", with_commas(operations.size() - kMostRows));
  }
  return text;
}

}  // namespace holdfast::sim::detail::inline check
