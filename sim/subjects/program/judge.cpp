#include "sim/subjects/program/judge.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <vector>

#include "holdfast/check.hpp"

namespace holdfast::sim::detail::program {
namespace {

using PublicVerdict = holdfast::check::Verdict;

Verdict answer(HistoryQuery& query, const holdfast::check::Report& report) {
  query.verdict = static_cast<int>(report.verdict);
  query.order_size = report.order.size();
  query.conflict_size = report.conflict.size();
  std::copy(report.order.begin(), report.order.end(), query.order);
  std::copy(report.conflict.begin(), report.conflict.end(), query.conflict);
  return report.verdict == PublicVerdict::ok          ? Verdict::ok
         : report.verdict == PublicVerdict::violation ? Verdict::violation
                                                      : Verdict::unknown;
}

/// Wing and Gong's search, with each pair of a set of records and a state tried once.
class OrderSearch {
 public:
  using Records = std::uint64_t;
  static constexpr std::size_t kMostRecords = 64;

  OrderSearch(const HistoryQuery& query,
              const std::function<bool(std::size_t, std::size_t)>& precedes)
      : query_(query), earlier_(query.size) {
    for (std::size_t record = 0; record < query.size; ++record) {
      if (!query.intervals[record].returned) continue;
      returned_ |= Records{1} << record;
      for (std::size_t later = 0; later < query.size; ++later) {
        if (precedes(record, later)) earlier_[later] |= Records{1} << record;
      }
    }
  }

  bool extends(Records done, std::size_t state) {
    if ((returned_ & ~done) == 0) return true;
    if (!tried_.emplace(done, state).second) return false;
    for (std::size_t record = 0; record < query_.size; ++record) {
      if ((done >> record & 1) != 0 || (earlier_[record] & ~done) != 0) continue;
      const auto [next, as_recorded] = query_.step(query_.context, state, record);
      order.push_back(record);
      if (as_recorded && extends(done | Records{1} << record, next)) return true;
      order.pop_back();
    }
    return false;
  }

  std::vector<std::size_t> order;

 private:
  const HistoryQuery& query_;
  std::vector<Records> earlier_;
  Records returned_ = 0;
  std::set<std::pair<Records, std::size_t>> tried_;
};

}  // namespace

Verdict judge_by_time(HistoryQuery& query) {
  const auto step = [&query](std::size_t state, std::size_t record) {
    return query.step(query.context, state, record);
  };
  return answer(query, holdfast::check::detail::check_intervals(
                           {query.intervals, query.intervals + query.size}, step, 0, {}));
}

Verdict judge_by_order(HistoryQuery& query,
                       const std::function<bool(std::size_t, std::size_t)>& precedes) {
  if (query.size > OrderSearch::kMostRecords) return answer(query, {PublicVerdict::unknown});
  OrderSearch search(query, precedes);
  if (search.extends(0, 0)) return answer(query, {PublicVerdict::ok, search.order});
  holdfast::check::Report report{PublicVerdict::violation};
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
