/// Runs one workload on one shared object with real threads, and measures it.
///
/// A shared object is constructed from a number of threads, and each thread calls `join()` for a
/// handle with `apply`, as with `WaitFree`.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <mutex>
#include <vector>

#include "holdfast/object.hpp"
#include "sim/bench/bench.hpp"
#include "sim/bench/native_loads.hpp"

namespace holdfast::bench {

struct Shape {
  unsigned threads = 1;
  unsigned local_work = 0;  ///< Dependent multiplications between operations.
  bool stalled = false;     ///< One more thread sleeps inside an operation throughout.
  double seconds = 0;
  /// If it is not 0, the first thread calls once in so long, and only its latencies count.
  std::chrono::nanoseconds pace{0};
};

/// Compiled apart, so that it is the same code beside every contender.
void work_alone(unsigned multiplications);

/// What `TimedThreads::run` measures, in the order of its values.
enum class CrewFigure : std::uint8_t { throughput, percentile_99_9, fairness, percentile_99_99 };

/// The first of those figures. One thread is always fair to itself.
std::vector<Metric> crew_metrics(const Shape& shape);

class TimedThreads {
 public:
  using Clock = std::chrono::steady_clock;

  struct alignas(64) Member {
    Tally tally;
    std::uint64_t in_time = 0;  ///< The operations in batches that ended within the sample.
    std::vector<Clock::duration> latencies;
  };

  explicit TimedThreads(const Shape& shape);

  /// Calls `work` on each thread, which must call `start` once before its first operation.
  /// `stall` runs first, on a thread of its own if the shape has one, and must reach
  /// `sleep_if_stalled`.
  Sample run(const std::function<void(unsigned, Member&)>& work,
             const std::function<void(Member&)>& stall,
             const std::function<std::string(const Tally&)>& check);

  /// Waits for the other threads, and returns the time at which to stop.
  Clock::time_point start();

  /// On the stalled thread, the first call sleeps until the sample is over.
  static void sleep_if_stalled() {
    if (stalled_in != nullptr) [[unlikely]] {
      stalled_in->sleep();
    }
  }

 private:
  void sleep();
  Sample figures() const;

  static inline thread_local TimedThreads* stalled_in = nullptr;

  Shape shape_;
  std::vector<Member> members_;
  std::atomic<unsigned> ready_ = 0;
  std::atomic<bool> asleep_ = false;
  std::atomic<bool> started_ = false;
  Clock::time_point begin_;
  Clock::time_point end_;
};

/// `Object`, in the middle of whose `apply` a thread can be stalled.
template <class Object>
struct Stallable {
  static bool is_read_only(const OperationOf<Object>& operation) {
    if constexpr (requires { Object::is_read_only(operation); }) {
      return Object::is_read_only(operation);
    } else {
      return false;
    }
  }
  ResultOf<Object> apply(const OperationOf<Object>& operation) {
    TimedThreads::sleep_if_stalled();
    return object.apply(operation);
  }

  Object object;
};

/// The lock shares a cache line with the start of the object, which is the best case for it.
template <class Object, class Lock>
class alignas(64) Locked {
 public:
  struct Handle {
    Locked* shared;

    ResultOf<Object> apply(const OperationOf<Object>& operation) {
      const std::lock_guard guard(shared->lock_);
      return shared->object_.apply(operation);
    }
  };

  explicit Locked(unsigned /*threads*/) {}
  Handle join() { return {this}; }

 private:
  Lock lock_;
  Object object_;
};

/// One sample of `Load` on `shared`.
template <class Load, class Shared>
Sample measure_crew(const Shape& shape, Shared& shared) {
  // One operation in so many is timed, since reading the clock costs as much as an operation. It is
  // odd, so that both of two alternating kinds are timed.
  constexpr unsigned kBatch = 63;
  TimedThreads crew(shape);

  const auto work = [&](unsigned thread, TimedThreads::Member& member) {
    auto handle = shared.join();
    sim::detail::Random random(1, thread);
    Tally tally;
    const unsigned local_work = shape.local_work;
    const bool is_paced = thread == 0 && shape.pace.count() != 0;
    const unsigned batch = is_paced ? 1 : kBatch;
    const TimedThreads::Clock::time_point end = crew.start();
    for (TimedThreads::Clock::time_point now = TimedThreads::Clock::now();;) {
      const TimedThreads::Clock::time_point next = now + shape.pace;
      for (unsigned i = 0; i < batch; ++i) {
        Load::operate(handle, tally, random);
        ++tally.operations;
        if (i == 0) member.latencies.push_back(TimedThreads::Clock::now() - now);
        if (local_work != 0) work_alone(local_work);
      }
      do {
        now = TimedThreads::Clock::now();
      } while (is_paced && now < next);
      if (now >= end) break;
      member.in_time = tally.operations;
    }
    member.tally = tally;
  };
  const auto stall = [&](TimedThreads::Member& member) {
    auto handle = shared.join();
    sim::detail::Random random(2);
    Load::operate(handle, member.tally, random);
    ++member.tally.operations;
  };
  return crew.run(work, stall, [&](const Tally& all) {
    auto handle = shared.join();
    return Load::check(handle, all);
  });
}

/// The same on a new `Shared`.
template <class Load, class Shared>
Sample measure_crew(const Shape& shape) {
  Shared shared(shape.threads + (shape.stalled ? 1 : 0));
  return measure_crew<Load>(shape, shared);
}

template <class Load, class Shared>
Contender contender(const char* name, const Shape& shape) {
  return {name, [shape] { return measure_crew<Load, Shared>(shape); }};
}

/// Peers from libcds. Each says that it is missing if the program was built without that library.
template <class Load, class Object = typename Load::Object>
Contender flat_combining(const Shape& shape);
Contender michael_scott_queue(const Shape& shape);

}  // namespace holdfast::bench
