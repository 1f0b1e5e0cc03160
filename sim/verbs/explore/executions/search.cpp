#include "sim/verbs/explore/executions/search.hpp"

#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <exception>
#include <mutex>
#include <thread>

#include "sim/base/terminal.hpp"
#include "sim/verbs/explore/executions/walker.hpp"

namespace holdfast::sim::detail::executions {
namespace {

using MakeSubject = std::function<std::shared_ptr<Subject>()>;

/// A search that ends sooner stays with one job, and so always gives the same counterexample.
constexpr double kSecondsAlone = 0.05;
constexpr unsigned kPathsBetweenPolls = 64;

/// The calling thread is the first job, and also watches the budgets and starts the others.
class Crew {
 public:
  Crew(const MakeSubject& make, const Limits& limits)
      : make_(make),
        limits_(limits),
        jobs_(limits.jobs != 0 ? limits.jobs : std::max(1U, std::thread::hardware_concurrency())) {}

  Result run() {
    work_and_catch(true);
    for (std::thread& thread : threads_) thread.join();
    reap(0);
    if (thrown_) std::rethrow_exception(thrown_);
    Result result = pool_.result();
    result.seconds = seconds();
    return result;
  }

 private:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

  void work_and_catch(bool leads) {
    try {
      work(leads);
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (!thrown_) thrown_ = std::current_exception();
      pool_.stop(Result::End::lost_job);
    }
  }

  void work(bool leads) {
    const std::shared_ptr<Subject> subject = make_();
    Walker walker(*subject, limits_.model);
    const std::function<void(const Counts&)> poll = [this, leads](const Counts& counts) {
      const Counts total = pool_.add(counts);
      if (limits_.max_executions != 0 && total.executions >= limits_.max_executions) {
        pool_.stop(Result::End::out_of_executions);
      }
      if (leads) supervise(total);
    };
    Path prefix;
    bool waiting = false;
    for (Pool::Take take{}; (take = pool_.take(prefix, waiting)) != Pool::Take::over;) {
      if (take == Pool::Take::work) {
        walker.walk(prefix, pool_, limits_.max_executions != 0 ? 1 : kPathsBetweenPolls, poll);
        pool_.finish();
      } else {
        std::this_thread::sleep_for(std::chrono::microseconds(200));
        if (leads) supervise(pool_.add({}));
      }
    }
  }

  void supervise(const Counts& total) {
    const double now = seconds();
    if (interrupted()) pool_.stop(Result::End::interrupted);
    if (limits_.seconds > 0 && now > limits_.seconds) pool_.stop(Result::End::out_of_time);
    if (now < next_check_) return;
    next_check_ = now + kSecondsAlone;
    if (limits_.on_progress) limits_.on_progress(total);
    if (limits_.bytes != 0 && bytes() > limits_.bytes) pool_.stop(Result::End::out_of_memory);
    if (!pool_.has_cut()) uncut_until_ = now;
    if (limits_.seconds_after_cut > 0 && now - uncut_until_ > limits_.seconds_after_cut) {
      pool_.stop(Result::End::out_of_time);
    }
    reap(WNOHANG);
    for (; started_ < jobs_ && !pool_.stopped(); ++started_) start_job();
  }

  std::size_t bytes() const {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return (static_cast<std::size_t>(usage.ru_maxrss) << 10) * (children_.size() + 1);
  }

  void start_job() {
    if (!limits_.fork) {
      threads_.emplace_back([this] { work_and_catch(false); });
      return;
    }
    const pid_t child = fork();
    if (child > 0) children_.push_back(child);
    if (child != 0) return;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    work_and_catch(false);
    _exit(0);
  }

  void reap(int options) {
    std::erase_if(children_, [&](pid_t child) {
      int status = 0;
      pid_t ended = 0;
      do ended = waitpid(child, &status, options);
      while (ended < 0 && errno == EINTR);
      if (ended > 0 && status != 0) pool_.stop(Result::End::lost_job);
      return ended != 0;
    });
  }

  const MakeSubject& make_;
  const Limits& limits_;
  const unsigned jobs_;
  const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  Pool pool_;
  unsigned started_ = 1;
  double next_check_ = kSecondsAlone;
  double uncut_until_ = 0;
  std::vector<std::thread> threads_;
  std::vector<pid_t> children_;
  std::mutex mutex_;
  std::exception_ptr thrown_;
};

}  // namespace

Result search(const MakeSubject& make, const Limits& limits) { return Crew(make, limits).run(); }

Replay replay(Subject& subject, MemoryModel model, const Path& path) {
  return Walker(subject, model).replay(path);
}

}  // namespace holdfast::sim::detail::executions
