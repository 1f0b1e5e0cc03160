#include "sim/base/jobs.hpp"

#include <sched.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "sim/base/budget.hpp"

namespace holdfast::sim::detail::inline base {

unsigned job_count(unsigned asked) {
  if (asked != 0) return asked;
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0
             ? static_cast<unsigned>(CPU_COUNT(&cores))
             : std::max(std::thread::hardware_concurrency(), 1U);
}

void Jobs::run(unsigned count) {
  grow(count);
  work_and_catch(0);
  threads_.clear();
  reap(0);
  if (thrown_) std::rethrow_exception(thrown_);
}

void Jobs::grow(unsigned count) {
  reap(WNOHANG);
  try {
    while (started_ < count) start(started_++);
  } catch (const std::system_error&) {
    started_ = count;
  }
}

void Jobs::start(unsigned job) {
  if (kind_ == Kind::threads) {
    threads_.emplace_back([this, job, inherited = Deadline::current()] {
      const Deadline deadline(inherited);
      work_and_catch(job);
    });
    return;
  }
  const pid_t child = fork();
  if (child > 0) children_.push_back(child);
  if (child != 0) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  work_and_catch(job);
  _exit(0);
}

void Jobs::work_and_catch(unsigned job) {
  try {
    work_(job);
  } catch (...) {
    const std::lock_guard lock(mutex_);
    if (!thrown_) thrown_ = std::current_exception();
    stop_();
  }
}

void Jobs::reap(int options) {
  std::erase_if(children_, [&](pid_t child) {
    int status = 0;
    pid_t ended = 0;
    do ended = waitpid(child, &status, options);
    while (ended < 0 && errno == EINTR);
    if (ended > 0 && status != 0) stop_();
    return ended != 0;
  });
}

}  // namespace holdfast::sim::detail::inline base
