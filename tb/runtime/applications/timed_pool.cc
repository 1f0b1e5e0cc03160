// A pool whose workers poll with wait_for. With -DSILENT it does not tell them of a task.
#include <cassert>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

using namespace std::chrono_literals;

class Pool {
 public:
  explicit Pool(int workers) {
    while (workers-- > 0) workers_.emplace_back([this] { serve(); });
  }
  ~Pool() {
    const std::lock_guard lock(mutex_);
    stops_ = true;
    changed_.notify_all();
  }

  std::future<int> square(int number) {
    const std::lock_guard lock(mutex_);
    tasks_.emplace_back([number] { return number * number; });
#ifndef SILENT
    changed_.notify_one();
#endif
    return tasks_.back().get_future();
  }

 private:
  void serve() {
    for (;;) {
      std::unique_lock lock(mutex_);
      if (!changed_.wait_for(lock, 100ms, [this] { return stops_ || !tasks_.empty(); })) continue;
      if (tasks_.empty()) return;
      std::packaged_task<int()> task = std::move(tasks_.front());
      tasks_.pop_front();
      lock.unlock();
      task();
    }
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::packaged_task<int()>> tasks_;
  bool stops_ = false;
  std::vector<std::jthread> workers_;
};

int main() {
  Pool pool(WORKERS);
  std::future<int> result = pool.square(3);
  assert(result.wait_for(5s) == std::future_status::ready);
  assert(result.get() == 9);
}
