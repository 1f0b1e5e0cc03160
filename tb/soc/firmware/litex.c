// Two cores with caches and the A extension count in every way, and core 0 prints the totals.
#include <holdfast.h>
#include <stdatomic.h>

enum { kRounds = 100 };

// As in tb/litex/test_litex.py.
#define CONSOLE 0x90000000

HF_SHARED atomic_uint added, stepped;
HF_SHARED _Atomic uint8_t byte;
HF_SHARED atomic_flag lock = ATOMIC_FLAG_INIT;
HF_SHARED unsigned legacy, under_lock;
static unsigned own;

void hf_putchar(char character) { HF_AT(CONSOLE) = (uint8_t)character; }

void hf_exit(int status) {
  if (hf_core() == 0) HF_AT(CONSOLE + 4) = 1 + (uint32_t)status;
  for (;;) continue;
}

int main(void) {
  for (unsigned i = 0; i < kRounds; ++i) {
    for (volatile unsigned pause = 0; pause < i * hf_core() % 3; ++pause) continue;
    added += 1 + hf_core();
    ++byte;
    for (unsigned seen = stepped; !atomic_compare_exchange_weak(&stepped, &seen, seen + 1);)
      continue;
    __sync_fetch_and_add(&legacy, 1);
    while (atomic_flag_test_and_set(&lock)) continue;
    ++under_lock;
    atomic_flag_clear(&lock);
    ++*(volatile unsigned*)&own;
  }
  hf_barrier();
  const unsigned totals[] = {added, byte, stepped, legacy, under_lock, own};
  for (unsigned i = 0; i < 6 && hf_core() == 0; ++i) {
    hf_print_number(totals[i]);
    hf_putchar(i < 5 ? ' ' : '\n');
  }
  return 0;
}
