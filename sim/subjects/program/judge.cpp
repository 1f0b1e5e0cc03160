#include "sim/subjects/program/judge.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "holdfast/check.hpp"
#include "sim/check/linearizability/partial_order.hpp"

namespace holdfast::sim::detail::program {
namespace {

Verdict answer(HistoryQuery& query, const holdfast::check::Report& report) {
  query.verdict = static_cast<int>(report.verdict);
  query.order_size = report.order.size();
  query.conflict_size = report.conflict.size();
  std::copy(report.order.begin(), report.order.end(), query.order);
  std::copy(report.conflict.begin(), report.conflict.end(), query.conflict);
  return report.verdict;
}

/// The copies of the model are the program's, and are freed with its memory.
class ProgramStates final : public holdfast::check::detail::States {
 public:
  explicit ProgramStates(const HistoryQuery& query) : query_(query) {}

  holdfast::check::detail::Transition step(std::size_t state, std::size_t record, bool) override {
    return query_.step(query_.context, state, record);
  }
  void thin_out() override {}
  Stock stock() const override { return {}; }

 private:
  const HistoryQuery& query_;
};

}  // namespace

Verdict judge_by_time(HistoryQuery& query) {
  ProgramStates states(query);
  return answer(query, holdfast::check::detail::check_intervals(
                           {query.intervals, query.intervals + query.size}, states, {}));
}

Verdict judge_by_order(HistoryQuery& query,
                       const std::function<bool(std::size_t, std::size_t)>& precedes) {
  if (query.size > PartialOrder::kMostCalls) return answer(query, {Verdict::unknown});
  const auto returned = [&](std::size_t record) {
    return query.intervals[record].returned.has_value();
  };
  const auto step = [&](std::size_t state, std::size_t record) {
    const auto [next, as_recorded] = query.step(query.context, state, record);
    return as_recorded ? std::optional(next) : std::nullopt;
  };
  const auto order = PartialOrder(query.size, returned, precedes).linearize(0, step);
  if (order) return answer(query, {Verdict::ok, *order});
  holdfast::check::Report report{Verdict::violation};
  for (std::size_t record = 0; record < query.size; ++record) report.conflict.push_back(record);
  return answer(query, report);
}

std::string describe_record(const HistoryQuery& query, std::size_t record) {
  long long number = 0;
  if (!query.intervals[record].returned) return fmt::format("call {}, which never returns", record);
  if (!query.result(query.context, record, &number)) return fmt::format("call {}", record);
  return fmt::format("call {} -> {}", record, number);
}

}  // namespace holdfast::sim::detail::program
