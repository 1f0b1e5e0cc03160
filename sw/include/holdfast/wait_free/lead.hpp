/// Lets one thread of a `CopyingEngine` update at a time. It decides only speed: the engine is
/// right without it, and takes it from a thread that stalls.
#pragma once

#include <atomic>
#include <chrono>

#include "holdfast/wait_free/patience.hpp"

namespace holdfast::detail::copying {

class Lead {
 public:
  /// What a thread knows of its meetings with others. Its address names the thread.
  struct Candidate {
    Runs runs;
    bool has_met = false;  ///< In this call.
    /// The wakings for which it leaves its updates to the leader, which moves far fewer cache lines
    /// than a change of the lead.
    unsigned follows = 0;
  };

  /// With a pause of 0, every thread leads.
  explicit Lead(Patience::Time pause) : pause_(pause) {}

  bool is_used() const { return kWaits && pause_ != Patience::Time::zero(); }

  /// False if the thread should ask the leader for help.
  bool take(Candidate& own) {
    own.runs.count_call();
    return !is_used() || (own.follows == 0 && !is_wanted() && try_take(own)) || take_in_turn(own);
  }

  /// For a thread that has asked for help: waits until it `is_served()`, or else takes the lead, by
  /// force after `limit()`. Returns whether it leads.
  bool await(Candidate& own, Patience& patience, const auto& is_served, const auto& limit) {
    if (own.follows != 0 && waiters_ < Patience::kLeastCrowd) {
      for (Patience answer; !is_served() && answer.pause(kLongestUpdate);) {
      }
    }
    while (!is_served()) {
      if (!try_take(own)) {
        const bool goes_on = kWaits && patience.pause(limit(), waiters_++);
        if (kWaits) --waiters_;
        if (goes_on) continue;
        leader_.store(&own, std::memory_order_relaxed);
      }
      own.follows = 0;
      return true;
    }
    return false;
  }

  /// The call ends, whether or not the thread leads.
  void leave(Candidate& own) {
    if (!is_used()) return;
    if (own.has_met) [[unlikely]] {
      own.has_met = false;
      own.runs.resume();
    }
    if (leader_.load(std::memory_order_relaxed) != &own) return;
    updates_.store(updates_.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
    leader_.store(nullptr, std::memory_order_relaxed);
  }

 private:
  static constexpr Patience::Time kLongestUpdate = std::chrono::microseconds(5);
  static constexpr unsigned kWakingsPerRun = 24;

  bool is_wanted() const { return is_wanted_.load(std::memory_order_relaxed); }

  bool try_take(const Candidate& own) {
    const Candidate* nobody = nullptr;
    return leader_.load(std::memory_order_relaxed) == nullptr &&
           leader_.compare_exchange_strong(nobody, &own, std::memory_order_relaxed);
  }

  [[gnu::noinline]] bool take_in_turn(Candidate& own) {
    own.has_met = true;
    if (own.runs.should_stay_away()) {
      const unsigned before = updates_.load(std::memory_order_relaxed);
      own.runs.stay_away(pause_, ++sleepers_);
      --sleepers_;
      own.runs.note_updates(updates_.load(std::memory_order_relaxed) - before);
      if (own.runs.sleeps()) own.follows = (own.follows + 1) % kWakingsPerRun;
      if (own.runs.sleeps() && own.follows != 0) return false;
    } else {
      for (Patience patience; is_wanted() && patience.pause(pause_);) {
      }
    }
    own.follows = 0;
    bool leads = try_take(own);
    for (Patience patience; !leads && patience.pause(kLongestUpdate); leads = try_take(own)) {
      if (!is_wanted()) is_wanted_.store(true, std::memory_order_relaxed);
    }
    is_wanted_.store(false, std::memory_order_relaxed);
    return leads;
  }

  alignas(64) std::atomic<const Candidate*> leader_ = nullptr;
  std::atomic<bool> is_wanted_ = false;
  std::atomic<unsigned> updates_ = 0;
  Patience::Time pause_;
  alignas(64) std::atomic<unsigned> sleepers_ = 0;
  std::atomic<unsigned> waiters_ = 0;  ///< For the leader to serve them.
};

}  // namespace holdfast::detail::copying
