/// Linearizability under any partial order of calls, such as happens-before, which need not be one
/// of intervals. It is Wing and Gong's search, with each pair of a set of calls and a state tried
/// once.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <vector>

namespace holdfast::sim::detail::inline check {

/// Calls and states are numbers.
class PartialOrder {
 public:
  static constexpr std::size_t kMostCalls = 64;

  /// A call that is not `required` may also be left out, and precedes nothing.
  PartialOrder(std::size_t calls, const auto& required, const auto& precedes) : calls_(calls) {
    for (std::size_t call = 0; call < calls; ++call) {
      if (!required(call)) continue;
      required_ |= Calls{1} << call;
      for (std::size_t later = 0; later < calls; ++later) {
        if (precedes(call, later)) earlier_[later] |= Calls{1} << call;
      }
    }
  }

  /// `step(state, call)` gives the next state, or nothing if the call's result is wrong there.
  std::optional<std::vector<std::size_t>> linearize(std::size_t start, const auto& step) && {
    order_.reserve(calls_);
    return extends(0, start, step) ? std::optional(std::move(order_)) : std::nullopt;
  }

 private:
  using Calls = std::uint64_t;

  bool extends(Calls done, std::size_t state, const auto& step) {
    if ((required_ & ~done) == 0) return true;
    if (dead_ends_.contains({done, state})) return false;
    for (std::size_t call = 0; call < calls_; ++call) {
      if ((done >> call & 1) != 0 || (earlier_[call] & ~done) != 0) continue;
      const std::optional<std::size_t> next = step(state, call);
      order_.push_back(call);
      if (next && extends(done | Calls{1} << call, *next, step)) return true;
      order_.pop_back();
    }
    dead_ends_.emplace(done, state);
    return false;
  }

  std::size_t calls_;
  Calls required_ = 0;
  std::array<Calls, kMostCalls> earlier_{};
  std::vector<std::size_t> order_;
  std::set<std::pair<Calls, std::size_t>> dead_ends_;
};

}  // namespace holdfast::sim::detail::inline check
