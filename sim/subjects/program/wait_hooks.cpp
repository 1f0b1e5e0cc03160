// Condition variables, barriers and futexes. Each is a word with a bit for each thread that waits.
// Whoever clears a bit owes that thread a store to its `wake`.

#include <fmt/core.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <threads.h>

#include <bit>
#include <cerrno>
#include <cstring>

#include "sim/subjects/program/hooks.hpp"

namespace holdfast::sim::detail::program {
namespace {

using Waiters = std::uint32_t;

Waiters own_bit() { return Waiters{1} << self().number; }

Waiters change_waiters(Waiters* waiters, Value (*modify)(Value, Value), Waiters operand,
                       Order order, Purpose purpose) {
  return static_cast<Waiters>(world().access(waiters, sizeof *waiters,
                                             {.kind = executions::Action::Kind::update,
                                              .order = order,
                                              .operand = operand,
                                              .modify = modify},
                                             purpose));
}

void sleep_until_woken(bool may_time_out) {
  Thread& thread = self();
  thread.may_time_out = may_time_out;
  world().access(&thread.wake, sizeof thread.wake,
                 {.kind = executions::Action::Kind::update,
                  .order = Order::acquire,
                  .blocks = true,
                  .operand = 0,
                  .guard = executions::Guard::equals(1)},
                 Purpose::sleep);
  thread.may_time_out = false;
}

void wake(Waiters threads) {
  for (; threads != 0; threads &= threads - 1) {
    Thread& thread = thread_numbered(static_cast<unsigned>(std::countr_zero(threads)));
    world().access(&thread.wake, sizeof thread.wake,
                   {.kind = executions::Action::Kind::store, .order = Order::release, .operand = 1},
                   Purpose::wake);
  }
}

int wake_all(Waiters* waiters, Order order) {
  const Waiters all = change_waiters(waiters, bitwise_and, 0, order, Purpose::notify);
  wake(all);
  return std::popcount(all);
}

/// Each of those who wait is the one in some execution.
int wake_one(Waiters* waiters, Order order) {
  for (;;) {
    Waiters rest = change_waiters(waiters, bitwise_or, 0, order, Purpose::notify);
    if (rest == 0) return 0;
    if (!std::has_single_bit(rest)) {
      const executions::Action choice{.kind = executions::Action::Kind::choose,
                                      .operand = static_cast<Value>(std::popcount(rest))};
      for (Value skip = world().perform(choice, Purpose::unspoken); skip > 0; --skip)
        rest &= rest - 1;
    }
    const Waiters chosen = rest & ~(rest - 1);
    if ((change_waiters(waiters, bitwise_and, ~chosen, order, Purpose::unspoken) & chosen) != 0) {
      wake(chosen);
      return 1;
    }
  }
}

bool decide(Purpose purpose) {
  return world().perform({.kind = executions::Action::Kind::choose, .operand = 2}, purpose) == 1;
}

/// One such wake-up for each thread shows a missing loop, and keeps the search finite.
bool wakes_spuriously() {
  if (self().woke_spuriously || !decide(Purpose::spurious)) return false;
  return self().woke_spuriously = true;
}

int wait_on_condition(Waiters* condition, pthread_mutex_t* mutex, const timespec* deadline) {
  world().enter();
  const bool timed_out = deadline != nullptr && times_out(deadline);
  const bool sleeps = !timed_out && !wakes_spuriously();
  if (sleeps) change_waiters(condition, bitwise_or, own_bit(), Order::relaxed, Purpose::wait);
  if (const int error = unlock_mutex(mutex); error != 0) return error;
  if (sleeps) sleep_until_woken(deadline != nullptr);
  lock_mutex(mutex);
  return timed_out ? ETIMEDOUT : 0;
}

struct Barrier {
  Waiters waiters;
  std::int32_t count;
};

int wait_at_barrier(Barrier* barrier) {
  world().enter();
  const Waiters others = change_waiters(&barrier->waiters, bitwise_or, own_bit(),
                                        Order::acquire_release, Purpose::wait);
  if (std::popcount(others) >= barrier->count) give_up("a barrier has more threads than its count");
  if (std::popcount(others) + 1 < barrier->count) {
    sleep_until_woken(false);
    return 0;
  }
  change_waiters(&barrier->waiters, bitwise_and, 0, Order::relaxed, Purpose::unspoken);
  wake(others);
  return PTHREAD_BARRIER_SERIAL_THREAD;
}

Waiters* waiters_on(const std::uint32_t* word) {
  auto& futexes = world().globals().futexes;
  for (Globals::Futex& futex : futexes) {
    if (futex.address == 0) futex.address = address_of(word);
    if (futex.address == address_of(word)) return &futex.waiters;
  }
  give_up(fmt::format("the program waits on more than {} futexes", futexes.size()));
}

/// The kernel's lock orders a wait and a wake, which is why the waiters acquire and release.
int wait_on_futex(const std::uint32_t* word, std::uint32_t expected, const timespec* limit) {
  if (limit != nullptr && times_out(limit)) return ETIMEDOUT;
  Waiters* waiters = waiters_on(word);
  change_waiters(waiters, bitwise_or, own_bit(), Order::acquire_release, Purpose::unspoken);
  const executions::Action look{.kind = executions::Action::Kind::load, .order = Order::relaxed};
  if (world().access(word, sizeof *word, look, Purpose::wait) != expected &&
      (change_waiters(waiters, bitwise_and, ~own_bit(), Order::relaxed, Purpose::unspoken) &
       own_bit()) != 0) {
    return EAGAIN;
  }
  sleep_until_woken(limit != nullptr);
  return 0;
}

long system_call(long number, std::uint32_t* word, int operation, std::uint32_t value,
                 const timespec* limit) {
  world().enter();
  if (number == SYS_gettid) return self().number + 1;
  if (number != SYS_futex) give_up(fmt::format("system call {}, which has no model", number));
  operation &= FUTEX_CMD_MASK;
  if (operation == FUTEX_WAIT || operation == FUTEX_WAIT_BITSET) {
    const int error = wait_on_futex(word, value, limit);
    if (error != 0) self().error_number = error;
    return error != 0 ? -1 : 0;
  }
  if (operation != FUTEX_WAKE)
    give_up(fmt::format("futex operation {}, which has no model", operation));
  if (value >= executions::kMaxThreads) return wake_all(waiters_on(word), Order::acquire_release);
  std::uint32_t woken = 0;
  while (woken < value && wake_one(waiters_on(word), Order::acquire_release) != 0) ++woken;
  return woken;
}

}  // namespace

bool times_out(const timespec* deadline) {
  if (!decide(Purpose::time_out)) return false;
  std::uint64_t& now = world().globals().nanoseconds;
  now = std::max(now, static_cast<std::uint64_t>(deadline->tv_sec) * 1'000'000'000 +
                          static_cast<std::uint64_t>(deadline->tv_nsec));
  return true;
}

void add_wait_hooks(Hooks& hooks) {
  for (const std::string family : {"pthread_cond_", "cnd_"}) {
    hooks.plain(
        family + "init", +[](void* condition) {
          world().touch(condition, sizeof(pthread_cond_t), Touch::write);
          std::memset(condition, 0, sizeof(pthread_cond_t));
          return 0;
        });
    hooks.acting(
        family + "wait", +[](Waiters* condition, pthread_mutex_t* mutex) {
          return wait_on_condition(condition, mutex, nullptr);
        });
    hooks.acting(
        family + "signal", +[](Waiters* condition) {
          world().enter();
          wake_one(condition, Order::relaxed);
          return 0;
        });
    hooks.acting(
        family + "broadcast", +[](Waiters* condition) {
          world().enter();
          wake_all(condition, Order::relaxed);
          return 0;
        });
  }
  hooks.acting("pthread_cond_timedwait", wait_on_condition);
  hooks.acting(
      "pthread_cond_clockwait",
      +[](Waiters* condition, pthread_mutex_t* mutex, int, const timespec* deadline) {
        return wait_on_condition(condition, mutex, deadline);
      });
  hooks.acting(
      "cnd_timedwait", +[](Waiters* condition, pthread_mutex_t* mutex, const timespec* deadline) {
        return wait_on_condition(condition, mutex, deadline) == 0 ? thrd_success : thrd_timedout;
      });
  hooks.plain(
      "pthread_barrier_init", +[](Barrier* barrier, void*, std::int32_t count) {
        world().touch(barrier, sizeof *barrier, Touch::write);
        *barrier = {0, count};
        return count > 0 ? 0 : EINVAL;
      });
  hooks.acting("pthread_barrier_wait", wait_at_barrier);
  hooks.acting("syscall", system_call);
  hooks.ignore({"pthread_cond_destroy", "cnd_destroy", "pthread_barrier_destroy"});
  hooks.pass("pthread_condattr_init pthread_condattr_destroy pthread_condattr_setclock");
}

}  // namespace holdfast::sim::detail::program
