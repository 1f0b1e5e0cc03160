// What may really happen, though it seldom does. -DCASE names a function, which -DFIXED mends.
#define _GNU_SOURCE
#include <assert.h>
#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#ifdef FIXED
enum { fixed = 1 };
#else
enum { fixed = 0 };
#endif

#define THREAD(name) static void* name(__attribute__((unused)) void* argument)

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_t threads[3];
static int started;
static atomic_int flag, total;
static _Atomic(int*) block;

static void start(void* (*function)(void*), void* argument) {
  pthread_create(&threads[started++], NULL, function, argument);
}

static void join(void) {
  while (started > 0) pthread_join(threads[--started], NULL);
}

void weak_tried_twice(void) {
  for (int tries = 0; fixed || tries < 2; tries += !fixed) {
    int none = 0;
    if (atomic_compare_exchange_weak(&flag, &none, 1)) break;
    assert(none == 0);
  }
  assert(flag == 1);
}

THREAD(replace_block) {
  int* fresh = malloc(sizeof *fresh);
  int* none = NULL;
  if (atomic_compare_exchange_strong(&block, &none, fresh)) return NULL;
  free(fresh);
  return NULL;
}

THREAD(take_block) {
  int* old = atomic_exchange(&block, NULL);
  total = 1;
  if (!fixed) free(old);
  return NULL;
}

// The thread that allocates starts before the one that frees.
void same_address(void) {
  int* first = malloc(sizeof *first);
  block = first;
  start(replace_block, NULL);
  start(take_block, NULL);
  if (total == 1) assert(block != first);
  join();
  if (fixed) free(first);
}

static int* guarded;

THREAD(renew_guarded) {
  pthread_mutex_lock(&mutex);
  int* old = guarded;
  if (!fixed) free(old);
  guarded = calloc(3, sizeof *guarded);
  pthread_mutex_unlock(&mutex);
  return fixed ? old : NULL;
}

// No atomic variable holds the address, and the new block has another size.
void same_address_under_lock(void) {
  int* first = guarded = malloc(sizeof *guarded);
  *first = 1;
  start(renew_guarded, NULL);
  pthread_mutex_lock(&mutex);
  assert(guarded != first || *guarded == 1);
  pthread_mutex_unlock(&mutex);
  pthread_join(threads[0], (void**)&block);
}

THREAD(do_nothing) { return NULL; }

void same_thread_id(void) {
  start(do_nothing, NULL);
  const pthread_t first = threads[0];
  if (!fixed) join();
  start(do_nothing, NULL);
  assert(!pthread_equal(first, threads[started - 1]));
  join();
}

THREAD(wait_once) {
  do {
    if (!flag) syscall(SYS_futex, &flag, FUTEX_WAIT_PRIVATE, 0, NULL);
  } while (fixed && !flag);
  assert(flag);
  return NULL;
}

THREAD(wait_for_flag) {
  while (!flag) syscall(SYS_futex, &flag, FUTEX_WAIT_PRIVATE, 0, NULL);
  return NULL;
}

static void wake(int operation, int count) {
  flag = 1;
  syscall(SYS_futex, &flag, operation, count);
  join();
}

void futex_without_loop(void) {
  start(wait_once, NULL);
  wake(FUTEX_WAKE_PRIVATE, 1);
}

void futex_negative_count(void) {
  start(wait_for_flag, NULL);
  start(wait_for_flag, NULL);
  wake(FUTEX_WAKE_PRIVATE, fixed ? INT_MAX : -1);
}

void futex_other_key(void) {
  start(wait_for_flag, NULL);
  wake(fixed ? FUTEX_WAKE_PRIVATE : FUTEX_WAKE, 1);
}

THREAD(write_shared) {
  pthread_rwlock_wrlock(argument);
  pthread_rwlock_unlock(argument);
  return NULL;
}

void nested_read(void) {
  pthread_rwlockattr_t kind;
  pthread_rwlockattr_init(&kind);
  if (!fixed) pthread_rwlockattr_setkind_np(&kind, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
  pthread_rwlock_t lock;
  pthread_rwlock_init(&lock, &kind);
  start(write_shared, &lock);
  for (int i = 0; i < 2; ++i) pthread_rwlock_rdlock(&lock);
  for (int i = 0; i < 2; ++i) pthread_rwlock_unlock(&lock);
  join();
}

void destroyed_shared_lock(void) {
  pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
  if (!fixed) pthread_rwlock_destroy(&lock);
  write_shared(&lock);
}

THREAD(post) {
  sem_post(argument);
  return NULL;
}

void destroyed_semaphore(void) {
  static sem_t semaphore;
  sem_init(&semaphore, 0, 0);
  start(post, &semaphore);
  if (fixed) sem_wait(&semaphore);
  sem_destroy(&semaphore);
  join();
}

void destroyed_condition(void) {
  pthread_cond_t* condition = malloc(sizeof *condition);
  pthread_cond_init(condition, NULL);
  pthread_cond_destroy(condition);
  if (fixed) pthread_cond_init(condition, NULL);
  pthread_cond_broadcast(condition);
  free(condition);
}

THREAD(meet) {
  pthread_barrier_wait(argument);
  return NULL;
}

void destroyed_barrier(void) {
  pthread_barrier_t barrier;
  pthread_barrier_init(&barrier, NULL, 2);
  start(meet, &barrier);
  meet(&barrier);
  pthread_barrier_destroy(&barrier);
  join();
  if (!fixed) meet(&barrier);
}

THREAD(write_late) {
  if (!fixed) flag = 1;
  *(int*)argument = 1;
  flag = 1;
  return NULL;
}

static __attribute__((noinline)) void lend_a_local(void) {
  int local = 0;
  start(write_late, &local);
  while (!flag) continue;
}

void dead_frame(void) {
  lend_a_local();
  join();
}

THREAD(read_argument) {
  total = *(int*)argument;
  return NULL;
}

static inline __attribute__((always_inline)) void lend_inline(void) {
  int local = 0;
  start(read_argument, &local);
  if (fixed) join();
}

void inlined_frame(void) {
  lend_inline();
  join();
}

THREAD(write_and_tell) {
  *(int*)argument = 1;
  atomic_store_explicit(&flag, 1, fixed ? memory_order_release : memory_order_relaxed);
  return NULL;
}

void ended_block(void) {
  {
    int local = 0;
    start(write_and_tell, &local);
    while (!flag) continue;
  }
  join();
}

THREAD(lend_thread_local) {
  static _Thread_local int own;
  block = &own;
  while (fixed && !flag) continue;
  return NULL;
}

void outlived_thread_local(void) {
  start(lend_thread_local, NULL);
  while (block == NULL) continue;
  flag = 1 + *block;
  join();
}

THREAD(publish_block) {
  atomic_store_explicit(&block, malloc(4), fixed ? memory_order_release : memory_order_relaxed);
  return NULL;
}

void unordered_block(void) {
  start(publish_block, NULL);
  int* seen = block;
  if (seen != NULL) *seen = 1;
  join();
}

void atomic_without_value(void) {
  atomic_uchar* byte = malloc(1);
  if (fixed) memset(byte, 0xBE, 1);  // The byte with which the search fills a fresh block.
  total = *byte;
  free(byte);
}

void local_without_value(void) {
  atomic_int local;
  if (fixed) atomic_init(&local, 0);
  ++local;
}

void moved_without_value(void) {
  atomic_int* word = realloc(fixed ? calloc(1, 4) : malloc(4), 8);
  total = *word;
  free(word);
}

void free_spin_lock(void) {
  pthread_spinlock_t lock;
  pthread_spin_init(&lock, PTHREAD_PROCESS_PRIVATE);
  if (fixed) pthread_spin_lock(&lock);
  pthread_spin_unlock(&lock);
}

THREAD(unlock_shared) {
  if (fixed) pthread_rwlock_rdlock(argument);
  pthread_rwlock_unlock(argument);
  return NULL;
}

void foreign_read_lock(void) {
  static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
  pthread_rwlock_rdlock(&lock);
  start(unlock_shared, &lock);
  join();
}

static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

THREAD(wait_with) {
  pthread_mutex_lock(argument);
  while (!flag) pthread_cond_wait(&changed, argument);
  pthread_mutex_unlock(argument);
  return NULL;
}

static void tell_waiters(void) {
  pthread_mutex_lock(&mutex);
  flag = 1;
  pthread_cond_broadcast(&changed);
  pthread_mutex_unlock(&mutex);
}

void two_mutexes(void) {
  static pthread_mutex_t other = PTHREAD_MUTEX_INITIALIZER;
  start(wait_with, &mutex);
  start(wait_with, fixed ? &mutex : &other);
  pthread_mutex_lock(&other);
  tell_waiters();
  pthread_mutex_unlock(&other);
  join();
}

THREAD(tick) {
  struct timespec next;
  clock_gettime(CLOCK_REALTIME, &next);
  pthread_mutex_lock(&mutex);
  for (next.tv_nsec = 0; !flag; ++total) {
    next.tv_nsec += 10000000;
    pthread_cond_timedwait(&changed, &mutex, &next);
  }
  pthread_mutex_unlock(&mutex);
  return NULL;
}

void ticks_during_sleep(void) {
  start(tick, NULL);
  usleep(95000);
  tell_waiters();
  join();
  assert(total < (fixed ? 20 : 10));
}

void unmapped_page(void) {
  char* page = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (!fixed) munmap(page, 1);
  total = page[9];
}

THREAD(read_setting) { return getenv("A_SETTING"); }

void racing_environment(void) {
  start(read_setting, NULL);
  if (fixed) join();
  setenv("A_SETTING", "1", 1);
  join();
}

static void check_at_exit(void) { assert(total == 1 + !fixed); }

THREAD(count) {
  ++total;
  return NULL;
}

void last_thread_ends_program(void) {
  atexit(check_at_exit);
  start(count, NULL);
  pthread_exit(NULL);
}

// These fail in no execution, and are pointed out.

void leak(void) {
  void** kept = malloc(sizeof *kept);
  *kept = malloc(24);
  block = (int*)kept;
  if (!fixed) *kept = NULL;
}

void left_behind(void) {
  start(wait_for_flag, NULL);
  if (fixed) wake(FUTEX_WAKE_PRIVATE, 1);
}

// The flag is set without the lock, and without a signal.
void polled_flag(void) {
  start(tick, NULL);
  atomic_store_explicit(&flag, 1, memory_order_relaxed);
  join();
}

// This has no verdict.
void library_variable(void) { opterr = 0; }

// This has no verdict once it is mended.

THREAD(add_random) {
  static int sum;
  if (fixed) pthread_mutex_lock(&mutex);
  sum += rand() % 2;
  if (fixed) pthread_mutex_unlock(&mutex);
  return NULL;
}

void race_after_rand(void) {
  start(add_random, NULL);
  add_random(NULL);
  join();
}

// This fails only under --crash.

THREAD(count_under_lock) {
  if (!fixed) pthread_mutex_lock(&mutex);
  for (int seen = total; !atomic_compare_exchange_weak(&total, &seen, seen + 1);) continue;
  if (!fixed) pthread_mutex_unlock(&mutex);
  return NULL;
}

void needs_a_lock(void) {
  start(count_under_lock, NULL);
  count_under_lock(NULL);
  join();
}

// These race, and fail in another way too under --tolerate.

static struct {
  atomic_int version;
  int halves[2];
  int other;
} cell;

THREAD(write_halves) {
  static const int ones[2] = {1, 1};
  cell.version = 1;
  atomic_thread_fence(memory_order_release);
  memcpy(cell.halves, ones, sizeof ones[0]);
  ++cell.halves[1];
  atomic_store_explicit(&cell.version, 2, fixed ? memory_order_release : memory_order_relaxed);
  return NULL;
}

void sequence_lock(void) {
  start(write_halves, NULL);
  int version, halves[2];
  do {
    version = cell.version;
    memcpy(halves, cell.halves, sizeof halves);
    atomic_thread_fence(memory_order_acquire);
  } while (version % 2 != 0 || version != cell.version);
  assert(halves[0] == halves[1]);
  join();
}

THREAD(write_both) {
  cell.halves[0] = 1;
  cell.other = 1;
  return NULL;
}

void two_races(void) {
  start(write_both, NULL);
  write_both(NULL);
  join();
}

static volatile int ready, payload;

THREAD(hand_over) {
  payload = 1;
  if (fixed) atomic_thread_fence(memory_order_release);
  ready = 1;
  return NULL;
}

void volatile_flag(void) {
  start(hand_over, NULL);
  while (!ready) continue;
  atomic_thread_fence(memory_order_acquire);
  assert(payload == 1);
  join();
}

int main(void) { CASE(); }
