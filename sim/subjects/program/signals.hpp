/// Turns a crash of the program, or a thread that never comes to another action, into a stop.
#pragma once

#include <array>
#include <csignal>
#include <vector>

namespace holdfast::sim::detail::program {

/// While it exists, it watches the `World` on the thread that made it.
class SignalWatch {
 public:
  /// A thread may compute for `seconds` of CPU time between two actions.
  explicit SignalWatch(double seconds);
  SignalWatch(const SignalWatch&) = delete;
  SignalWatch& operator=(const SignalWatch&) = delete;
  ~SignalWatch();

  /// A forked process inherits all but the timer.
  static void start_timer();

 private:
  static constexpr std::array kSignals = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGVTALRM};

  std::vector<char> stack_;
  stack_t old_stack_{};
  std::array<struct sigaction, kSignals.size()> old_actions_{};
};

}  // namespace holdfast::sim::detail::program
