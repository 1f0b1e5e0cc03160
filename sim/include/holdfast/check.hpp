/// Checks that a history of your own system is linearizable, with the checker of `holdfast check`.
/// Link `holdfast::sim`.
///
///     holdfast::check::Recorder<Set> recorder;
///     // On any thread:
///     recorder.record({Set::insert, 5}, [&] { return real_set.insert(5); });
///     // When all have finished:
///     assert(recorder.check().verdict == holdfast::check::Verdict::ok);
///
/// A model is a copyable class with one member `Result apply(Operation)`. It may own memory. Equal
/// states are told by `<`, which `auto operator<=>(const Model&) const = default;` gives, or by
/// their bytes if the class is plain data. Results are compared with `==`.
///
/// Two optional static members make checking faster. `bool is_read_only(const Operation&)` names
/// operations that change nothing. `std::uint64_t key(const Operation&)` promises that operations
/// with different keys never affect each other.
///
/// In a program that `holdfast explore` or `holdfast run` builds, nothing need be linked. There a
/// recorder orders no thread with another, and is judged at `check` or else when it is destroyed.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <map>
#include <mutex>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "holdfast/check_program.hpp"
#include "holdfast/object.hpp"
#include "holdfast/verdict.hpp"

namespace holdfast::check {

using holdfast::Verdict;

/// One operation. Times may be in any unit. Operations overlap unless one returned strictly before
/// the other was called.
template <class Model>
struct Record {
  OperationOf<Model> operation;
  std::uint64_t called = 0;
  /// Empty if it never returned: it may take effect at any later time, or never.
  std::optional<ResultOf<Model>> result{};
  std::uint64_t returned = 0;
};

/// Past either the verdict is `unknown`.
struct Limits {
  double seconds = 60;
  std::size_t bytes = std::size_t{2} << 30;  ///< For the search, with its copies of the model.
};

/// Operations are named by their position in the history.
struct Report {
  Verdict verdict = Verdict::ok;
  std::vector<std::size_t> order{};     ///< A linearization, or one of the longest prefix with any.
  std::vector<std::size_t> conflict{};  ///< A few operations that cannot all be right.
};

namespace detail {

/// A model's states, by their numbers.
class States {
 public:
  struct Stock {
    std::size_t copies = 0;  ///< Of the model.
    std::size_t bytes = 0;   ///< Without the memory that those own.
  };

  virtual ~States() = default;
  /// With `is_new`, no search has tried the record yet, so it is not likely to come back.
  virtual Transition step(std::size_t state, std::size_t record, bool is_new) = 0;
  /// Frees the older half of the copies of the model.
  virtual void thin_out() = 0;
  virtual Stock stock() const = 0;
};

Report check_intervals(const std::vector<Interval>& intervals, States& states,
                       const Limits& limits);

template <class Model>
struct StateOrder {
  bool operator()(const Model& a, const Model& b) const {
    if constexpr (requires { a < b; }) {
      return a < b;
    } else {
      static_assert(std::is_trivially_copyable_v<Model>,
                    "holdfast: a model that owns memory needs an order, such as "
                    "'auto operator<=>(const Model&) const = default;'");
      return std::memcmp(&a, &b, sizeof(Model)) < 0;
    }
  }
};

/// One model is changed in place for as long as the search only goes forward. A state of which no
/// copy is kept is made again, by the operations that led to it. Equal states may then have two
/// numbers, which costs the search time but changes no verdict.
template <class Model>
class StatesOf final : public States {
 public:
  StatesOf(const std::vector<Record<Model>>& history, const std::vector<Interval>& intervals,
           const Model& initial)
      : history_(history), intervals_(intervals), initial_(initial), states_(1) {}

  Transition step(std::size_t state, std::size_t record, bool is_new) override {
    const bool reads = intervals_[record].read_only;
    if (!latest_ || latest_state_ != state) latest_.emplace(restored(state));
    latest_state_ = state;
    const bool as_recorded = apply(*latest_, record);
    if (reads) return {state, as_recorded};
    latest_state_ = states_.size();
    states_.push_back({state, record});
    if (is_new) return {latest_state_, as_recorded};
    const std::size_t first = keep(*latest_, latest_state_)->second.state;
    if (first != latest_state_) states_.pop_back();
    return {latest_state_ = first, as_recorded};
  }

  void thin_out() override {
    const std::size_t half = by_age_.size() / 2;
    for (std::size_t i = 0; i < half; ++i) copies_.erase(by_age_[i]);
    by_age_.erase(by_age_.begin(), by_age_.begin() + static_cast<std::ptrdiff_t>(half));
    freed_ += half;
  }

  Stock stock() const override {
    constexpr std::size_t kBytesPerCopy = sizeof(Model) + 64;
    return {copies_.size(), copies_.size() * kBytesPerCopy + states_.size() * sizeof(State)};
  }

 private:
  struct State {
    std::size_t before = 0;
    std::size_t record = 0;
    std::size_t copy = 0;  // Copies count from 1, in the order in which they were made.
  };
  struct Copy {
    std::size_t state = 0;
    std::size_t number = 0;
  };
  using Copies = std::map<Model, Copy, StateOrder<Model>>;

  bool apply(Model& model, std::size_t position) const {
    const Record<Model>& record = history_[position];
    const ResultOf<Model> result = model.apply(OperationOf<Model>(record.operation));
    return !record.result || result == *record.result;
  }

  typename Copies::iterator keep(const Model& model, std::size_t state) {
    const auto [at, added] = copies_.try_emplace(model, Copy{state, freed_ + by_age_.size() + 1});
    if (added) by_age_.push_back(at);
    states_[state].copy = at->second.number;
    return at;
  }

  /// On a long way it leaves copies ever closer to the end, for a search that is backing out.
  Model restored(std::size_t state) {
    std::vector<std::size_t> way;
    for (; state != 0 && states_[state].copy <= freed_; state = states_[state].before) {
      way.push_back(state);
    }
    Model model = state == 0 ? initial_ : by_age_[states_[state].copy - freed_ - 1]->first;
    for (std::size_t left = way.size(), next_copy = left / 8; left-- > 0;) {
      apply(model, states_[way[left]].record);
      if (left != next_copy) continue;
      keep(model, way[left]);
      next_copy /= 8;
    }
    return model;
  }

  const std::vector<Record<Model>>& history_;
  const std::vector<Interval>& intervals_;
  const Model& initial_;
  std::vector<State> states_;
  Copies copies_;
  std::vector<typename Copies::iterator> by_age_;
  std::size_t freed_ = 0;
  std::optional<Model> latest_;
  std::size_t latest_state_ = 0;
};

#ifdef HOLDFAST_PROGRAM

struct RecorderMutex {
  static void lock() { holdfast_recorder_lock(); }
  static void unlock() { holdfast_recorder_unlock(); }
};

inline std::uint64_t next_time(std::uint64_t& /*time*/, bool returns) {
  return holdfast_recorder_time(returns);
}

template <class T>
bool as_number(const T& value, long long* number) {
  if constexpr (std::is_integral_v<T> || std::is_enum_v<T>) {
    *number = static_cast<long long>(value);
    return true;
  } else if constexpr (requires {
                         value.has_value();
                         *value;
                       }) {
    return value.has_value() && as_number(*value, number);
  }
  return false;
}

template <class Model>
Report ask_tool(const std::vector<Record<Model>>& history, const std::vector<Interval>& intervals,
                States& states, bool recorded) {
  struct Context {
    const std::vector<Record<Model>>& history;
    States& states;
  } context{history, states};
  Report report{Verdict::ok, std::vector<std::size_t>(history.size()),
                std::vector<std::size_t>(history.size())};
  HistoryQuery query{intervals.data(), intervals.size(), recorded, &context};
  query.step = [](void* self, std::size_t state, std::size_t record) {
    return static_cast<Context*>(self)->states.step(state, record, false);
  };
  query.result = [](void* self, std::size_t record, long long* number) {
    return as_number(static_cast<Context*>(self)->history[record].result, number);
  };
  query.order = report.order.data();
  query.conflict = report.conflict.data();
  holdfast_judge(&query);
  report.verdict = static_cast<Verdict>(query.verdict);
  report.order.resize(query.order_size);
  report.conflict.resize(query.conflict_size);
  return report;
}

#else

using RecorderMutex = std::mutex;

inline std::uint64_t next_time(std::uint64_t& time, bool /*returns*/) { return ++time; }

#endif

/// `recorded` says that the times are those of a `Recorder`.
template <class Model>
Report judge(const std::vector<Record<Model>>& history, const Model& initial,
             [[maybe_unused]] const Limits& limits, [[maybe_unused]] bool recorded) {
  std::vector<Interval> intervals;
  intervals.reserve(history.size());
  for (const Record<Model>& record : history) {
    Interval interval{record.called};
    if (record.result) interval.returned = record.returned;
    if constexpr (requires { Model::key(record.operation); }) {
      interval.key = Model::key(record.operation);
    }
    if constexpr (requires { Model::is_read_only(record.operation); }) {
      interval.read_only = Model::is_read_only(record.operation);
    }
    intervals.push_back(interval);
  }

  StatesOf<Model> states(history, intervals, initial);
#ifdef HOLDFAST_PROGRAM
  return ask_tool(history, intervals, states, recorded);
#else
  return check_intervals(intervals, states, limits);
#endif
}

}  // namespace detail

/// The records may be in any order. Throws `std::invalid_argument` if one returns before its call.
template <class Model>
Report linearizable(const std::vector<Record<Model>>& history, const Model& initial = Model{},
                    const Limits& limits = {}) {
  return detail::judge(history, initial, limits, false);
}

/// Records operations from any number of threads.
template <class Model>
class Recorder {
 public:
#ifdef HOLDFAST_PROGRAM
  ~Recorder() {
    if constexpr (std::is_default_constructible_v<Model>) {
      if (checked_ != history_.size()) check();
    }
  }
#endif

  /// Calls `perform`, which does `operation` on the real system, and gives its result. If it
  /// throws, the operation is recorded as one that never returned.
  template <std::invocable Perform>
  ResultOf<Model> record(OperationOf<Model> operation, Perform&& perform) {
    std::unique_lock lock(mutex_);
    const std::uint64_t called = detail::next_time(time_, false);
    const std::size_t position = history_.size();
    history_.push_back({std::move(operation), called});
    lock.unlock();
    ResultOf<Model> result = std::forward<Perform>(perform)();
    lock.lock();
    const std::uint64_t returned = detail::next_time(time_, true);
    history_[position].result = result;
    history_[position].returned = returned;
    return result;
  }

  /// So far, in the order of the calls.
  std::vector<Record<Model>> history() const {
    const std::lock_guard lock(mutex_);
    return history_;
  }

  Report check(const Model& initial = Model{}, const Limits& limits = {}) const {
    std::unique_lock lock(mutex_);
    const std::vector<Record<Model>> records = history_;
    checked_ = records.size();
    lock.unlock();
    return detail::judge(records, initial, limits, true);
  }

 private:
  mutable detail::RecorderMutex mutex_;
  mutable std::size_t checked_ = 0;
  std::vector<Record<Model>> history_;
  std::uint64_t time_ = 0;
};

}  // namespace holdfast::check
