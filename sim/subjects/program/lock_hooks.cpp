// Mutexes, reader-writer locks, semaphores and things that happen once. Each is an atomic variable
// at the start of the system's own structure, which a blocking update takes.

#include <semaphore.h>
#include <threads.h>

#include <cerrno>
#include <climits>
#include <cstring>
#include <optional>

#include "sim/subjects/program/cancellation.hpp"

namespace holdfast::sim::detail::program {
namespace {

using executions::Guard;

/// How long a call waits. Empty for one that only tries.
using Patience = std::optional<TimeLimit>;

/// What the first word of an object holds once it is destroyed.
constexpr std::uint32_t kDestroyed = 0xDE57'70ED;

/// The start of a `pthread_mutex_t`, with `kind` where glibc's initializers put it.
struct Mutex {
  std::uint32_t word;
  std::uint32_t depth;  // Further holds by the owner.
  std::uint32_t owner;  // Its thread's number plus 1.
  std::uint32_t unused;
  std::int32_t kind;
};

struct SharedLock {
  static constexpr Value kWaitingWriter = Value{1} << 24;
  static constexpr Value kWriter = Value{1} << 30;

  std::uint32_t word;  // The sum of the readers, the writer, and the writers that bar new readers.
  std::uint32_t writer;
  std::array<std::uint8_t, executions::kMaxThreads> holds;  // To read, by thread.

  pthread_rwlock_t& whole() { return *reinterpret_cast<pthread_rwlock_t*>(this); }
};

static_assert(sizeof(SharedLock) <= offsetof(pthread_rwlock_t, __data.__flags));

std::uint32_t own_mark() { return self().number + 1U; }

[[noreturn]] void fail_as_not_held(void* lock, std::size_t size) {
  check_not_destroyed(lock);
  world().stop({Stop::Kind::assertion, "a thread unlocked {}, which it does not hold",
                address_of(lock), size});
}

/// Adds `amount` to a word that `guard` admits. False if it failed to, in the time that it had.
bool take(void* word, Guard guard, Value amount, const Patience& patience, Purpose purpose) {
  check_not_destroyed(word);
  const bool locks = purpose == Purpose::lock;
  const executions::Action action{.kind = executions::Action::Kind::update,
                                  .order = Order::acquire,
                                  .failure_order = Order::relaxed,
                                  .blocks = patience.has_value(),
                                  .locking = locks,
                                  .operand = amount,
                                  .modify = add,
                                  .guard = guard};
  if (patience && locks) return patience->await(word, action, purpose);
  if (patience) {
    test_cancel();
    const Awaited awaited = await_or_cancel(*patience, word, action, purpose);
    if (awaited == Awaited::cancelled) act_on_cancel();
    return awaited == Awaited::done;
  }
  if (locks) world().note(Caveat::try_lock);
  return guard.admits(
      world().access(word, sizeof(std::uint32_t), action, locks ? Purpose::try_lock : purpose));
}

Value add_to(void* word, Value amount, Order order, Purpose purpose) {
  check_not_destroyed(word);
  return world().access(word, sizeof(std::uint32_t),
                        {.kind = executions::Action::Kind::update,
                         .order = order,
                         .locking = purpose != Purpose::post,
                         .operand = amount,
                         .modify = add},
                        purpose);
}

void clear_word(void* word) {
  check_not_destroyed(word);
  world().access(
      word, sizeof(std::uint32_t),
      {.kind = executions::Action::Kind::store, .order = Order::release, .locking = true},
      Purpose::unlock);
}

int take_mutex(void* address, Patience patience) {
  auto* mutex = static_cast<Mutex*>(address);
  check_not_destroyed(mutex);
  world().touch(&mutex->kind, sizeof mutex->kind, Touch::read);
  if (mutex->owner == own_mark() && mutex->kind == PTHREAD_MUTEX_RECURSIVE) {
    ++mutex->depth;
    world().note_change();
    return 0;
  }
  if (mutex->owner == own_mark() && mutex->kind == PTHREAD_MUTEX_ERRORCHECK) {
    return patience ? EDEADLK : EBUSY;
  }
  if (!take(&mutex->word, Guard::equals(0), 1, patience, Purpose::lock)) return EBUSY;
  mutex->owner = own_mark();
  return 0;
}

int take_to_read(void* address, Patience patience) {
  auto* lock = static_cast<SharedLock*>(address);
  if (patience && lock->writer == own_mark()) return EDEADLK;
  const Guard has_no_writer{~(SharedLock::kWaitingWriter - 1), 0};
  if (!take(lock, has_no_writer, 1, patience, Purpose::lock)) return EBUSY;
  if (++lock->holds[self().number] == 0) give_up("a thread holds a lock 256 times");
  return 0;
}

/// Of glibc's kinds, only one lets a writer that waits keep new readers out.
int take_to_write(void* address, Patience patience) {
  auto* lock = static_cast<SharedLock*>(address);
  if (patience && lock->writer == own_mark()) return EDEADLK;
  const bool bars_readers = patience && reading(lock->whole().__data.__flags) ==
                                            PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP;
  const Value bar = bars_readers ? SharedLock::kWaitingWriter : 0;
  if (bars_readers) add_to(lock, bar, Order::relaxed, Purpose::wait);
  const Guard is_free{SharedLock::kWriter | (SharedLock::kWaitingWriter - 1), 0};
  if (!take(lock, is_free, SharedLock::kWriter - bar, patience, Purpose::lock)) {
    if (bars_readers) add_to(lock, -bar, Order::relaxed, Purpose::unspoken);
    return EBUSY;
  }
  lock->writer = own_mark();
  return 0;
}

int give_back_shared(SharedLock* lock) {
  world().enter();
  const bool writes = lock->writer == own_mark();
  if (!writes && lock->holds[self().number] == 0) fail_as_not_held(lock, sizeof(pthread_rwlock_t));
  if (writes) {
    lock->writer = 0;
  } else {
    --lock->holds[self().number];
  }
  add_to(lock, writes ? -SharedLock::kWriter : ~Value{0}, Order::release, Purpose::unlock);
  return 0;
}

int take_spin_lock(void* lock, Patience patience) {
  return take(lock, Guard::equals(0), 1, patience, Purpose::lock) ? 0 : EBUSY;
}

int take_unit(void* semaphore, Patience patience) {
  return take(semaphore, {~Value{0}, 0, true}, ~Value{0}, patience, Purpose::take) ? 0 : EAGAIN;
}

int as_is(int error) { return error; }

int in_c_terms(int error) {
  return error == 0 ? thrd_success : error == ETIMEDOUT ? thrd_timedout : thrd_busy;
}

/// The forms that wait, try, and wait until a time on the default clock or a chosen one.
template <int (*kTake)(void*, Patience), int (*kReport)(int) = as_is>
void add_forms(Hooks& hooks, const std::string& family, const std::string& verb) {
  static constexpr auto kTimed = +[](void* lock, const timespec* deadline) {
    world().enter();
    // A call whose time is up tries once.
    const bool is_valid = TimeLimit::is_valid(deadline);
    const TimeLimit limit = is_valid ? TimeLimit::at(deadline) : TimeLimit();
    const int error = kTake(lock, !is_valid || limit.is_up() ? Patience() : limit);
    if (error != EBUSY && error != EAGAIN) return kReport(error);
    return kReport(is_valid ? ETIMEDOUT : EINVAL);
  };
  hooks.acting(
      family + verb, +[](void* lock) {
        world().enter();
        return kReport(kTake(lock, TimeLimit()));
      });
  hooks.acting(
      family + "try" + verb, +[](void* lock) {
        world().enter();
        return kReport(kTake(lock, std::nullopt));
      });
  hooks.acting(family + "timed" + verb, kTimed);
  hooks.acting(
      family + "clock" + verb,
      +[](void* lock, int, const timespec* deadline) { return kTimed(lock, deadline); });
}

void add_mutex_hooks(Hooks& hooks) {
  add_forms<take_mutex>(hooks, "pthread_mutex_", "lock");
  add_forms<take_mutex, in_c_terms>(hooks, "mtx_", "lock");
  for (const std::string family : {"pthread_mutex_", "mtx_"}) {
    hooks.acting(
        family + "unlock", +[](pthread_mutex_t* mutex) {
          world().enter();
          return unlock_mutex(mutex);
        });
    hooks.plain(
        family + "destroy", +[](Mutex* mutex) {
          return writing(*mutex).word == 1 ? EBUSY : destroy_object(mutex, sizeof *mutex);
        });
  }
  hooks.plain(
      "pthread_mutex_init", +[](Mutex* mutex, const pthread_mutexattr_t* attributes) {
        clear_object(mutex, sizeof(pthread_mutex_t));
        return attributes != nullptr ? pthread_mutexattr_gettype(attributes, &mutex->kind) : 0;
      });
  hooks.plain(
      "mtx_init", +[](Mutex* mutex, int type) {
        clear_object(mutex, sizeof(mtx_t));
        if ((type & mtx_recursive) != 0) mutex->kind = PTHREAD_MUTEX_RECURSIVE;
        return 0;
      });
  hooks.pass(
      "pthread_mutexattr_init pthread_mutexattr_destroy pthread_mutexattr_settype "
      "pthread_mutexattr_gettype pthread_mutexattr_setpshared pthread_mutexattr_getpshared "
      "pthread_mutexattr_setprotocol");
}

void add_semaphore_hooks(Hooks& hooks) {
  add_forms<take_unit, by_errno>(hooks, "sem_", "wait");
  hooks.plain(
      "sem_init", +[](std::uint32_t* semaphore, int, std::uint32_t units) {
        if (units > SEM_VALUE_MAX) return by_errno(EINVAL);
        clear_object(semaphore, sizeof(sem_t));
        *semaphore = units;
        return 0;
      });
  hooks.acting(
      "sem_post", +[](std::uint32_t* semaphore) {
        world().enter();
        add_to(semaphore, 1, Order::release, Purpose::post);
        return 0;
      });
  hooks.acting(
      "sem_getvalue", +[](std::uint32_t* semaphore, int* units) {
        world().enter();
        check_not_destroyed(semaphore);
        const Value value =
            world().access(semaphore, sizeof *semaphore,
                           {.kind = executions::Action::Kind::load, .order = Order::relaxed});
        return store_result(units, static_cast<int>(value));
      });
  hooks.plain(
      "sem_destroy",
      +[](sem_t* semaphore) { return destroy_object(semaphore, sizeof *semaphore); });
}

/// The state of something that happens once: nobody has done it, somebody is at it, or it is done.
enum OnceState : std::uint8_t { kUndone, kDoing, kDone };

/// Waits while another thread is at it. True if this thread is to do it.
bool begin_once(void* state) {
  world().enter();
  const executions::Action claim{.kind = executions::Action::Kind::update,
                                 .order = Order::acquire,
                                 .failure_order = Order::acquire,
                                 .operand = kDoing,
                                 .guard = Guard::equals(kUndone)};
  for (;;) {
    const Value seen = world().access(state, sizeof(std::uint32_t), claim, Purpose::once);
    if (seen != kDoing) return seen == kUndone;
    const executions::Action wait{.kind = executions::Action::Kind::load,
                                  .order = Order::acquire,
                                  .blocks = true,
                                  .guard = {~Value{0}, kDoing, true}};
    if (world().access(state, sizeof(std::uint32_t), wait, Purpose::sleep) == kDone) return false;
  }
}

void end_once(void* state, OnceState outcome, std::size_t size = sizeof(std::uint32_t)) {
  world().access(
      state, size,
      {.kind = executions::Action::Kind::store, .order = Order::release, .operand = outcome},
      Purpose::unspoken);
}

int run_once(void* state, void (*function)()) {
  if (!begin_once(state)) return 0;
  // If the function throws, another thread may try.
  struct Ending {
    void* state;
    OnceState outcome = kUndone;
    ~Ending() { end_once(state, outcome); }
  } ending{state};
  function();
  ending.outcome = kDone;
  return 0;
}

/// The compiler tests the first byte of a local static's guard itself. The second word is free.
void add_static_hooks(Hooks& hooks) {
  hooks.acting(
      "__wrap___cxa_guard_acquire",
      +[](std::uint32_t* guard) { return begin_once(guard + 1) ? 1 : 0; });
  hooks.plain(
      "__wrap___cxa_guard_release", +[](std::uint32_t* guard) {
        end_once(guard, kDoing, 1);
        end_once(guard + 1, kDone);
      });
  hooks.plain(
      "__wrap___cxa_guard_abort", +[](std::uint32_t* guard) { end_once(guard + 1, kUndone); });
}

}  // namespace

void lock_mutex(pthread_mutex_t* mutex) { take_mutex(mutex, TimeLimit()); }

int clear_object(void* object, std::size_t size) {
  world().touch(object, size, Touch::write);
  std::memset(object, 0, size);
  return 0;
}

/// It is a plain write, so a use that is not ordered with it is a race.
int destroy_object(void* object, std::size_t size) {
  world().touch(object, size, Touch::write);
  check_not_destroyed(object);
  *static_cast<std::uint32_t*>(object) = kDestroyed;
  return 0;
}

void check_not_destroyed(void* object) {
  if (*static_cast<std::uint32_t*>(object) != kDestroyed) return;
  world().stop({Stop::Kind::memory, "{} was used after it was destroyed", address_of(object),
                sizeof(sem_t)});
}

int check_holder(pthread_mutex_t* address) {
  auto* mutex = reinterpret_cast<Mutex*>(address);
  const std::int32_t kind = reading(mutex->kind);
  check_not_destroyed(mutex);
  if (mutex->owner == own_mark()) return 0;
  if (kind == PTHREAD_MUTEX_ERRORCHECK || kind == PTHREAD_MUTEX_RECURSIVE) return EPERM;
  fail_as_not_held(mutex, sizeof *address);
}

int unlock_mutex(pthread_mutex_t* address) {
  if (const int error = check_holder(address); error != 0) return error;
  auto* mutex = reinterpret_cast<Mutex*>(address);
  if (mutex->depth > 0) {
    --mutex->depth;
    world().note_change();
    return 0;
  }
  mutex->owner = 0;
  clear_word(&mutex->word);
  return 0;
}

void add_lock_hooks(Hooks& hooks) {
  add_mutex_hooks(hooks);
  add_semaphore_hooks(hooks);
  add_static_hooks(hooks);
  hooks.acting("pthread_once", run_once);
  hooks.acting("call_once", run_once);

  add_forms<take_to_read>(hooks, "pthread_rwlock_", "rdlock");
  add_forms<take_to_write>(hooks, "pthread_rwlock_", "wrlock");
  hooks.acting("pthread_rwlock_unlock", give_back_shared);
  hooks.plain(
      "pthread_rwlock_init", +[](pthread_rwlock_t* lock, const pthread_rwlockattr_t* attributes) {
        int kind = PTHREAD_RWLOCK_DEFAULT_NP;
        if (attributes != nullptr) pthread_rwlockattr_getkind_np(attributes, &kind);
        clear_object(lock, sizeof *lock);
        lock->__data.__flags = static_cast<unsigned>(kind);
        return 0;
      });
  hooks.plain(
      "pthread_rwlock_destroy",
      +[](pthread_rwlock_t* lock) { return destroy_object(lock, sizeof *lock); });
  hooks.pass(
      "pthread_rwlockattr_init pthread_rwlockattr_destroy pthread_rwlockattr_setkind_np "
      "pthread_rwlockattr_getkind_np pthread_rwlockattr_setpshared");

  add_forms<take_spin_lock>(hooks, "pthread_spin_", "lock");
  hooks.acting(
      "pthread_spin_unlock", +[](std::uint32_t* lock) {
        world().enter();
        if (*lock == 0) fail_as_not_held(lock, sizeof *lock);
        clear_word(lock);
        return 0;
      });
  hooks.plain(
      "pthread_spin_init",
      +[](void* lock) { return clear_object(lock, sizeof(pthread_spinlock_t)); });
  hooks.plain(
      "pthread_spin_destroy",
      +[](void* lock) { return destroy_object(lock, sizeof(pthread_spinlock_t)); });
}

}  // namespace holdfast::sim::detail::program
