// Mutexes, reader-writer locks, semaphores and things that happen once. Each is an atomic variable
// at the start of the system's own structure, which a blocking update takes.

#include <semaphore.h>
#include <threads.h>

#include <cerrno>
#include <cstring>

#include "sim/subjects/program/hooks.hpp"

namespace holdfast::sim::detail::program {
namespace {

using executions::Guard;

enum class Patience : std::uint8_t { waits, tries };

/// The start of a `pthread_mutex_t`, with `kind` where glibc's initializers put it.
struct Mutex {
  std::uint32_t word;
  std::uint32_t depth;  // Further holds by the owner.
  std::uint32_t owner;  // Its thread's number plus 1.
  std::uint32_t unused;
  std::int32_t kind;
};

struct SharedLock {
  static constexpr Value kWriter = Value{1} << 30;

  std::uint32_t word;  // `kWriter`, or the number of readers.
  std::uint32_t writer;
};

std::uint32_t own_mark() { return self().number + 1U; }

/// Adds `amount` to a word that `guard` admits. False if it only tried, and failed.
bool take(void* word, Guard guard, Value amount, Patience patience, Purpose purpose) {
  const bool locks = purpose == Purpose::lock;
  if (patience == Patience::tries && locks) world().note(Caveat::try_lock);
  return guard.admits(
      world().access(word, sizeof(std::uint32_t),
                     {.kind = executions::Action::Kind::update,
                      .order = Order::acquire,
                      .failure_order = Order::relaxed,
                      .blocks = patience == Patience::waits,
                      .locking = locks,
                      .operand = amount,
                      .modify = add,
                      .guard = guard},
                     locks && patience == Patience::tries ? Purpose::try_lock : purpose));
}

void clear_word(void* word) {
  world().access(
      word, sizeof(std::uint32_t),
      {.kind = executions::Action::Kind::store, .order = Order::release, .locking = true},
      Purpose::unlock);
}

int clear_bytes(void* object, std::size_t size) {
  world().touch(object, size, Touch::write);
  std::memset(object, 0, size);
  return 0;
}

/// A call with a time limit either waits like any other, or tries once when its time is up.
template <class Attempt>
int within(const timespec* deadline, Attempt attempt) {
  if (times_out(deadline)) return attempt(Patience::tries) == 0 ? 0 : ETIMEDOUT;
  self().may_time_out = true;
  const int result = attempt(Patience::waits);
  self().may_time_out = false;
  return result;
}

int take_mutex(void* address, Patience patience) {
  auto* mutex = static_cast<Mutex*>(address);
  world().touch(&mutex->kind, sizeof mutex->kind, Touch::read);
  if (mutex->owner == own_mark() && mutex->kind == PTHREAD_MUTEX_RECURSIVE) {
    ++mutex->depth;
    world().note_change();
    return 0;
  }
  if (mutex->owner == own_mark() && mutex->kind == PTHREAD_MUTEX_ERRORCHECK) {
    return patience == Patience::waits ? EDEADLK : EBUSY;
  }
  if (!take(&mutex->word, Guard::equals(0), 1, patience, Purpose::lock)) return EBUSY;
  mutex->owner = own_mark();
  return 0;
}

int take_to_read(void* lock, Patience patience) {
  return take(lock, {SharedLock::kWriter, 0}, 1, patience, Purpose::lock) ? 0 : EBUSY;
}

int take_to_write(void* lock, Patience patience) {
  if (!take(lock, Guard::equals(0), SharedLock::kWriter, patience, Purpose::lock)) return EBUSY;
  static_cast<SharedLock*>(lock)->writer = own_mark();
  return 0;
}

int give_back_shared(SharedLock* lock) {
  world().enter();
  if (lock->writer == own_mark()) {
    lock->writer = 0;
    clear_word(lock);
    return 0;
  }
  const Value old = world().access(lock, sizeof lock->word,
                                   {.kind = executions::Action::Kind::update,
                                    .order = Order::release,
                                    .locking = true,
                                    .operand = ~Value{0},
                                    .modify = add},
                                   Purpose::unlock);
  if (old % SharedLock::kWriter == 0) fail("a thread unlocked a lock that it does not hold");
  return 0;
}

int take_spin_lock(void* lock, Patience patience) {
  return take(lock, Guard::equals(0), 1, patience, Purpose::lock) ? 0 : EBUSY;
}

int take_unit(void* semaphore, Patience patience) {
  return take(semaphore, {~Value{0}, 0, true}, ~Value{0}, patience, Purpose::take) ? 0 : EAGAIN;
}

/// Semaphores report through `errno`.
int by_errno(int error) {
  if (error != 0) self().error_number = error;
  return error != 0 ? -1 : 0;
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
    return kReport(within(deadline, [lock](Patience patience) { return kTake(lock, patience); }));
  };
  hooks.acting(
      family + verb, +[](void* lock) {
        world().enter();
        return kReport(kTake(lock, Patience::waits));
      });
  hooks.acting(
      family + "try" + verb, +[](void* lock) {
        world().enter();
        return kReport(kTake(lock, Patience::tries));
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
          world().touch(mutex, sizeof *mutex, Touch::write);
          return mutex->word == 0 ? 0 : EBUSY;
        });
  }
  hooks.plain(
      "pthread_mutex_init", +[](Mutex* mutex, const pthread_mutexattr_t* attributes) {
        clear_bytes(mutex, sizeof(pthread_mutex_t));
        return attributes != nullptr ? pthread_mutexattr_gettype(attributes, &mutex->kind) : 0;
      });
  hooks.plain(
      "mtx_init", +[](Mutex* mutex, int type) {
        clear_bytes(mutex, sizeof(mtx_t));
        if ((type & mtx_recursive) != 0) mutex->kind = PTHREAD_MUTEX_RECURSIVE;
        return 0;
      });
  hooks.pass(
      "pthread_mutexattr_init pthread_mutexattr_destroy pthread_mutexattr_settype "
      "pthread_mutexattr_gettype pthread_rwlockattr_init pthread_rwlockattr_destroy");
}

void add_semaphore_hooks(Hooks& hooks) {
  add_forms<take_unit, by_errno>(hooks, "sem_", "wait");
  hooks.plain(
      "sem_init", +[](std::uint32_t* semaphore, int, std::uint32_t units) {
        clear_bytes(semaphore, sizeof(sem_t));
        *semaphore = units;
        return 0;
      });
  hooks.acting(
      "sem_post", +[](std::uint32_t* semaphore) {
        world().enter();
        world().access(semaphore, sizeof *semaphore,
                       {.kind = executions::Action::Kind::update,
                        .order = Order::release,
                        .operand = 1,
                        .modify = add},
                       Purpose::post);
        return 0;
      });
  hooks.acting(
      "sem_getvalue", +[](std::uint32_t* semaphore, int* units) {
        world().enter();
        const Value value =
            world().access(semaphore, sizeof *semaphore,
                           {.kind = executions::Action::Kind::load, .order = Order::relaxed});
        world().touch(units, sizeof *units, Touch::write);
        *units = static_cast<int>(value);
        return 0;
      });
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

void lock_mutex(pthread_mutex_t* mutex) { take_mutex(mutex, Patience::waits); }

int unlock_mutex(pthread_mutex_t* address) {
  auto* mutex = reinterpret_cast<Mutex*>(address);
  world().touch(&mutex->kind, sizeof mutex->kind, Touch::read);
  if (mutex->owner != own_mark()) {
    if (mutex->kind == PTHREAD_MUTEX_ERRORCHECK) return EPERM;
    world().stop({Stop::Kind::assertion, "a thread unlocked {}, which it does not hold",
                  address_of(mutex), sizeof *address});
  }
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
      "pthread_rwlock_init",
      +[](void* lock) { return clear_bytes(lock, sizeof(pthread_rwlock_t)); });

  add_forms<take_spin_lock>(hooks, "pthread_spin_", "lock");
  hooks.acting(
      "pthread_spin_unlock", +[](void* lock) {
        world().enter();
        clear_word(lock);
        return 0;
      });
  hooks.plain(
      "pthread_spin_init",
      +[](void* lock) { return clear_bytes(lock, sizeof(pthread_spinlock_t)); });
  hooks.ignore({"pthread_rwlock_destroy", "pthread_spin_destroy", "sem_destroy"});
}

}  // namespace holdfast::sim::detail::program
