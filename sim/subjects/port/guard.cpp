#include "sim/subjects/port/guard.hpp"

#include <cxxabi.h>
#include <dlfcn.h>
#include <fmt/core.h>
#include <pthread.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <set>
#include <utility>
#include <vector>

#include "sim/base/text.hpp"
#include "sim/engine/scenario/fiber.hpp"

namespace holdfast::sim::detail::port {
namespace {

constexpr double kTickSeconds = 0.05;
constexpr double kLeastPatience = 0.5;
constexpr double kMostPatience = 10;
constexpr std::size_t kSignalStackBytes = std::size_t{256} << 10;

/// Ignored by default, and hardly ever used.
constexpr int kTick = SIGURG;
constexpr std::array kSignals = {kTick, SIGABRT, SIGILL, SIGTRAP, SIGFPE, SIGSEGV, SIGBUS};

/// A stretch lasts from one call of the port to the next.
struct ThreadState {
  std::atomic<Guard*> guard = nullptr;  // Null outside guarded code.
  std::atomic<const Watchdog*> watchdog = nullptr;
  std::atomic<std::uint64_t> stretch = 0;
  pthread_t thread{};
  std::uint64_t patrolled_stretch = 0;
  std::uint64_t ticked_stretch = 0;
  unsigned ticks = 0;
  bool enrolled = false;
};
constinit thread_local ThreadState this_thread;

struct Registry {
  std::mutex mutex;
  std::set<ThreadState*> threads;
  unsigned watchdogs = 0;
  std::array<struct sigaction, NSIG> displaced{};
};
Registry& registry() {
  static Registry one;
  return one;
}

/// Makes a thread known to the watchdogs, and gives it a stack on which to survive an overflow.
class Enrolment {
 public:
  Enrolment() {
    stack_t present{};
    sigaltstack(nullptr, &present);
    if ((present.ss_flags & SS_DISABLE) != 0) {
      stack_.resize(kSignalStackBytes);
      const stack_t own{.ss_sp = stack_.data(), .ss_flags = 0, .ss_size = stack_.size()};
      sigaltstack(&own, nullptr);
    }
    this_thread.thread = pthread_self();
    this_thread.enrolled = true;
    const std::lock_guard lock(registry().mutex);
    registry().threads.insert(&this_thread);
  }
  Enrolment(const Enrolment&) = delete;
  Enrolment& operator=(const Enrolment&) = delete;
  ~Enrolment() {
    const stack_t none{.ss_sp = nullptr, .ss_flags = SS_DISABLE, .ss_size = 0};
    if (!stack_.empty()) sigaltstack(&none, nullptr);
    const std::lock_guard lock(registry().mutex);
    registry().threads.erase(&this_thread);
  }

 private:
  std::vector<char> stack_;
};

// Time is counted in ticks that the thread has received. Those that are sent while it is kept off
// the processor, or stopped in a debugger, arrive as one.
void on_tick(Guard& guard) {
  const std::uint64_t stretch = this_thread.stretch.load(std::memory_order_relaxed);
  if (std::exchange(this_thread.ticked_stretch, stretch) != stretch) this_thread.ticks = 0;
  Watchdog& watchdog = guard.watchdog();
  const double patience = watchdog.tripped ? 2 * kTickSeconds : watchdog.patience();
  if (++this_thread.ticks * kTickSeconds < patience) return;
  watchdog.tripped = true;
  guard.escape(Guard::End::stuck);
}

void on_signal(int signal, siginfo_t* info, void* /*context*/) {
  Guard* guard = Guard::current();
  if (signal == kTick) {
    if (guard != nullptr) on_tick(*guard);
  } else if (guard != nullptr) {
    guard->signal = signal;
    guard->escape(Guard::End::signalled);
  } else {
    // A faulting instruction runs again, and then meets the handler that was there before.
    sigaction(signal, &registry().displaced[static_cast<std::size_t>(signal)], nullptr);
    if (info->si_code <= 0 || signal == SIGTRAP) raise(signal);
  }
}

/// AddressSanitizer says more about a bad access than a schedule does.
bool is_handled(int signal) {
  return !has_address_sanitizer() || (signal != SIGSEGV && signal != SIGBUS);
}

std::string exception_text() {
  int status = 0;
  const std::type_info* type = abi::__cxa_current_exception_type();
  const std::unique_ptr<char, decltype(&std::free)> name(
      type != nullptr ? abi::__cxa_demangle(type->name(), nullptr, nullptr, &status) : nullptr,
      &std::free);
  std::string text = name ? name.get() : "an exception";
  try {
    throw;
  } catch (const std::exception& error) {
    return fmt::format("{} \"{}\"", text, printable(error.what()));
  } catch (...) {
    return text;
  }
}

}  // namespace

Watchdog::Watchdog(double seconds)
    : patience_(seconds > 0 ? std::clamp(seconds / 2, kLeastPatience, kMostPatience)
                            : kMostPatience),
      thread_([this] { patrol(); }) {
  const std::lock_guard lock(registry().mutex);
  if (registry().watchdogs++ > 0) return;
  struct sigaction action {};
  action.sa_sigaction = on_signal;
  // A handler is left by a jump, which would not unblock its signal.
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESTART;
  for (const int signal : kSignals) {
    sigaction(signal, is_handled(signal) ? &action : nullptr,
              &registry().displaced[static_cast<std::size_t>(signal)]);
  }
}

Watchdog::~Watchdog() {
  {
    const std::lock_guard lock(mutex_);
    over_ = true;
  }
  woken_.notify_one();
  thread_.join();
  const std::lock_guard lock(registry().mutex);
  if (--registry().watchdogs > 0) return;
  for (const int signal : kSignals) {
    sigaction(signal, &registry().displaced[static_cast<std::size_t>(signal)], nullptr);
  }
}

void Watchdog::patrol() {
  using Seconds = std::chrono::duration<double>;
  std::unique_lock lock(mutex_);
  while (!woken_.wait_for(lock, Seconds(kTickSeconds), [this] { return over_; })) {
    const std::lock_guard threads_lock(registry().mutex);
    for (ThreadState* state : registry().threads) {
      if (state->watchdog.load(std::memory_order_relaxed) != this) continue;
      const std::uint64_t stretch = state->stretch.load(std::memory_order_relaxed);
      if (std::exchange(state->patrolled_stretch, stretch) != stretch) continue;
      if (state->guard.load(std::memory_order_relaxed) != nullptr)
        pthread_kill(state->thread, kTick);
    }
  }
}

Guard* Guard::current() { return this_thread.guard.load(std::memory_order_relaxed); }

Guard::End Guard::run(void (*code)(void*), void* argument) {
  if (sigsetjmp(way_out_, 0) == 0) {
    resume();
    try {
      code(argument);
    } catch (...) {
      end_ = End::threw;
      thrown_ = exception_text();
    }
  }
  pause();
  return end_;
}

// A fiber may wake on another thread, so no caller may hold on to the address of `this_thread`.
[[gnu::noinline]] void Guard::pause() {
  this_thread.guard.store(nullptr, std::memory_order_relaxed);
  std::atomic_signal_fence(std::memory_order_seq_cst);
  swap_exceptions();
}

[[gnu::noinline]] void Guard::resume() {
  if (!this_thread.enrolled) {
    const thread_local Enrolment enrolment;
  }
  swap_exceptions();
  const std::uint64_t stretch = this_thread.stretch.load(std::memory_order_relaxed);
  this_thread.stretch.store(stretch + 1, std::memory_order_relaxed);
  this_thread.watchdog.store(&watchdog_, std::memory_order_relaxed);
  std::atomic_signal_fence(std::memory_order_seq_cst);
  this_thread.guard.store(this, std::memory_order_relaxed);
}

void Guard::swap_exceptions() {
  Exceptions& of_thread = *reinterpret_cast<Exceptions*>(abi::__cxa_get_globals());
  std::swap(of_thread.caught, exceptions_.caught);
  std::swap(of_thread.uncaught, exceptions_.uncaught);
}

void Guard::escape(End end) {
  end_ = end;
  siglongjmp(way_out_, 1);
}

std::string Guard::mishap() {
  // The fiber will be dropped, so nothing may stay on the heap.
  if (end_ == End::threw) return "threw " + std::string(std::move(thrown_));
  if (end_ == End::asserted) {
    return fmt::format("failed the assertion '{}' at {}:{}", printable(assertion.expression),
                       printable(std::filesystem::path(assertion.file).filename().string()),
                       assertion.line);
  }
  if (signal == SIGSEGV) {
    return fmt::format("followed a bad pointer, or used more than {} MB of stack,",
                       Fiber::kStackBytes >> 20);
  }
  return fmt::format("got the signal '{}'", strsignal(signal));
}

}  // namespace holdfast::sim::detail::port

/// What `assert` calls in the C library. It takes that one's place, since the search meets a failed
/// assertion many times, and each would be printed.
extern "C" [[gnu::weak]] void __assert_fail(const char* expression, const char* file, unsigned line,
                                            const char* function) noexcept {
  using holdfast::sim::detail::port::Guard;
  if (Guard* guard = Guard::current()) {
    guard->assertion = {expression, file, line};
    guard->escape(Guard::End::asserted);
  }
  using Original = void (*)(const char*, const char*, unsigned, const char*);
  if (const auto original = reinterpret_cast<Original>(dlsym(RTLD_NEXT, "__assert_fail"))) {
    original(expression, file, line, function);
  }
  std::fprintf(stderr, "%s:%u: %s: Assertion `%s' failed.\n", file, line, function, expression);
  std::abort();
}
