/// Runs one function on several cores.
#pragma once

#include <sys/types.h>

#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace holdfast::sim::detail::inline base {

/// `asked`, or for 0 the cores that this process may use. Batch systems and containers grant fewer
/// than the machine has.
unsigned job_count(unsigned asked);

/// The calling thread is job 0, and the others are under its deadline. If the system has no more
/// threads or processes to give there are fewer jobs, so no result may depend on their number.
class Jobs {
 public:
  enum class Kind : bool { threads, processes };

  /// `stop` must make every `work` return. It is called when a job throws, or its process dies.
  Jobs(std::function<void(unsigned job)> work, std::function<void()> stop,
       Kind kind = Kind::threads)
      : work_(std::move(work)), stop_(std::move(stop)), kind_(kind) {}

  /// Returns when all jobs have ended, and throws on the first exception of this process.
  void run(unsigned count);
  /// For job 0: looks for processes that have died, and starts jobs until there have been `count`.
  void grow(unsigned count);
  std::size_t processes() const { return children_.size() + 1; }

 private:
  void start(unsigned job);
  void work_and_catch(unsigned job);
  void reap(int options);

  std::function<void(unsigned)> work_;
  std::function<void()> stop_;
  Kind kind_;
  unsigned started_ = 1;
  std::mutex mutex_;  // Guards `thrown_`.
  std::exception_ptr thrown_;
  std::vector<pid_t> children_;
  std::vector<std::jthread> threads_;
};

}  // namespace holdfast::sim::detail::inline base
