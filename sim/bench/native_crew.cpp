#include "sim/bench/native_crew.hpp"

#include <sched.h>

#include <algorithm>
#include <thread>
#include <utility>

namespace holdfast::bench {
namespace {

/// Left to itself, the kernel may keep two new threads on one core for a whole sample, and then
/// they never contend. If it refuses, the thread goes where the kernel likes.
void stay_on(unsigned core) {
  cpu_set_t only;
  CPU_ZERO(&only);
  CPU_SET(core, &only);
  sched_setaffinity(0, sizeof only, &only);
}

}  // namespace

void work_alone(unsigned multiplications) {
  std::uint64_t product = 1;
  for (unsigned i = 0; i < multiplications; ++i) {
    product *= 0x9E37'79B9'7F4A'7C15U;
    asm volatile("" : "+r"(product));
  }
}

std::vector<Metric> crew_metrics(const Shape& shape) {
  std::vector<Metric> metrics = {{"throughput", "op/s"}, {"99.9th percentile latency", "ns"}};
  if (shape.threads > 1) metrics.push_back({"fairness", ""});
  return metrics;
}

TimedThreads::TimedThreads(const Shape& shape) : shape_(shape), members_(shape.threads) {
  // Enough for 500 M operations a second, so that no thread allocates while it is measured.
  const auto most = static_cast<std::size_t>(shape.seconds * 8e6);
  for (Member& member : members_) member.latencies.reserve(most);
}

Sample TimedThreads::run(const std::function<void(unsigned, Member&)>& work,
                         const std::function<void(Member&)>& stall,
                         const std::function<std::string(const Tally&)>& check) {
  Member sleeper;
  std::vector<std::thread> threads;
  threads.reserve(shape_.threads + 1);
  if (shape_.stalled) {
    threads.emplace_back([&] {
      stalled_in = this;
      stall(sleeper);
    });
    while (!asleep_) std::this_thread::yield();
  }
  const std::vector<unsigned> cores = usable_cores();
  for (unsigned i = 0; i < shape_.threads; ++i) {
    threads.emplace_back([&, i] {
      stay_on(cores[i % cores.size()]);
      work(i, members_[i]);
    });
  }
  for (std::thread& thread : threads) thread.join();

  Sample sample = figures();
  Tally all = sleeper.tally;
  for (const Member& member : members_) all += member.tally;
  sample.wrong = check(all);
  return sample;
}

TimedThreads::Clock::time_point TimedThreads::start() {
  if (++ready_ == shape_.threads) {
    begin_ = Clock::now();
    end_ = begin_ + std::chrono::duration_cast<Clock::duration>(
                        std::chrono::duration<double>(shape_.seconds));
    started_ = true;
  }
  while (!started_) std::this_thread::yield();
  return end_;
}

void TimedThreads::sleep() {
  stalled_in = nullptr;
  asleep_ = true;
  while (!started_) std::this_thread::sleep_for(std::chrono::microseconds(200));
  std::this_thread::sleep_until(end_);
}

Sample TimedThreads::figures() const {
  std::vector<Clock::duration> latencies;
  double total = 0;
  double squares = 0;
  for (const Member& member : members_) {
    if (shape_.pace.count() == 0 || &member == members_.data()) {
      latencies.insert(latencies.end(), member.latencies.begin(), member.latencies.end());
    }
    const auto operations = static_cast<double>(member.in_time);
    total += operations;
    squares += operations * operations;
  }
  const auto slowest_but_one_in = [&](std::size_t count) {
    const auto tail = latencies.end() - 1 - static_cast<std::ptrdiff_t>(latencies.size() / count);
    std::nth_element(latencies.begin(), tail, latencies.end());
    return std::chrono::duration<double, std::nano>(*tail).count();
  };
  // Jain's index: 1 if all threads did equally many operations, 1/n if one did them all.
  const double fairness = total == 0 ? 0 : total * total / (shape_.threads * squares);
  return {{total / shape_.seconds, slowest_but_one_in(1000), fairness, slowest_but_one_in(10000)}};
}

}  // namespace holdfast::bench
