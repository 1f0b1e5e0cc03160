// Waits with a time limit. -DCASE names a function, and -DLIMIT its limit.
#include <atomic>
#include <cassert>
#include <chrono>
#include <condition_variable>
#include <future>
#include <mutex>
#include <thread>

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

std::mutex mutex;
std::condition_variable changed;
bool done = false;

void result_arrives_in_time(std::chrono::seconds sleep = 0s) {
  std::promise<int> promise;
  std::future<int> result = promise.get_future();
  const std::jthread worker([&] {
    std::this_thread::sleep_for(sleep);
    promise.set_value(1);
  });
  assert(result.wait_for(LIMIT) == std::future_status::ready);
}

void sleeper_is_in_time() { result_arrives_in_time(5s); }

void poll_ends_in_time() {
  std::atomic<bool> flag = false;
  const std::jthread worker([&] { flag = true; });
  const Clock::time_point end = Clock::now() + LIMIT;
  while (Clock::now() < end && !flag) std::this_thread::yield();
  assert(flag);
}

void poll_gives_up() {
  std::atomic<bool> flag = false;
  const Clock::time_point start = Clock::now();
  while (!flag && Clock::now() < start + LIMIT) continue;
  while (Clock::now() < start + 2 * LIMIT) continue;
}

void wake_up_is_lost() {
  const std::jthread worker([] {
    const std::lock_guard lock(mutex);
    done = true;
  });
  std::unique_lock lock(mutex);
  while (!done) changed.wait_for(lock, LIMIT);
}

void polls_for_ever() {
  std::unique_lock lock(mutex);
  while (!done) changed.wait_for(lock, LIMIT);
}

void earlier_limit_comes_first() {
  std::timed_mutex held;
  const std::lock_guard hold(held);
  std::atomic<int> order = 0;
  const std::jthread late([&] { assert(!held.try_lock_for(2 * LIMIT) && ++order == 2); });
  const std::jthread early([&] { assert(!held.try_lock_for(LIMIT) && ++order == 1); });
}

void all_right_uses() {
  result_arrives_in_time();
  poll_ends_in_time();
  poll_gives_up();
  earlier_limit_comes_first();
}

int main() { CASE(); }
