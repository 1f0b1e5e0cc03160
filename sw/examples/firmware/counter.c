// Every core takes tickets from one counter, with standard atomics, on cores that have none.
//
//     holdfast soc counter.c --model counter
#include <holdfast.h>
#include <stdatomic.h>

#ifndef ROUNDS
#define ROUNDS 50
#endif

HF_SHARED atomic_uint next;

int main(void) {
  for (int i = 0; i < ROUNDS; ++i) {
    hf_call("add", 1);
    const unsigned ticket = atomic_fetch_add(&next, 1);
    hf_return(ticket);

    if (ticket + 1 == ROUNDS * hf_cores()) {
      hf_print_number(ticket + 1);
      hf_print(" tickets\n");
    }
  }
  return 0;
}
