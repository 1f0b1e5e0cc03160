/// Answers a program that asks whether its history is linearizable.
#pragma once

#include <cstddef>
#include <functional>
#include <string>

#include "holdfast/check_program.hpp"
#include "sim/check/property.hpp"

namespace holdfast::sim::detail::program {

using holdfast::check::detail::HistoryQuery;

/// By the order of the times, with the checker of `holdfast check`. Both fill in the answer.
Verdict judge_by_time(HistoryQuery& query);

/// By any partial order of the records, such as happens-before, which need not be one of intervals.
Verdict judge_by_order(HistoryQuery& query,
                       const std::function<bool(std::size_t, std::size_t)>& precedes);

inline constexpr const char* kNotLinearizable = "the recorded calls are not linearizable";
inline constexpr const char* kRunPassed =
    "no assertion failed (only explore finds races and weak orderings)";
inline constexpr const char* kNotJudged = "the recorded calls are too many to judge";

/// "call 3 -> 5".
std::string describe_record(const HistoryQuery& query, std::size_t record);

}  // namespace holdfast::sim::detail::program
