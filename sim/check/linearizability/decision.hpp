/// What the deciders of linearizability take and give.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

#include "sim/check/property.hpp"

namespace holdfast::sim::detail::inline check {

/// An operation, as far as linearizability cares.
struct Entry {
  Call call;
  Value result = 0;
  std::uint64_t called = 0;
  std::uint64_t returned = kNever;
  std::uint32_t id = 0;   ///< Its position in `History::operations`.
  bool answered = false;  ///< Whether `result` is known. If not, any result will do.
  bool optional = false;  ///< It may also have done nothing at all. Only `search` knows this.
  bool follows = false;   ///< It takes effect after the entry before it, whose times it shares.

  bool pending() const { return returned == kNever; }
  std::optional<Value> answer() const { return answered ? std::optional{result} : std::nullopt; }
};

/// In the order of their calls.
using Entries = std::vector<Entry>;

/// Positions in an `Entries`.
using Positions = std::vector<std::uint32_t>;

inline constexpr std::uint32_t kNowhere = ~std::uint32_t{0};

struct Decision {
  Verdict verdict = Verdict::ok;
  /// A linearization; or, with `stuck`, one of the longest prefix that has any.
  Positions order{};
  /// Of a violation, if known: operations that are a violation with all others left out,
  Positions conflict{};
  /// and the first operation whose return no order gets past.
  std::uint32_t stuck = kNowhere;
};

/// An operation and an instant at which it takes effect.
struct Point {
  std::uint64_t time = 0;
  std::uint32_t operation = 0;
};

/// By time, and as given where times are equal. Points at `kNever` are left out.
Positions order_of(std::vector<Point> points);

/// Counts work against the memory of a budget, which is 2 GB by default, and the thread's deadline.
class Meter {
 public:
  explicit Meter(const Budget& budget, std::uint64_t steps = ~std::uint64_t{0})
      : bytes_(budget.bytes != 0 ? budget.bytes : std::size_t{2} << 30), steps_(steps) {}

  /// Counts one step of a search, and says whether it may go on.
  bool step() { return (++taken_ % kStepsPerLook != 0 || look()) && stopped_.empty(); }
  /// Counts `steps` at once.
  bool steps(std::uint64_t steps) {
    taken_ += steps;
    return look();
  }
  /// Whether a search may hold this much memory.
  bool allows(std::size_t bytes);
  /// Which limit was reached, or empty.
  const std::string& stopped() const { return stopped_; }
  /// Whether that limit was only the steps of a side job.
  bool out_of_steps() const { return taken_ > steps_; }
  std::uint64_t taken() const { return taken_; }
  std::uint64_t steps_left() const { return steps_ - std::min(steps_, taken_); }
  /// A meter for optional work: the time that is left, and at most `steps` steps.
  Meter side_job(std::uint64_t steps) const { return Meter({.bytes = bytes_}, steps); }

 private:
  static constexpr std::uint64_t kStepsPerLook = 256;

  bool look();

  std::size_t bytes_;
  std::uint64_t steps_;
  std::uint64_t taken_ = 0;
  std::string stopped_;
};

}  // namespace holdfast::sim::detail::inline check
