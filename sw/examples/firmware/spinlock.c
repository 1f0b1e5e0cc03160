// The counter behind a lock. It is right, until a core stops while it holds the lock.
//
//     holdfast soc spinlock.c --model counter --crash 1 --runs 100
#include <holdfast.h>
#include <stdatomic.h>

#ifndef ROUNDS
#define ROUNDS 20
#endif

HF_SHARED atomic_flag lock = ATOMIC_FLAG_INIT;
HF_SHARED unsigned next;

int main(void) {
  for (int i = 0; i < ROUNDS; ++i) {
    hf_call("add", 1);
    while (atomic_flag_test_and_set(&lock)) continue;
    const unsigned ticket = next++;
    atomic_flag_clear(&lock);
    hf_return(ticket);
  }
  return 0;
}
