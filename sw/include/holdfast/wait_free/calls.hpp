/// Stops the calls that a handle cannot serve: two at once, and one from inside an update. The
/// checks are plain loads and stores, since one more atomic exchange would halve the rate.
#pragma once

#include <atomic>
#include <csignal>
#include <cstdint>
#include <utility>

#include "holdfast/errors.hpp"

namespace holdfast::detail {

namespace calls {

/// While a thread runs the code of an update, its mark is odd. Otherwise it is 0 or the thread's
/// name.
#ifdef HOLDFAST_PROGRAM
inline thread_local std::uintptr_t mark = 0;
#else
[[gnu::visibility("default"),
  gnu::tls_model("initial-exec")]] inline thread_local std::uintptr_t mark = 0;
#endif

inline std::uintptr_t thread_name() { return reinterpret_cast<std::uintptr_t>(&mark); }
inline bool runs_update() { return (mark & 1) != 0; }

inline constexpr const char* kTwoThreads =
    "holdfast: two threads use one handle at once; each thread must join for itself";
inline constexpr const char* kNested =
    "holdfast: a call is nested in another call of the same handle; update after the read, and "
    "give a signal handler a handle of its own";
inline constexpr const char* kMovedFrom = "holdfast: a handle was used after it was moved from";

/// A handler's own signal is blocked while it runs, unless it asked otherwise.
inline bool may_be_in_signal_handler() {
#if defined(SA_NODEFER) && !defined(HOLDFAST_PROGRAM)
  sigset_t blocked;
  pthread_sigmask(SIG_BLOCK, nullptr, &blocked);
  // A handler that runs only once has been reset by now, but its flags remain.
  const auto is_handled = [](int number, unsigned flags) {
    struct sigaction action {};
    if (sigaction(number, nullptr, &action) != 0) return false;
    const auto own_flags = static_cast<unsigned>(action.sa_flags);
    const bool has_handler = action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN;
    return (own_flags & flags) == flags && (has_handler || (own_flags & SA_RESETHAND) != 0);
  };
  for (int number = 1; number < NSIG; ++number) {
    if (sigismember(&blocked, number) == 1 && is_handled(number, 0)) return true;
  }
  for (int number = 1; number < NSIG; ++number) {
    // Sanitizers and crash reporters wait for these all the time.
    const bool is_fault = number == SIGSEGV || number == SIGBUS || number == SIGFPE ||
                          number == SIGILL || number == SIGABRT;
    if (!is_fault && is_handled(number, SA_NODEFER)) return true;
  }
#endif
  return false;
}

inline void refuse_in_update() {
  if (!runs_update() || may_be_in_signal_handler()) return;
  abort_with(
      "holdfast: a call of a handle is nested in an update, which runs once on each replica; make "
      "the call before or after the update");
}

}  // namespace calls

/// Lasts while the code of an update runs.
class Updating {
 public:
  Updating() = default;
  Updating(const Updating&) = delete;
  Updating& operator=(const Updating&) = delete;
  ~Updating() { calls::mark = before_; }

 private:
  std::uintptr_t before_ = std::exchange(calls::mark, 1);
};

/// The name of the thread that is in a call of a handle, or 0.
using Caller = std::atomic<std::uintptr_t>;

/// Lasts for one call of a handle. Of two threads that enter together, one finds the other's name
/// when it leaves.
class Call {
 public:
  explicit Call(Caller& caller) : caller_(caller) {
    const std::uintptr_t other = caller.load(std::memory_order_relaxed);
    if (other != 0 || calls::runs_update()) [[unlikely]] {
      refuse_or_admit(other);
    }
    caller.store(calls::thread_name(), std::memory_order_relaxed);
    std::atomic_signal_fence(std::memory_order_seq_cst);
  }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
  ~Call() {
    std::atomic_signal_fence(std::memory_order_seq_cst);
    if (caller_.load(std::memory_order_relaxed) != calls::thread_name())
      abort_with(calls::kTwoThreads);
    caller_.store(0, std::memory_order_relaxed);
  }

  /// Whether this thread is in a call of the handle already, and not in an update.
  static bool is_nested(const Caller& caller) {
    return caller.load(std::memory_order_relaxed) == calls::thread_name() && !calls::runs_update();
  }

 private:
  [[gnu::cold, gnu::noinline]] static void refuse_or_admit(std::uintptr_t other) {
    if (other != 0 && other != calls::thread_name()) abort_with(calls::kTwoThreads);
    calls::refuse_in_update();
    if (other != 0) abort_with(calls::kNested);
  }

  Caller& caller_;
};

/// The name of the thread that used a handle last.
class User {
 public:
  User() = default;
  User(User&& other) noexcept
      : name_(other.name_.exchange(kMovedFrom, std::memory_order_relaxed)) {}
  void swap(User& other) noexcept { other.name_ = name_.exchange(other.name_); }

 private:
  friend class UpdatingCall;
  static constexpr std::uintptr_t kNobody = 2;
  static constexpr std::uintptr_t kMovedFrom = 4;

  std::atomic<std::uintptr_t> name_ = kNobody;
};

/// A `Call` and an `Updating` in half the instructions, for calls of a few nanoseconds. A second
/// thread is let in, and the first finds its name when it leaves.
class UpdatingCall {
 public:
  explicit UpdatingCall(User& user) : user_(user), before_(calls::mark) {
    if (user.name_.load(std::memory_order_relaxed) != before_) [[unlikely]] {
      before_ = refuse_or_admit(user);
    }
    calls::mark = mark_of(user);
  }
  UpdatingCall(const UpdatingCall&) = delete;
  UpdatingCall& operator=(const UpdatingCall&) = delete;
  ~UpdatingCall() {
    calls::mark = before_;
    const std::uintptr_t name = user_.name_.load(std::memory_order_relaxed);
    if (name != before_ && name != calls::thread_name()) [[unlikely]] {
      abort_with(calls::kTwoThreads);
    }
  }

 private:
  static std::uintptr_t mark_of(const User& user) {
    return reinterpret_cast<std::uintptr_t>(&user) | 1;
  }

  /// Returns the mark that the thread has after the call.
  [[gnu::cold, gnu::noinline]] static std::uintptr_t refuse_or_admit(User& user) {
    calls::refuse_in_update();
    if (calls::mark == mark_of(user)) abort_with(calls::kNested);
    if (user.name_.exchange(calls::thread_name(), std::memory_order_relaxed) == User::kMovedFrom)
      abort_with(calls::kMovedFrom);
    return calls::runs_update() ? calls::mark : calls::thread_name();
  }

  User& user_;
  std::uintptr_t before_;
};

}  // namespace holdfast::detail
