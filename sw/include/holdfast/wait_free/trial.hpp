/// Tries code that may crash, at no risk to the process. For Linux.
#pragma once

#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>

namespace holdfast::detail {

/// Whether `work` returns within a second, in a copy of this process. False too if none can be
/// made. Unlike a child of `fork`, the copy runs none of the program's handlers, sends no SIGCHLD,
/// and is not seen by `wait`.
bool survives_in_child(const auto& work) noexcept {
  constexpr int kReturned = 113;  // Not 0, with which `work` might exit.
  const int error_before = errno;
  sigset_t all;
  sigset_t blocked_before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &blocked_before);
  const auto child = static_cast<pid_t>(syscall(SYS_clone, 0L, 0L, 0L, 0L, 0L));
  if (child == 0) {
    for (int number = 1; number < NSIG; ++number) std::signal(number, SIG_DFL);
    pthread_sigmask(SIG_UNBLOCK, &all, nullptr);
    prctl(PR_SET_DUMPABLE, 0);
    close(STDERR_FILENO);
    alarm(1);
    work();
    _exit(kReturned);
  }
  int status = 0;
  const bool has_ended = child > 0 && waitpid(child, &status, static_cast<int>(__WCLONE)) == child;
  pthread_sigmask(SIG_SETMASK, &blocked_before, nullptr);
  errno = error_before;
  return has_ended && WIFEXITED(status) && WEXITSTATUS(status) == kReturned;
}

}  // namespace holdfast::detail
