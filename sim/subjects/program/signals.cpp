#include "sim/subjects/program/signals.hpp"

#include <fmt/core.h>
#include <sys/time.h>
#include <ucontext.h>

#include <cstring>

#include "sim/subjects/program/world.hpp"

namespace holdfast::sim::detail::program {
namespace {

constexpr long kTickMicroseconds = 10'000;
/// Once a thread has been seen to compute for ever, later ones get less time.
constexpr unsigned kTicksAfterFirst = 10;

struct Watchdog {
  unsigned patience = 0;
  unsigned ticks = 0;
  std::uint64_t switches = 0;
} watchdog;

struct Interrupted {
  Address code = 0;
  Address stack = 0;
};

Interrupted interrupted_at([[maybe_unused]] void* context) {
#ifdef __x86_64__
  const auto& registers = static_cast<ucontext_t*>(context)->uc_mcontext.gregs;
  return {static_cast<Address>(registers[REG_RIP]), static_cast<Address>(registers[REG_RSP])};
#else
  return {};
#endif
}

void on_tick(World& world, const Interrupted& at) {
  if (std::exchange(watchdog.switches, world.switches()) != world.switches()) watchdog.ticks = 0;
  // Inside a hook, the runtime's own state may be half changed.
  if (++watchdog.ticks < watchdog.patience || !world.image().holds(at.code)) return;
  watchdog.patience = kTicksAfterFirst;
  world.stop_from_signal(
      {Stop::Kind::unmodelled, "a thread ran on and on without using an atomic variable or a lock"},
      at.stack);
}

Stop crash(int signal, Address address, const Thread& thread) {
  if (signal != SIGSEGV && signal != SIGBUS) {
    return {Stop::Kind::assertion, fmt::format("the program crashed: {}", strsignal(signal))};
  }
  if (thread.has_on_stack(address)) return {Stop::Kind::memory, "a thread overflowed its stack"};
  // The processor gives no address for one that is not even well formed.
  if (address == 0) return {Stop::Kind::memory, "the program crashed on a null or wild pointer"};
  return {Stop::Kind::memory, fmt::format("the program crashed on the address {:#x}", address)};
}

/// It leaves by a switch of fibers, not by returning, so no signal may be blocked meanwhile.
void on_signal(int signal, siginfo_t* info, void* context) {
  const Interrupted at = interrupted_at(context);
  const Thread* thread = World::exists() ? World::current().running() : nullptr;
  if (signal == SIGVTALRM) {
    if (thread != nullptr) on_tick(World::current(), at);
  } else if (thread == nullptr) {
    std::signal(signal, SIG_DFL);
  } else {
    World::current().stop_from_signal(crash(signal, address_of(info->si_addr), *thread), at.stack);
  }
}

void set_timer(long microseconds) {
  const itimerval timer{{0, microseconds}, {0, microseconds}};
  setitimer(ITIMER_VIRTUAL, &timer, nullptr);
}

}  // namespace

SignalWatch::SignalWatch(double seconds) : stack_(std::size_t{256} << 10) {
  watchdog = {.patience = static_cast<unsigned>(seconds * 1e6 / kTickMicroseconds)};
  const stack_t stack{.ss_sp = stack_.data(), .ss_flags = 0, .ss_size = stack_.size()};
  sigaltstack(&stack, &old_stack_);
  struct sigaction action {};
  action.sa_sigaction = on_signal;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESTART;
  for (std::size_t i = 0; i < kSignals.size(); ++i)
    sigaction(kSignals[i], &action, &old_actions_[i]);
  start_timer();
}

SignalWatch::~SignalWatch() {
  set_timer(0);
  for (std::size_t i = 0; i < kSignals.size(); ++i)
    sigaction(kSignals[i], &old_actions_[i], nullptr);
  sigaltstack(&old_stack_, nullptr);
}

void SignalWatch::start_timer() { set_timer(kTickMicroseconds); }

}  // namespace holdfast::sim::detail::program
