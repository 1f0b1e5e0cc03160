// Picolibc's locks, which guard its heap. Taking one masks interrupts, so `malloc` is safe in any
// handler or task. All are weak, so that an operating system can bring its own.

#include "runtime.h"

#define WEAK __attribute__((weak))
#define SAME_AS(name) __attribute__((weak, alias(#name)))

WEAK char __lock___libc_recursive_mutex;

static unsigned depth;
static unsigned unmasked;  ///< What `hf_mask_interrupts` gave when `depth` was 0.

static int acquire(void* lock) {
  (void)lock;
  const unsigned before = hf_mask_interrupts();
  if (depth++ == 0) unmasked = before;
  return 1;
}

static void release(void* lock) {
  (void)lock;
  if (--depth == 0) hf_restore_interrupts(unmasked);
}

static void keep(void* lock) { (void)lock; }

#define DEFINE(Result, name, target)                         \
  SAME_AS(target) Result __retarget_lock_##name(void* lock); \
  SAME_AS(target) Result __retarget_lock_##name##_recursive(void* lock)

DEFINE(int, acquire, acquire);
DEFINE(int, try_acquire, acquire);
DEFINE(void, release, release);
DEFINE(void, init, keep);
DEFINE(void, close, keep);
