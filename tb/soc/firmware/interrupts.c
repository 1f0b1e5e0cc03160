// Updates in `main` and in a timer's handler, with other operands, so that an interrupt between the
// accesses of one update shows in the totals.
//
// -DBARE_VECTOR stands for a user's vector that does not save the port. The kit's operations are
// safe under that too. The stores to the port's registers of -DRAW_WORDS are not.
#include <assert.h>
#include <holdfast.h>
#include <stdatomic.h>

enum { kRounds = 20 };

HF_SHARED _Atomic uint8_t byte, stepped[8][4];
HF_SHARED _Atomic uint32_t word, interrupts;
HF_SHARED _Atomic uint64_t wide;
HF_WORD raw;

static void add(uint32_t amount) {
#ifdef RAW_WORDS
  for (int i = 0; i < 8; ++i) {
    HF_REGISTER(OPERAND) = amount;
    (void)HF_CELL(&raw, WORD, HF_WINDOW_FETCH_ADD);
  }
#else
  byte += (uint8_t)amount;
  atomic_fetch_add(&word, amount);
  // Both halves count alike, so they are equal in every answer.
  const uint64_t old = atomic_fetch_add(&wide, (uint64_t)amount << 32 | amount);
  assert(old >> 32 == (uint32_t)old);
  // Nothing else changes this one.
  _Atomic uint8_t* own = &stepped[hf_core()][amount];
  uint8_t seen = *own;
  assert(atomic_compare_exchange_strong(own, &seen, (uint8_t)(seen + amount)));
#endif
}

static void on_timer(void) {
  // A different wait each time, so that interrupts fall everywhere.
  hf_start_timer(150 + 13 * (++interrupts % 16), on_timer);
  add(3);
}

#ifdef BARE_VECTOR
void hf_run_handler(void (*handler)(void)) { handler(); }
#endif

int main(void) {
  hf_start_timer(100, on_timer);
  for (int round = 0; round < kRounds; ++round) add(1);
  hf_stop_timer();
  hf_barrier();

  const uint32_t total = kRounds * hf_cores() + 3 * interrupts;
  assert(interrupts > 10);
#ifdef RAW_WORDS
  assert(hf_read(&raw) == 8 * total);
#else
  assert(byte == (uint8_t)total && stepped[hf_core()][1] == kRounds);
  assert(word == total && wide == ((uint64_t)total << 32 | total));
#endif
  return 0;
}
