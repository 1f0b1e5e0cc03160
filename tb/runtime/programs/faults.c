// Two threads, and one way for them to go wrong for each value of -DFAULT.
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
  none,
  stale_load,
  plain_race,
  copy_race,
  use_after_free,
  double_free,
  overrun,
  null_pointer,
  division,
  exit_status,
  lock_order,
  lost_signal,
  missing_loop,
  endless_spin,
  endless_poll,
  unlocked_writer,
  live_variable,
  foreign_unlock,
  assembly,
  unknown_call,
  counted_spin,
  mixed_sizes,
  endless_loop,
};

atomic_int flag, data;
struct {
  int padding;
  int words[4];
} shared;
_Atomic(int*) block;
_Atomic long long wide;
pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
pthread_barrier_t barrier;
sem_t semaphore;
int ready, last;

static int is_ready(void) {
  pthread_mutex_lock(&first);
  const int seen = ready;
  pthread_mutex_unlock(&first);
  return seen;
}

void* one(void* unused) {
  switch (FAULT) {
    case none:
      shared.words[0] = 1;
      pthread_barrier_wait(&barrier);
      shared.words[1] = 1;
      sem_post(&semaphore);
      break;
    case stale_load:
      if (atomic_load_explicit(&flag, memory_order_relaxed)) {
        assert(atomic_load_explicit(&data, memory_order_relaxed) == 1);
      }
      break;
    case plain_race:
    case copy_race:
      shared.words[2] = 1;
      break;
    case use_after_free:
      *atomic_load(&block) = 1;
      break;
    case double_free:
      free(atomic_load(&block));
      break;
    case overrun:
      atomic_load(&block)[1] = 1;
      break;
    case null_pointer:
      printf("%d\n", *atomic_load(&block));
      break;
    case division:
      printf("%d\n", 7 / (1 - flag));
      break;
    case exit_status:
      if (flag) exit(3);
      break;
    case lock_order:
      pthread_mutex_lock(&first);
      pthread_mutex_lock(&second);
      pthread_mutex_unlock(&second);
      pthread_mutex_unlock(&first);
      break;
    case lost_signal:
    case missing_loop:
      pthread_mutex_lock(&first);
      if (FAULT == lost_signal || !ready) pthread_cond_wait(&condition, &first);
      assert(FAULT == lost_signal || ready);
      pthread_mutex_unlock(&first);
      break;
    case endless_spin:
      while (flag != 1) continue;
      break;
    case endless_poll:
    case unlocked_writer:
      while (!is_ready()) continue;
      break;
    case live_variable:
      // Each turn writes `last` before it reads it, and yet the way out of the loop reads it.
      for (int seen; (seen = flag) != 2;) last = seen;
      assert(last == 0);
      break;
    case foreign_unlock:
      pthread_mutex_unlock(&first);
      break;
    case assembly:
      if (flag) __asm__ volatile("rdtsc" ::: "rax", "rdx");
      break;
    case unknown_call:
      if (flag) pause();
      break;
    case counted_spin:
      while (!flag) ++last;
      break;
    case mixed_sizes:
      wide = 1;
      atomic_load((atomic_int*)&wide);
      break;
    case endless_loop:
      for (;;) continue;
  }
  return NULL;
}

void* other(void* unused) {
  int copy[4];
  switch (FAULT) {
    case none:
      pthread_barrier_wait(&barrier);
      assert(shared.words[0] == 1);
      sem_wait(&semaphore);
      assert(shared.words[1] == 1);
      break;
    case plain_race:
      shared.words[2] = 2;
      break;
    case copy_race:
      memcpy(copy, shared.words, sizeof copy);
      break;
    case use_after_free:
    case double_free:
      free(atomic_load(&block));
      break;
    case null_pointer:
      block = NULL;
      break;
    case lock_order:
      pthread_mutex_lock(&second);
      pthread_mutex_lock(&first);
      pthread_mutex_unlock(&first);
      pthread_mutex_unlock(&second);
      break;
    case lost_signal:
    case missing_loop:
      pthread_mutex_lock(&first);
      ready = 1;
      pthread_cond_signal(&condition);
      pthread_mutex_unlock(&first);
      break;
    case endless_spin:
    case live_variable:
      flag = 1;
      flag = 2;
      break;
    case unlocked_writer:
      ready = 1;
      break;
    default:
      atomic_store_explicit(&data, 1, memory_order_relaxed);
      atomic_store_explicit(&flag, 1, memory_order_relaxed);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[2];
  block = calloc(1, sizeof(int));
  pthread_barrier_init(&barrier, NULL, 2);
  sem_init(&semaphore, 0, 0);
  pthread_create(&threads[0], NULL, one, NULL);
  pthread_create(&threads[1], NULL, other, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
