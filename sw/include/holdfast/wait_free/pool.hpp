/// The replicas of a `CopyingEngine`: which is current, which are pinned, and which comes next.
/// copying.hpp has the argument.
#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <bitset>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "holdfast/errors.hpp"
#include "holdfast/wait_free/patience.hpp"
#include "holdfast/wait_free/replica.hpp"

namespace holdfast::detail::copying {

inline constexpr unsigned kMostThreads = 64;
/// While one replica is current, each other thread stands in the way of three: one that it has
/// pinned, one that it claimed in an earlier round, and one that it claims in this.
inline constexpr unsigned kReplicasPerThread = 3;

/// What a thread has pinned: a replica's number, nothing, or a wish for whichever is current.
struct alignas(64) Pin {
  static constexpr std::uint64_t kNothing = kMostThreads * kReplicasPerThread;

  /// No two wishes of a thread are alike, so that a late helper cannot answer the wrong one.
  std::uint64_t new_wish() { return kNothing + ++wishes; }
  static bool is_wish(std::uint64_t pin) { return pin > kNothing; }

  std::atomic<std::uint64_t> word = kNothing;
  std::uint64_t wishes = 0;
};

template <class T>
class Pool {
  using Use = typename Replica<T>::Use;
  using Time = Patience::Time;

  /// A replica that was left spoiled is emptied.
  struct Unclaim {
    void operator()(Replica<T>* replica) const {
      if (!replica->is_whole()) [[unlikely]] {
        replica->clear();
        if (kWaits) pool->made_.fetch_sub(1, std::memory_order_relaxed);
      }
      replica->unclaim();
    }
    Pool* pool = nullptr;
  };

 public:
  using Claimed = std::unique_ptr<Replica<T>, Unclaim>;

  /// Keeps a replica that was current from being changed.
  class Pinned {
   public:
    Pinned(Pool& pool, unsigned seat)
        : pin_(pool.pins_[seat]),
          number_(pool.pin_current(pin_)),
          replica_(pool.replicas_[number_]) {}
    Pinned(const Pinned&) = delete;
    Pinned& operator=(const Pinned&) = delete;
    ~Pinned() { pin_.word.store(Pin::kNothing, std::memory_order_release); }

    std::uint64_t number() const { return number_; }
    const Replica<T>& operator*() const { return replica_; }
    const Replica<T>* operator->() const { return &replica_; }

   private:
    Pin& pin_;
    std::uint64_t number_;
    const Replica<T>& replica_;
  };

  Pool(unsigned threads, const T& initial, std::uint32_t ring, bool waits)
      : pins_(threads),
        replicas_(kReplicasPerThread * threads - 1),
        ring_(std::bit_ceil(ring == 0 ? kUsualRing : std::min(ring, kMostRing))),
        waits_(waits) {
    timed([&] { replicas_[0].start(initial, threads, ring_); });
    replicas_[0].unclaim();
  }

  /// How long it pays to wait for a stalled thread before going round it, which takes a copy. The
  /// more replicas there are, the more another is worth avoiding. A copy that is under way may be
  /// of an object that has grown since the last was timed.
  Time longest_wait() const {
    if (!waits_) return {};
    const unsigned copying = std::min(copying_.load(std::memory_order_relaxed), kMostDoublings);
    const unsigned spares = std::max(made_.load(std::memory_order_relaxed), 2U) - 1;
    const Time copy = copy_time_.load(std::memory_order_relaxed);
    const Time for_a_core = std::min(kCopiesPerStall * copy, kLongestQueue);
    return std::max({Patience::kLongestStep, for_a_core, spares * copy}) +
           ((1U << copying) - 1) * kUnknownCopy;
  }

  /// A replica that equals `present` and that nobody else uses, or null if `present` is no longer
  /// current. The first that can catch up is taken, so that few are in use and those stay warm.
  Claimed successor(const Pinned& present, Patience& patience, const auto& borrow) {
    if (made_beyond_two() && (present->version() & (ring_ - 1)) == 0) [[unlikely]] {
      drop_idle(present);
    }
    for (;;) {
      const Numbers pinned = pinned_numbers();
      for (std::size_t i = 0; i < replicas_.size(); ++i) {
        Claimed next = pinned[i] ? nullptr : claim(i, Use::free);
        if (!next) continue;
        if (!is_current(present)) return nullptr;
        next->spoil();
        if (next->is_near(*present)) thrown_by([&] { next->follow(*present, borrow); });
        if (next->is_whole()) [[likely]] {
          return next;
        }
      }
      if (!is_current(present)) return nullptr;
      const bool has_spare = waits_ && made_.load(std::memory_order_relaxed) > 1;
      if (has_spare && patience.pause(longest_wait())) continue;
      if (Claimed next = new_copy(present)) return next;
    }
  }

  /// Makes `next` current, unless `present` no longer is.
  bool publish(const Pinned& present, const Claimed& next) {
    std::uint64_t expected = present.number();
    const auto number = static_cast<std::uint64_t>(next.get() - replicas_.data());
    if (current_.compare_exchange_strong(expected, number)) return true;
    next->spoil();
    return false;
  }

 private:
  using Numbers = std::bitset<Pin::kNothing>;

  static constexpr std::uint32_t kUsualRing = 1024;
  static constexpr std::uint32_t kMostRing = 1U << 20;
  static constexpr Time kUnknownCopy = std::chrono::milliseconds(10);
  /// Going round a thread also spoils its replica, and both are freed and made again. That is worth
  /// avoiding for as long as a thread of a busy machine may queue for a core.
  static constexpr int kCopiesPerStall = 4;
  static constexpr Time kLongestQueue = std::chrono::milliseconds(50);
  static constexpr unsigned kMostDoublings = 6;

  bool is_current(const Pinned& present) const { return current_.load() == present.number(); }
  bool made_beyond_two() const { return kWaits && made_.load(std::memory_order_relaxed) > 2; }

  std::uint64_t pin_current(Pin& pin) {
    const std::uint64_t seen = current_.load(std::memory_order_relaxed);
    pin.word.store(seen);
    if (current_.load() == seen) [[likely]] {
      return seen;
    }
    // Trying again could go on for ever. A wish is granted by whoever would otherwise miss the pin.
    const std::uint64_t wish = pin.new_wish();
    pin.word.store(wish);
    return grant(pin, wish);
  }

  /// Returns the pin afterwards.
  std::uint64_t grant(Pin& pin, std::uint64_t wish) {
    const std::uint64_t current = current_.load();
    return pin.word.compare_exchange_strong(wish, current) ? current : wish;
  }

  Numbers pinned_numbers() {
    Numbers pinned;
    for (Pin& pin : pins_) {
      std::uint64_t word = pin.word.load();
      if (word == Pin::kNothing) continue;
      if (Pin::is_wish(word)) word = grant(pin, word);
      // A wish that is still there is a newer one, and can only be granted a newer replica.
      if (word < Pin::kNothing) pinned[word] = true;
    }
    return pinned;
  }

  Claimed claim(std::size_t number, Use from) {
    return Claimed(replicas_[number].try_claim(from) ? &replicas_[number] : nullptr, {this});
  }

  /// An empty replica has no pins, since it was emptied without any.
  [[gnu::noinline]] Claimed new_copy(const Pinned& present) {
    for (std::size_t i = 0; i < replicas_.size(); ++i) {
      Claimed next = claim(i, Use::empty);
      if (!next) continue;
      if (kWaits) made_.fetch_add(1, std::memory_order_relaxed);
      timed([&] { next->copy(*present); });
      return next;
    }
    return nullptr;
  }

  /// Frees the replicas that a stall called for, once they are too far behind to be of use.
  [[gnu::noinline]] void drop_idle(const Pinned& present) {
    const Numbers pinned = pinned_numbers();
    for (std::size_t i = 0; i < replicas_.size(); ++i) {
      const Claimed idle = pinned[i] ? nullptr : claim(i, Use::free);
      if (!is_current(present)) return;
      if (idle && !idle->is_near(*present)) idle->spoil();
    }
  }

  void timed(const auto& copy) {
    if (!waits_) return copy();
    ++copying_;
    const Patience::Clock::time_point start = Patience::Clock::now();
    const std::exception_ptr error = thrown_by(copy);
    if (!error) copy_time_ = Patience::Clock::now() - start;
    --copying_;
    if (error) std::rethrow_exception(error);
  }

  std::vector<Pin> pins_;
  std::vector<Replica<T>> replicas_;
  std::uint64_t ring_;
  bool waits_;
  std::atomic<unsigned> made_ = 1;  ///< The replicas that are not empty.
  std::atomic<unsigned> copying_ = 0;
  std::atomic<Time> copy_time_{};
  alignas(64) std::atomic<std::uint64_t> current_ = 0;
};

}  // namespace holdfast::detail::copying
