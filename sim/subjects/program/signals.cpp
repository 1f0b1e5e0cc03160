#include "sim/subjects/program/signals.hpp"

#include <fmt/core.h>
#include <sys/time.h>
#include <ucontext.h>

#include <cstring>
#include <utility>

#include "sim/base/budget.hpp"
#include "sim/subjects/program/translation.hpp"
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
  // The last stop by a signal.
  std::optional<Stop> stopping{};
  std::uint64_t stopped_at = 0;
  Address stack = 0;
} watchdog;

/// The registers of the interrupted code, which goes on with what they are set to.
struct Interrupted {
  Address& code;
  Address& stack;
};

Interrupted interrupted_at(void* context) {
#ifdef __x86_64__
  auto* registers =
      reinterpret_cast<Address*>(static_cast<ucontext_t*>(context)->uc_mcontext.gregs);
  return {registers[REG_RIP], registers[REG_RSP]};
#else
  return {*static_cast<Address*>(context), *static_cast<Address*>(context)};
#endif
}

/// Inside a hook the runtime's own state may be half changed, so the thread is not stopped here. It
/// faults at its next instruction in the program.
void on_tick(World& world) {
  if (std::exchange(watchdog.switches, world.switches()) != world.switches()) watchdog.ticks = 0;
  if (++watchdog.ticks < (must_stop() ? kTicksAfterFirst : watchdog.patience)) return;
  world.image().translation()->set_runnable(false);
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

/// Finding the line walks a stack that the program may have wrecked. If that faults, this is called
/// again, and does without the line.
[[noreturn]] void stop_thread(World& world, Stop stop, Address stack) {
  if (watchdog.stopping && watchdog.stopped_at == world.switches()) {
    stop = *watchdog.stopping;
    stack = watchdog.stack;
    if (world.settings.event_log != nullptr) world.settings.event_log->is_lost = true;
  }
  watchdog.stopping = stop;
  watchdog.stopped_at = world.switches();
  watchdog.stack = stack;
  world.stop_from_signal(std::move(stop), stack);
}

void on_fault(World& world, int signal, Address address, const Interrupted& at) {
  const Translation& translation = *world.image().translation();
  if (signal == SIGTRAP && translation.is_original(at.code - 1)) {
    if (const Address copy = translation.copy_of(at.code - 1)) {
      at.code = copy;
      return;
    }
    address = --at.code;
    signal = SIGSEGV;
  }
  Stop stop = crash(signal, address, *world.running());
  const bool cannot_run = signal == SIGSEGV && address == at.code;
  if (cannot_run && translation.is_copy(address)) {
    translation.set_runnable(true);
    const bool got_on = watchdog.switches != world.switches() || watchdog.ticks < kTicksAfterFirst;
    if (got_on) return;
    watchdog.patience = kTicksAfterFirst;
    stop = {Stop::Kind::unmodelled,
            must_stop() ? why_stopped()
                        : "a thread ran on and on without using an atomic variable or a lock"};
  } else if (cannot_run && world.running()->has_on_stack(at.stack)) {  // It called a wild pointer.
    at.code = *pointer_to<Address>(at.stack) - 1;
    at.stack += sizeof(Address);
  }
  if (translation.is_copy(at.code)) {
    if (Translation::is_about_to_call_hook(at.code)) at.stack += kRedZoneBytes;
    at.code = translation.original_of(at.code);
  }
  stop_thread(world, std::move(stop), at.stack);
}

/// It may leave by a switch of fibers, not by returning, so no signal may be blocked meanwhile.
void on_signal(int signal, siginfo_t* info, void* context) {
  const bool in_program = World::exists() && World::current().running() != nullptr;
  if (signal == SIGVTALRM) {
    if (in_program) on_tick(World::current());
  } else if (in_program) {
    on_fault(World::current(), signal, address_of(info->si_addr), interrupted_at(context));
  } else {
    std::signal(signal, SIG_DFL);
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
