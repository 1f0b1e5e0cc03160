/// How holdfast/check.hpp reaches the tool from a program that the tool has built and loaded.
/// Nothing here is for users.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

namespace holdfast::check::detail {

struct Interval {
  std::uint64_t called = 0;
  std::optional<std::uint64_t> returned{};
  std::uint64_t key = 0;
  bool read_only = false;
};

/// States are numbered from 0, the initial one.
struct Transition {
  std::size_t state = 0;
  bool as_recorded = false;
};

/// The program and the tool have a heap each, so only plain data passes between them.
struct HistoryQuery {
  const Interval* intervals = nullptr;
  std::size_t size = 0;
  /// The times are a recorder's. A history that is not linearizable then ends the execution.
  bool recorded = false;
  void* context = nullptr;
  Transition (*step)(void* context, std::size_t state, std::size_t record) = nullptr;
  /// Gives the record's result, if that is a number.
  bool (*result)(void* context, std::size_t record, long long* number) = nullptr;

  int verdict = 0;               ///< A `Verdict`.
  std::size_t* order = nullptr;  ///< Both lists have room for `size` positions.
  std::size_t order_size = 0;
  std::size_t* conflict = nullptr;
  std::size_t conflict_size = 0;
};

extern "C" {
/// Between these, the thread has the recorders to itself, and is ordered with no other.
void holdfast_recorder_lock();
void holdfast_recorder_unlock();
/// The time of a call or of a return.
std::uint64_t holdfast_recorder_time(bool returns);
void holdfast_judge(HistoryQuery* query);
}

}  // namespace holdfast::check::detail
