/// Waiting for another thread or process, for a bounded time. It decides only speed: whoever has
/// waited long enough goes on without the other.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <optional>
#include <thread>

#include "holdfast/native.hpp"

namespace holdfast::detail {

#ifdef HOLDFAST_PROGRAM
/// `holdfast explore` tries every timing anyway, so no wait takes place.
inline constexpr bool kWaits = false;
#else
inline constexpr bool kWaits = true;
#endif

/// Counts from its first pause, so a call that never waits reads no clock.
class Patience {
 public:
  using Clock = std::chrono::steady_clock;
  using Time = std::chrono::nanoseconds;

  /// A thread that has not finished a step by now has probably lost its core.
  static constexpr Time kLongestStep = std::chrono::microseconds(300);
  static constexpr unsigned kLeastCrowd = 3;

  /// Lets a moment pass. False, at once, if `limit` has passed. In a `crowd` of others who wait for
  /// the same, it sleeps so long that together they wake no more often than one would.
  bool pause(Time limit, unsigned crowd = 0) {
    if (!kWaits || limit == Time::zero()) return false;
    const Clock::time_point now = Clock::now();
    if (!start_) start_ = now;
    const Time waited = now - *start_;
    if (waited >= limit) return false;
    if (crowd >= kLeastCrowd) {
      std::this_thread::sleep_for(std::min(std::max(waited, crowd * kLongestStep), limit - waited));
    } else if (waited > kLongestSpin) {
      // The other may need this very core.
      std::this_thread::sleep_for(std::min(waited, limit - waited));
    } else {
      spin_for(kPoll);
    }
    return true;
  }

 private:
  static constexpr Time kPoll{60};
  static constexpr Time kLongestSpin = std::chrono::microseconds(10);

  std::optional<Clock::time_point> start_;
};

/// Threads that update in tight loops get more done one after the other, in long runs, than
/// together: the object then stays in one cache. So such a thread stays away when it meets another,
/// for twice as long each time, and in the end it sleeps. One that does more between its updates
/// never does.
class Runs {
 public:
  void count_call() { ++calls_; }

  /// The thread goes on with its calls.
  void resume() {
    resumed_ = Patience::Clock::now();
    calls_ = 0;
  }

  /// The thread has met another. False if it does not call in a tight loop.
  bool should_stay_away() {
    const bool is_tight = Patience::Clock::now() - resumed_ < calls_ * kTightCall + kHandOver;
    doublings_ = std::clamp(doublings_ + (is_tight ? 1 : -1), -1, kMostDoublings + 1);
    return is_tight;
  }

  bool sleeps() const { return doublings_ >= kMostDoublings; }

  /// A sleep is longer by the number of `sleepers`, so that they wake no more often than one would.
  void stay_away(Patience::Time shortest, unsigned sleepers) const {
    if (sleeps()) {
      std::this_thread::sleep_for(shortest * kPausesPerSleep * sleepers);
    } else {
      spin_for(shortest * (1 << doublings_));
    }
  }

  /// The others made so many updates while it stayed away. If that is few, it was not worth it.
  void note_updates(std::uint64_t updates) {
    if (updates <= static_cast<std::uint64_t>(doublings_) && doublings_ > 0)
      doublings_ = std::max(doublings_ - 2, -1);
  }

 private:
  static constexpr Patience::Time kTightCall{1000};
  static constexpr Patience::Time kHandOver{2000};
  static constexpr int kMostDoublings = 4;
  static constexpr int kPausesPerSleep = 64;

  Patience::Clock::time_point resumed_;
  std::int64_t calls_ = 0;
  int doublings_ = -1;
};

}  // namespace holdfast::detail
