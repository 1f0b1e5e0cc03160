/// Stops the calls that a handle cannot serve: two at once, and one from inside an update. The
/// checks are plain loads and stores, since one more atomic exchange would halve the rate.
#pragma once

#include <atomic>
#include <bit>
#include <csignal>
#include <cstdint>
#include <utility>

#include "holdfast/errors.hpp"

// One for all libraries, and safe to use in a signal handler.
#ifdef HOLDFAST_PROGRAM
#define HOLDFAST_OF_THREAD inline thread_local
#else
#define HOLDFAST_OF_THREAD \
  [[gnu::visibility("default"), gnu::tls_model("initial-exec")]] inline thread_local
#endif

namespace holdfast::detail {

namespace calls {

/// While a thread runs the code of an update, its mark is odd. Otherwise it is 0 or the thread's
/// name.
HOLDFAST_OF_THREAD std::uintptr_t mark = 0;
/// A bit of the mark: there has been a call in the middle of this update.
inline constexpr std::uintptr_t kSuspect = 2;
HOLDFAST_OF_THREAD std::uint64_t blocked_in_suspect_call = 0;

inline std::uintptr_t thread_name() { return reinterpret_cast<std::uintptr_t>(&mark); }
inline std::uintptr_t mark_of(const void* subject) {
  return reinterpret_cast<std::uintptr_t>(subject) | 1;
}
inline bool runs_update() { return (mark & 1) != 0; }

inline constexpr const char* kTwoThreads =
    "holdfast: two threads use one handle at once; each thread must join for itself";
inline constexpr const char* kNested =
    "holdfast: a call is nested in another call of the same handle; update after the read, and "
    "give a signal handler a handle of its own";
inline constexpr const char* kOverlapped =
    "holdfast: a read was overtaken by another call of the same handle; two threads, or a thread "
    "and its signal handler, each need a handle of their own";
inline constexpr const char* kMovedFrom = "holdfast: a handle was used after it was moved from";

inline constexpr const char* kInUpdate =
    "holdfast: a call of a handle is nested in an update, which runs once on each replica; make "
    "the call before or after the update";

// A signal handler may make a call in the middle of an update, and the update itself may not. They
// differ in that a handler's own signal is blocked while it runs, unless it asked otherwise.
#if defined(SA_NODEFER) && !defined(HOLDFAST_PROGRAM)
/// A bit for each signal.
inline std::uint64_t blocked_signals() {
  sigset_t blocked;
  pthread_sigmask(SIG_BLOCK, nullptr, &blocked);
  std::uint64_t bits = 0;
  for (int number = 1; number < NSIG; ++number)
    bits = std::rotl(bits, 1) | (sigismember(&blocked, number) == 1 ? 1U : 0U);
  return bits;
}

inline bool has_handler_that_blocks_nothing() {
  for (int number = 1; number < NSIG; ++number) {
    // Sanitizers and crash reporters wait for these all the time.
    const bool is_fault = number == SIGSEGV || number == SIGBUS || number == SIGFPE ||
                          number == SIGILL || number == SIGABRT;
    struct sigaction action {};
    if (!is_fault && sigaction(number, nullptr, &action) == 0 &&
        (action.sa_flags & SA_NODEFER) != 0)
      return true;
  }
  return false;
}
#else
inline std::uint64_t blocked_signals() { return 0; }
inline bool has_handler_that_blocks_nothing() { return false; }
#endif

inline void refuse_in_update() {
  if (!runs_update()) return;
  const std::uint64_t blocked = blocked_signals();
  if (blocked == 0 && !has_handler_that_blocks_nothing()) abort_with(kInUpdate);
  blocked_in_suspect_call = blocked;
  mark |= kSuspect;
}

[[gnu::cold, gnu::noinline]] inline void judge_suspect_call() {
  if (blocked_signals() == blocked_in_suspect_call && !has_handler_that_blocks_nothing())
    abort_with(kInUpdate);
}

}  // namespace calls

/// Lasts while the code of an update may run. `subject` is what the update goes through, if that
/// has no `Caller`.
class Updating {
 public:
  explicit Updating(const void* subject = nullptr)
      : before_(std::exchange(calls::mark, calls::mark_of(subject))) {}
  Updating(const Updating&) = delete;
  Updating& operator=(const Updating&) = delete;
  ~Updating() {
    if ((std::exchange(calls::mark, before_) & calls::kSuspect) != 0) [[unlikely]] {
      calls::judge_suspect_call();
    }
  }

 private:
  std::uintptr_t before_;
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

/// The name of the thread that used a handle last. It does the job of a `Caller` with no store, for
/// calls of a nanosecond: a second thread is let in, and the first finds its name when it leaves.
class User {
 public:
  User() = default;
  User(User&& other) noexcept
      : name_(other.name_.exchange(kMovedFrom, std::memory_order_relaxed)) {}
  void swap(User& other) noexcept { other.name_ = name_.exchange(other.name_); }

  /// Returns what to `leave` with. `subject` is as for `Updating`.
  std::uintptr_t enter(const void* subject) {
    const std::uintptr_t name = name_.load(std::memory_order_relaxed);
    if (name == calls::mark) [[likely]] {
      return name;
    }
    return refuse_or_admit(subject);
  }

  void leave(std::uintptr_t name) const {
    std::atomic_signal_fence(std::memory_order_seq_cst);
    if (name_.load(std::memory_order_relaxed) != name) abort_with(calls::kTwoThreads);
  }

 private:
  static constexpr std::uintptr_t kNobody = 2;
  static constexpr std::uintptr_t kMovedFrom = 4;

  [[gnu::cold, gnu::noinline]] std::uintptr_t refuse_or_admit(const void* subject) {
    calls::refuse_in_update();
    if ((calls::mark & ~calls::kSuspect) == calls::mark_of(subject)) abort_with(calls::kNested);
    if (name_.exchange(calls::thread_name(), std::memory_order_relaxed) == kMovedFrom)
      abort_with(calls::kMovedFrom);
    if (!calls::runs_update()) calls::mark = calls::thread_name();
    return calls::thread_name();
  }

  std::atomic<std::uintptr_t> name_ = kNobody;
};

}  // namespace holdfast::detail
