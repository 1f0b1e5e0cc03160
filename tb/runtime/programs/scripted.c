// Threads that each follow a script, which the test fills in. Each keeps a digest of what it saw.
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "scripted.h"

struct Scripts scripts;
_Thread_local unsigned long digest;

static atomic_int cells[2], spin_lock, tries, hazard;
static int guarded, plain;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t barrier;

static void see(long value) { digest = digest * 31 + (unsigned long)value + 1; }

#define LOAD(cell) atomic_load_explicit(cell, in)
#define STORE(cell, value) atomic_store_explicit(cell, value, out)

// The orderings must be constants, so each use is compiled for each pair.
static inline __attribute__((always_inline)) void act(struct Deed deed, memory_order in,
                                                      memory_order out, memory_order failing) {
  atomic_int* cell = &cells[deed.cell];
  int seen = 0;
  switch (deed.kind) {
    case kLoad:
      return see(LOAD(cell));
    case kStore:
      return STORE(cell, deed.value);
    case kAdd:
      return see(atomic_fetch_add_explicit(cell, 1, out));
    case kRefresh:
      seen = LOAD(cell);
      while (!atomic_compare_exchange_strong_explicit(cell, &seen, seen + deed.value,
                                                      memory_order_seq_cst, failing)) {
      }
      return see(seen);
    case kRefreshWeakly:  // It gives up at a value.
      seen = atomic_load_explicit(cell, failing);
      while (seen != deed.value && !atomic_compare_exchange_weak_explicit(
                                       cell, &seen, seen ^ 1, memory_order_seq_cst, failing)) {
      }
      return see(seen);
    case kRefreshOnce:  // Only a failure on one value shows.
      seen = atomic_load_explicit(cell, failing);
      while (!atomic_compare_exchange_strong_explicit(cell, &seen, seen + 1, memory_order_seq_cst,
                                                      failing)) {
        if (seen == deed.value + 1) return see(-3);
      }
      return see(seen);
    case kLoadParity:
      return see(deed.value == 1 ? LOAD(cell) & 1 : LOAD(cell) > 1);
    case kFence:
      return atomic_thread_fence(in);
    case kPeeledWait:
      seen = LOAD(cell);
      while (seen == 0) seen = atomic_load_explicit(cell, failing);
      return see(seen);
    case kLoadTwice:
      seen = LOAD(cell);
      if (seen != deed.value) seen = LOAD(cell);
      return see(seen);
    case kCountedLock:
      for (unsigned turns = 0; atomic_exchange_explicit(&spin_lock, 1, in); ++turns) {
        if (turns > 16) sched_yield();
      }
      see(plain++);
      return STORE(&spin_lock, 0);
    case kTriedLock:
      while (atomic_fetch_add_explicit(&tries, 1, in) != 0) {
        atomic_fetch_sub_explicit(&tries, 1, memory_order_relaxed);
      }
      see(LOAD(cell));
      atomic_fetch_sub_explicit(&tries, 1, out);
      return;
    case kLookAtTries:
      return see(deed.value == 1 ? LOAD(&tries) : atomic_fetch_add_explicit(&tries, 0, in));
    case kPoll:
      do {
        STORE(&hazard, 1);
        seen = LOAD(cell);
        STORE(&hazard, 0);
      } while (seen == 0);
      return see(seen);
    case kScan:
      return see(LOAD(&hazard));
    case kPlain:
      if (LOAD(cell) == deed.value) see(plain++);
      return;
  }
}

static void act_with_library(struct Deed deed) {
  if (deed.kind == kMeet) {
    const int result = pthread_barrier_wait(&barrier);
    if (deed.value == 2 && result != 0) see(7);
    return;
  }
  if (deed.kind != kTryLock) {
    pthread_mutex_lock(&mutex);
  } else if (pthread_mutex_trylock(&mutex) != 0) {
    return see(-2);
  }
  if (deed.kind == kAwait) {
    while (guarded == 0) pthread_cond_wait(&changed, &mutex);
  } else if (deed.kind == kAwaitOnce && guarded == 0) {
    pthread_cond_wait(&changed, &mutex);
  }
  see(deed.kind == kSignal ? guarded++ : guarded);
  pthread_mutex_unlock(&mutex);
  if (deed.kind == kSignal)
    (deed.value == 1 ? pthread_cond_signal : pthread_cond_broadcast)(&changed);
}

static void* follow(void* script) {
  for (const struct Deed* deed = script; deed->kind != kEnd; ++deed) {
    if (deed->kind >= kMeet) {
      act_with_library(*deed);
    } else if (deed->strength == 0) {
      act(*deed, memory_order_relaxed, memory_order_relaxed, memory_order_relaxed);
    } else if (deed->strength == 1) {
      act(*deed, memory_order_acquire, memory_order_release, memory_order_relaxed);
    } else {
      act(*deed, memory_order_seq_cst, memory_order_seq_cst, memory_order_seq_cst);
    }
  }
  return 0;
}

int main(void) {
  atomic_thread_fence(memory_order_seq_cst);  // The scripts are filled in here.
  pthread_t threads[kMostThreads];
  pthread_barrier_init(&barrier, 0, scripts.at_barrier);
  for (int i = 0; i < scripts.threads; ++i) {
    pthread_create(&threads[i], 0, follow, scripts.deeds[scripts.script_of[i]]);
  }
  for (int i = 0; i < scripts.threads; ++i) {
    pthread_join(threads[i], 0);
    if (i == 0 && scripts.between_joins == 1) see(cells[0]);
    if (i == 0 && scripts.between_joins == 2) see(guarded);
  }
  see(cells[0]);
  see(cells[1]);
}
