/// The actions of the present execution, each with the state in which its thread asked for it.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "sim/base/random.hpp"
#include "sim/subjects/program/rehearsal.hpp"

namespace holdfast::sim::detail::program {

/// Of two orderings of a read.
inline bool is_no_stronger(Order order, Order other) {
  return (!executions::acquires(order) || executions::acquires(other)) &&
         (order != Order::sequential || other == Order::sequential);
}

struct Step {
  Pose pose;
  Value answer = 0;
  Order order = Order::relaxed;  ///< That it had in effect.
  std::uint8_t thread = 0;
  bool wrote = false;
  bool changed = false;  ///< It wrote another value than it read, and not to a lock.
  bool failed_weakly = false;
  bool has_stack = false;
  Address misled_by = 0;           ///< A counter of tries, or 0; see retries.hpp.
  std::uint32_t previous = 0;      ///< The number of its thread's step before it, from 1.
  std::uint32_t visit = 0;         ///< The spin watch's last before it,
  std::uint32_t first_access = 0;  ///< and its first after it.
  std::size_t stack = 0;
};

/// Most rehearsals find nothing, so a place where they keep failing is soon left alone.
class Prospects {
 public:
  struct Entry {
    std::int32_t& failures;  ///< Less a credit for each success.

    bool is_poor() const { return failures >= kMostFailures; }
    void fail() const { ++failures; }
    void succeed() const { failures = std::max(failures - kMostFailures, -kMostCredit); }
  };

  Entry of(std::uint64_t place) { return {failures_[mix(place, 0) % failures_.size()]}; }

 private:
  static constexpr std::int32_t kMostFailures = 24;
  static constexpr std::int32_t kMostCredit = 1 << 20;

  std::array<std::int32_t, 4096> failures_{};
};

class Steps {
 public:
  /// Call before the thread is given the event.
  Step& add(const Thread& thread, const executions::Event& event, const SpinWatch& watch) {
    const std::span<const std::byte> stack = stack_of(thread);
    const bool keeps_stack = event.reads && stack.size() <= kDeepest && bytes_ < kMostBytes;
    Step& step =
        steps_.emplace_back(Step{.pose = Pose(thread),
                                 .answer = event.answer,
                                 .order = event.order,
                                 .thread = thread.number,
                                 .wrote = event.writes,
                                 .changed = event.writes && !thread.action.locking &&
                                            (!event.reads || event.written != event.answer),
                                 .failed_weakly = event.failed_weakly,
                                 .has_stack = keeps_stack,
                                 .previous = last_[thread.number],
                                 .visit = thread.quiet.last_visit,
                                 .first_access = watch.sizes().accesses,
                                 .stack = bytes_});
    last_[thread.number] = static_cast<std::uint32_t>(steps_.size());
    if (!keeps_stack) return step;
    bytes_ += stack.size();
    if (bytes_ > stacks_.size()) stacks_.resize(2 * bytes_);
    std::copy(stack.begin(), stack.end(), &stacks_[step.stack]);
    return step;
  }

  /// These give null if there is none.
  Step* last_of(const Thread& thread) { return numbered(last_[thread.number]); }
  Step* before(const Step& step) { return numbered(step.previous); }

  const std::byte* stack_at(const Step& step) const { return &stacks_[step.stack]; }
  std::size_t size() const { return steps_.size(); }
  void truncate(std::size_t size) {
    for (; steps_.size() > size; steps_.pop_back()) {
      last_[steps_.back().thread] = steps_.back().previous;
      bytes_ = steps_.back().stack;
    }
  }

 private:
  static constexpr std::size_t kDeepest = std::size_t{32} << 10;
  static constexpr std::size_t kMostBytes = std::size_t{64} << 20;

  Step* numbered(std::uint32_t number) { return number == 0 ? nullptr : &steps_[number - 1]; }

  std::vector<Step> steps_;
  std::array<std::uint32_t, executions::kMaxThreads> last_{};
  std::vector<std::byte> stacks_;  // Keeps what lies past `bytes_`.
  std::size_t bytes_ = 0;
};

}  // namespace holdfast::sim::detail::program
