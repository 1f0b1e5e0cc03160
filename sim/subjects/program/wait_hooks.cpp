// Condition variables, barriers and futexes. Each is a word with a bit for each thread that waits.
// Whoever clears a bit owes that thread a store to its `wake`.

#include <fmt/core.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <threads.h>

#include <bit>
#include <cerrno>
#include <optional>
#include <span>

#include "sim/subjects/program/cancellation.hpp"

namespace holdfast::sim::detail::program {
namespace {

using Waiters = std::uint32_t;

Waiters own_bit() { return Waiters{1} << self().number; }

Waiters change_waiters(Waiters* waiters, Value (*modify)(Value, Value), Waiters operand,
                       Order order, Purpose purpose) {
  check_not_destroyed(waiters);
  return static_cast<Waiters>(world().access(waiters, sizeof *waiters,
                                             {.kind = executions::Action::Kind::update,
                                              .order = order,
                                              .operand = operand,
                                              .modify = modify},
                                             purpose));
}

constexpr executions::Action kTakeWake{.kind = executions::Action::Kind::update,
                                       .order = Order::acquire,
                                       .blocks = true,
                                       .operand = 0,
                                       .guard = executions::Guard::equals(1)};

/// False if the time ran out.
bool sleep_until_woken(const TimeLimit& limit = {}) {
  return limit.await(&self().wake, kTakeWake, Purpose::sleep);
}

/// False if another thread has chosen to wake this one, which must then wait for that.
bool withdraw(Waiters* waiters) {
  return (change_waiters(waiters, bitwise_and, ~own_bit(), Order::relaxed, Purpose::unspoken) &
          own_bit()) != 0;
}

void wake(Waiters threads) {
  for (; threads != 0; threads &= threads - 1) {
    Thread& thread = thread_numbered(static_cast<unsigned>(std::countr_zero(threads)));
    world().access(&thread.wake, sizeof thread.wake,
                   {.kind = executions::Action::Kind::store, .order = Order::release, .operand = 1},
                   Purpose::wake);
  }
}

/// A condition orders nothing, but the kernel's lock orders the waits and wakes of a futex.
struct Queue {
  Waiters* waiters;
  Order order = Order::relaxed;
  std::optional<std::uint32_t> futex_bits{};  // Only a thread that waits with one of them is woken.

  Waiters eligible() const {
    Waiters all = change_waiters(waiters, bitwise_or, 0, order, Purpose::notify);
    for (unsigned number = 0; futex_bits && number < world().globals().threads; ++number) {
      if ((thread_numbered(number).futex_bits & *futex_bits) == 0) all &= ~(Waiters{1} << number);
    }
    return all;
  }
};

int wake_all(const Queue& queue) {
  const Waiters kept = queue.futex_bits ? ~queue.eligible() : 0;
  const Waiters woken =
      ~kept & change_waiters(queue.waiters, bitwise_and, kept, queue.order,
                             queue.futex_bits ? Purpose::unspoken : Purpose::notify);
  wake(woken);
  return std::popcount(woken);
}

/// Each of those who wait is the one in some execution.
bool wake_one(const Queue& queue) {
  for (;;) {
    Waiters rest = queue.eligible();
    if (rest == 0) return false;
    if (!std::has_single_bit(rest)) {
      for (Value skip = choose(static_cast<Value>(std::popcount(rest)), Purpose::unspoken);
           skip > 0; --skip)
        rest &= rest - 1;
    }
    const Waiters chosen = rest & ~(rest - 1);
    if ((change_waiters(queue.waiters, bitwise_and, ~chosen, queue.order, Purpose::unspoken) &
         chosen) != 0) {
      wake(chosen);
      return true;
    }
  }
}

/// One such wake-up for each thread shows a missing loop, and keeps the search finite.
bool wakes_spuriously() {
  world().note(Caveat::spurious_wake);
  if (self().woke_spuriously || choose(2, Purpose::spurious) == 0) return false;
  return self().woke_spuriously = true;
}

/// The mutex of those who wait lies after their word.
void join_waiters(Waiters* condition, pthread_mutex_t* mutex) {
  const Waiters others =
      change_waiters(condition, bitwise_or, own_bit(), Order::relaxed, Purpose::wait);
  if (std::exchange(reinterpret_cast<void**>(condition)[1], mutex) == mutex || others == 0) return;
  world().stop({Stop::Kind::assertion, "threads wait on {} with different mutexes",
                address_of(condition), sizeof(pthread_cond_t)});
}

/// A thread that has been chosen to wake is not cancelled, for the signal would be lost.
Awaited sleep_on(Waiters* condition, const TimeLimit& limit) {
  if (is_cancelled() && withdraw(condition)) return Awaited::cancelled;
  const Awaited awaited = await_or_cancel(limit, &self().wake, kTakeWake, Purpose::sleep);
  if (awaited != Awaited::done) withdraw(condition);
  return awaited;
}

int wait_on_condition(Waiters* condition, pthread_mutex_t* mutex, const timespec* deadline) {
  world().enter();
  check_not_destroyed(condition);
  if (!TimeLimit::is_valid(deadline)) return EINVAL;
  if (const int error = check_holder(mutex); error != 0) return error;
  const TimeLimit limit = TimeLimit::at(deadline);
  Awaited awaited = limit.is_up() ? Awaited::expired : Awaited::done;
  const bool sleeps = awaited == Awaited::done && !wakes_spuriously();
  sleeps ? join_waiters(condition, mutex) : test_cancel();
  unlock_mutex(mutex);
  if (sleeps) awaited = sleep_on(condition, limit);
  lock_mutex(mutex);
  if (awaited == Awaited::cancelled) act_on_cancel();
  return awaited == Awaited::expired ? ETIMEDOUT : 0;
}

int destroy_waited_on(Waiters* waiters, std::size_t size) {
  check_not_destroyed(waiters);
  if (writing(*waiters) == 0) return destroy_object(waiters, size);
  world().stop({Stop::Kind::memory, "{} was destroyed while a thread waited on it",
                address_of(waiters), size});
}

struct Barrier {
  Waiters waiters;
  std::int32_t count;
  Waiters users = 0;
};

/// The order of arrival decides nothing, unless more threads come than its count.
int wait_at_barrier(Barrier* barrier) {
  using Kind = executions::Action::Kind;
  world().enter();
  check_not_destroyed(&barrier->waiters);
  const std::int32_t count = barrier->count;
  const auto others = static_cast<Waiters>(world().access(&barrier->waiters, sizeof(Waiters),
                                                          {.kind = Kind::update,
                                                           .order = Order::acquire_release,
                                                           .any_order = true,
                                                           .operand = own_bit(),
                                                           .modify = bitwise_or},
                                                          Purpose::wait));
  barrier->users |= own_bit();
  world().spin_watch().saw_crowded_barrier |= std::popcount(barrier->users) > count;
  if (std::popcount(others) >= count) give_up("a barrier has more threads than its count");
  if (std::popcount(others) + 1 < count) {
    sleep_until_woken();
  } else {
    change_waiters(&barrier->waiters, bitwise_and, 0, Order::relaxed, Purpose::unspoken);
    Waiters rest = others | own_bit();
    const executions::Action pick{.kind = Kind::choose, .any_order = true, .operand = Value(count)};
    for (Value skip = world().perform(pick, Purpose::unspoken); skip > 0; --skip) rest &= rest - 1;
    thread_numbered(static_cast<unsigned>(std::countr_zero(rest))).is_serial = true;
    wake(others);
  }
  const bool is_turned =
      world().perform({.kind = Kind::choose, .operand = 1}, Purpose::leave_barrier) != 0;
  return std::exchange(self().is_serial, false) != is_turned ? PTHREAD_BARRIER_SERIAL_THREAD : 0;
}

/// The kernel keeps those who wait with `FUTEX_PRIVATE_FLAG` apart from those who wait without.
Waiters* waiters_on(const std::uint32_t* word, bool is_private) {
  Globals& globals = world().globals();
  for (Globals::Futex& futex : std::span(globals.futexes).first(globals.futex_count)) {
    if (futex.address == address_of(word) && futex.is_private == is_private) return &futex.waiters;
  }
  if (globals.futex_count == globals.futexes.size()) {
    give_up(fmt::format("the program waits on more than {} futexes", globals.futex_count));
  }
  Globals::Futex& futex = globals.futexes[globals.futex_count++];
  futex = {.address = address_of(word), .is_private = is_private};
  return &futex.waiters;
}

/// The library's own waits always look again after a wake, so a spurious one would show nothing.
int wait_on_futex(Waiters* waiters, const std::uint32_t* word, std::uint32_t expected,
                  const TimeLimit& limit, bool is_in_library) {
  change_waiters(waiters, bitwise_or, own_bit(), Order::acquire_release, Purpose::unspoken);
  const executions::Action look{.kind = executions::Action::Kind::load, .order = Order::relaxed};
  std::optional<int> early;
  if (world().access(word, sizeof *word, look, Purpose::wait) != expected) {
    early = EAGAIN;
  } else if (limit.is_up()) {
    early = ETIMEDOUT;
  } else if (!is_in_library && wakes_spuriously()) {
    early = 0;
  }
  if (early && withdraw(waiters)) return *early;
  if (sleep_until_woken(early ? TimeLimit() : limit)) return 0;
  withdraw(waiters);
  return ETIMEDOUT;
}

/// The count is signed, and is compared only after a thread has been woken.
int wake_futex(const Queue& queue, int count) {
  if (count >= static_cast<int>(executions::kMaxThreads)) return wake_all(queue);
  int woken = 0;
  while (woken < std::max(count, 1) && wake_one(queue)) ++woken;
  return woken;
}

long call_futex(std::uint32_t* word, int flagged, std::uint32_t value, const timespec* time,
                std::uint32_t bits) {
  const int operation = flagged & FUTEX_CMD_MASK;
  const bool has_bits = operation == FUTEX_WAIT_BITSET || operation == FUTEX_WAKE_BITSET;
  const bool waits = operation == FUTEX_WAIT || operation == FUTEX_WAIT_BITSET;
  if (!has_bits && !waits && operation != FUTEX_WAKE) {
    give_up(fmt::format("futex operation {}, which has no model", operation));
  }
  if (!has_bits) bits = FUTEX_BITSET_MATCH_ANY;
  if (bits == 0 || address_of(word) % sizeof *word != 0) return by_errno(EINVAL);
  Waiters* waiters = waiters_on(word, (flagged & FUTEX_PRIVATE_FLAG) != 0);
  if (!waits) {
    const auto only = bits != FUTEX_BITSET_MATCH_ANY ? std::optional(bits) : std::nullopt;
    return wake_futex({waiters, Order::acquire_release, only}, static_cast<int>(value));
  }
  if (!TimeLimit::is_valid(time) || (time != nullptr && time->tv_sec < 0)) return by_errno(EINVAL);
  self().futex_bits = bits;
  return by_errno(wait_on_futex(waiters, word, value,
                                has_bits ? TimeLimit::at(time) : TimeLimit::after(time),
                                self().in_atomic_wait));
}

long system_call(long number, std::uint32_t* word, int operation, std::uint32_t value,
                 const timespec* time, void* /*other_word*/, std::uint32_t bits) {
  world().enter();
  if (number == SYS_gettid) return identified_self().number + 1;
  if (number == SYS_membarrier) {
    world().note(Caveat::membarrier);
    return by_errno(ENOSYS);
  }
  if (number != SYS_futex) give_up(fmt::format("system call {}, which has no model", number));
  return call_futex(word, operation, value, time, bits);
}

/// libstdc++'s wait for a future, which is false if the time ran out. The library wakes the
/// futex whenever it changes the word, so to wait for that change is enough.
bool wait_for_future(void* /*object*/, std::uint32_t* word, std::uint32_t expected, bool is_limited,
                     long seconds, long nanoseconds) {
  world().enter();
  const timespec deadline{seconds, nanoseconds};
  const TimeLimit limit = is_limited ? TimeLimit::at_own(deadline) : TimeLimit();
  return !limit.is_up() && limit.await(word,
                                       {.kind = executions::Action::Kind::load,
                                        .order = Order::relaxed,
                                        .blocks = true,
                                        .guard = {~Value{0}, expected, true}},
                                       Purpose::sleep);
}

}  // namespace

void add_wait_hooks(Hooks& hooks) {
  for (const std::string family : {"pthread_cond_", "cnd_"}) {
    hooks.plain(
        family + "init",
        +[](void* condition) { return clear_object(condition, sizeof(pthread_cond_t)); });
    hooks.plain(
        family + "destroy",
        +[](Waiters* condition) { return destroy_waited_on(condition, sizeof(pthread_cond_t)); });
    hooks.acting(
        family + "wait", +[](Waiters* condition, pthread_mutex_t* mutex) {
          return wait_on_condition(condition, mutex, nullptr);
        });
    hooks.acting(
        family + "signal", +[](Waiters* condition) {
          world().enter();
          wake_one({condition});
          return 0;
        });
    hooks.acting(
        family + "broadcast", +[](Waiters* condition) {
          world().enter();
          wake_all({condition});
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
  for (const std::string name : {"19_M_futex_wait_until", "26_M_futex_wait_until_steady"}) {
    hooks.acting("__wrap__ZNSt28__atomic_futex_unsigned_base" + name +
                     "EPjjbNSt6chrono8durationIlSt5ratioILl1ELl1EEEENS2_IlS3_ILl1ELl1000000000EEEE",
                 wait_for_future);
  }
  hooks.plain(
      "pthread_barrier_destroy",
      +[](Waiters* barrier) { return destroy_waited_on(barrier, sizeof(pthread_barrier_t)); });
  hooks.pass(
      "pthread_condattr_init pthread_condattr_destroy pthread_condattr_setclock "
      "pthread_condattr_getclock pthread_condattr_setpshared pthread_barrierattr_init "
      "pthread_barrierattr_destroy pthread_barrierattr_setpshared");
}

}  // namespace holdfast::sim::detail::program
