/// Runs code of a user's that may throw, fail an assertion, crash, or never come back.
///
/// A fiber is never preempted, so nothing but a signal can take the thread away from an operation
/// that waits for a real mutex or loops without touching the port.
#pragma once

#include <atomic>
#include <condition_variable>
#include <csetjmp>
#include <functional>
#include <mutex>
#include <string>
#include <thread>

namespace holdfast::sim::detail::port {

/// While one exists, the signals of a crash are caught inside guarded code, and a thread looks out
/// for guarded code that is stuck. Elsewhere those signals have their usual effect.
class Watchdog {
 public:
  /// Guarded code may stay away from the port for half of `seconds`, and for 10 s at most.
  explicit Watchdog(double seconds);
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;
  ~Watchdog();

  double patience() const { return patience_; }

  /// Set once guarded code has been found stuck. Whatever waits for it then need not wait long.
  std::atomic<bool> tripped = false;

 private:
  void patrol();

  const double patience_;
  std::mutex mutex_;
  std::condition_variable woken_;
  bool over_ = false;
  std::thread thread_;
};

/// One call of guarded code. It lives on the stack of the fiber that makes the call.
class Guard {
 public:
  enum class End { returned, threw, asserted, signalled, stuck };

  struct Assertion {
    const char* expression = "";
    const char* file = "";
    unsigned line = 0;
  };

  explicit Guard(Watchdog& watchdog) : watchdog_(watchdog) {}

  /// Unless `code` returns or throws, its stack is dropped without unwinding.
  End run(void (*code)(void*), void* argument);
  /// Says what went wrong, to follow "p0 ", if `run` ended in an exception, an assertion or a
  /// signal.
  std::string mishap();

  /// Around whatever `code` asks of the simulator, which may switch to another fiber or thread.
  void pause();
  void resume();

  // For the handlers.
  static Guard* current();
  Watchdog& watchdog() const { return watchdog_; }
  [[noreturn]] void escape(End end);
  Assertion assertion;
  int signal = 0;

 private:
  /// `__cxa_eh_globals` of the Itanium C++ ABI. A thread has one, and each fiber needs its own.
  struct Exceptions {
    void* caught = nullptr;
    unsigned uncaught = 0;
  };

  void swap_exceptions();

  Watchdog& watchdog_;
  sigjmp_buf way_out_;
  Exceptions exceptions_;
  End end_ = End::returned;
  std::string thrown_;
};

}  // namespace holdfast::sim::detail::port
