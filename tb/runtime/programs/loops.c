// -DCASE names the function that plays main. Each is right, unless -DBROKEN.
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#ifdef BROKEN
enum { kBroken = 1 };
#else
enum { kBroken = 0 };
#endif

atomic_int flag, held, hazard, want[2], clashes[2];
int guarded;
pthread_barrier_t barrier;

typedef void* Start(void*);

static void run_both(Start* first, Start* second) {
  pthread_t threads[2];
  pthread_create(&threads[0], 0, first, 0);
  pthread_create(&threads[1], 0, second, 0);
  for (int i = 0; i < 2; ++i) pthread_join(threads[i], 0);
}

static void run_many(Start* start, int count) {
  pthread_t threads[20];
  for (int i = 0; i < count; ++i) pthread_create(&threads[i], 0, start, 0);
  for (int i = 0; i < count; ++i) pthread_join(threads[i], 0);
}

static void* raise_flag(void* unused) {
  atomic_store_explicit(&flag, 1, memory_order_release);
  return unused;
}

static int is_raised(void) { return atomic_load_explicit(&flag, memory_order_acquire); }

static void* yield_after_some_turns(void* unused) {
  for (unsigned turns = 0; !is_raised(); ++turns) {
    if (turns > 16) sched_yield();
    if (kBroken) assert(turns != 99);
  }
  return unused;
}
void hundredth_turn(void) { run_both(yield_after_some_turns, raise_flag); }

static void* use_count_later(void* unused) {
  unsigned turns = 0;
  while (!is_raised()) {
    if (++turns > 16) sched_yield();
  }
  atomic_store(&hazard, 1);
  if (kBroken) assert(turns != 70);
  return unused;
}
void count_outlives_loop(void) { run_both(use_count_later, raise_flag); }

static void* lock_with_back_off(void* unused) {
  for (unsigned delay = 1; atomic_exchange_explicit(&held, 1, memory_order_acquire);) {
    for (unsigned i = 0; i < delay; ++i) __builtin_ia32_pause();
    if (delay < 1024) {
      delay *= 2;
    } else if (kBroken) {
      break;
    }
  }
  ++guarded;
  atomic_store_explicit(&held, 0, memory_order_release);
  return unused;
}
void back_off_gives_up(void) { run_many(lock_with_back_off, 2); }

static void* poll_with_hazard(void* unused) {
  for (int seen = 0; !seen; hazard = 0) {
    hazard = 1;
    seen = flag;
  }
  return unused;
}
static void* scan_and_raise(void* unused) {
  // It takes two turns to show this.
  if (kBroken) assert(!(hazard && !hazard && hazard));
  flag = 1;
  return unused;
}
void hazard_pointer(void) { run_both(poll_with_hazard, scan_and_raise); }

void shared_hazard(void) {
  pthread_t raiser;
  pthread_create(&raiser, 0, raise_flag, 0);
  run_both(poll_with_hazard, poll_with_hazard);
  pthread_join(raiser, 0);
}

static void lock(void) {
  while (atomic_exchange_explicit(&held, 1, memory_order_acquire)) continue;
}
static void unlock(void) { atomic_store_explicit(&held, 0, memory_order_release); }
static void* poll_under_lock(void* unused) {
  for (int seen = 0; !seen; unlock()) {
    lock();
    seen = guarded;
  }
  return unused;
}
static void* set_under_lock(void* unused) {
  lock();
  guarded = !kBroken;
  unlock();
  return unused;
}
void own_lock(void) { run_both(poll_under_lock, set_under_lock); }

static void* lock_by_tries(void* keeps) {
  while (atomic_fetch_add(&held, 1) != 0) atomic_fetch_sub(&held, 1);
  if (!keeps) atomic_fetch_sub(&held, 1);
  return 0;
}
void failed_tries(void) {
  pthread_t threads[4];
  for (long i = 0; i < 4; ++i) {
    pthread_create(&threads[i], 0, lock_by_tries, (void*)(kBroken * (i + 1)));
  }
  for (int i = 0; i < 4; ++i) pthread_join(threads[i], 0);
}

static void visit(int own) {
  for (want[own] = 1; want[1 - own]; want[own] = 1) {
    want[own] = 0;
    atomic_fetch_add_explicit(&clashes[own], 1, memory_order_relaxed);
  }
  if (kBroken) want[own] = 0;
  ++guarded;
  want[own] = 0;
}
static void* visit_first(void* unused) { return visit(0), unused; }
static void* visit_second(void* unused) { return visit(1), unused; }
void endless_courtesy(void) { run_both(visit_first, visit_second); }

static void* take_number(void* unused) {
  (void)unused;
  return (void*)(long)atomic_fetch_add(&flag, 1);
}
void results_differ(void) {
  pthread_t threads[2];
  void* first = 0;
  for (int i = 0; i < 2; ++i) pthread_create(&threads[i], 0, take_number, 0);
  pthread_join(threads[0], &first);
  pthread_join(threads[1], 0);
  if (kBroken) assert(first == 0);
}

static void* add_by_retries(void* unused) {
  int seen = flag;
  while (!atomic_compare_exchange_weak(&flag, &seen, seen + 1)) continue;
  return unused;
}
void equal_threads(void) {
  run_many(add_by_retries, 8);
  assert(flag == 8);
}

static void* meet(void* unused) {
  pthread_barrier_wait(&barrier);
  pthread_barrier_wait(&barrier);
  return unused;
}
void many_meet(void) {
  pthread_barrier_init(&barrier, 0, 20);
  run_many(meet, 20);
}

static void* expect_not_serial(void* unused) {
  const int result = pthread_barrier_wait(&barrier);
  if (kBroken) assert(result == 0);
  return unused;
}
static void* only_meet(void* unused) {
  pthread_barrier_wait(&barrier);
  return unused;
}
void serial_thread(void) {
  pthread_barrier_init(&barrier, 0, 2);
  run_both(only_meet, expect_not_serial);
}

static void* count_up(void* unused) {
  for (int i = 0; i < 20; ++i) atomic_fetch_add_explicit(&hazard, 1, memory_order_relaxed);
  return unused;
}
static void* publish_and_count(void* unused) {
  atomic_store_explicit(&held, 1, memory_order_relaxed);
  atomic_store_explicit(&flag, 1, kBroken ? memory_order_relaxed : memory_order_release);
  return count_up(unused);
}
static void* look_and_count(void* unused) {
  if (is_raised()) assert(atomic_load_explicit(&held, memory_order_relaxed));
  return count_up(unused);
}
void too_large(void) { run_both(publish_and_count, look_and_count); }

int main(void) { CASE(); }
