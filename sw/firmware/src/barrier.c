// The barrier, on the block's PHASES register, which gives each core two bits that all can read.
//
// A core numbers its calls 2, 3, 5, 6, 7, 9... after the 1 of its start. The last two bits are its
// phase, which is therefore 0 only until it has started. It keeps the number that it has reached
// where its own reset leaves it, so that a call that it makes again is not taken for a further one.
// A reset may come between any two stores, so their order matters.

#include "runtime.h"

/// The word of a place in the source holds one of these, or the number of the one call made there.
enum { kNeverCalled = 0, kRepeated = 4 };

/// The number of the call that this core has reached, less one. Its first start clears the section.
__attribute__((section(".noinit.hf_barriers"))) static volatile unsigned record;

/// The number of this core's latest call since its reset.
static unsigned latest = 1;

static unsigned after(unsigned number) { return number % 4 == 3 ? number + 2 : number + 1; }

/// It does no harm to arrive twice.
static void arrive_and_wait(unsigned number) {
  const unsigned left = number % 4 == 1 ? 3 : number % 4 - 1;
  HF_REGISTER(PHASES) = number % 4;
  // No core can be further behind than `left`, so any other phase means that it has arrived.
  for (unsigned core = 0; core < hf_cores(); ++core) {
    for (unsigned phase = left; phase == left || phase == 0;) phase = hf_phase_of(core);
  }
}

/// A reset may have come while the core waited at a barrier that it will now leave out.
static void finish_barrier(void) {
  if (record != 0) arrive_and_wait(record + 1);
}
__attribute__((section(".hf_barrier_constructor"),
               used)) static void (*const hf_finish_barrier)(void) = finish_barrier;

void hf_barrier_at(volatile unsigned* place) {
  HF_LINK_TOO(hf_finish_barrier);
  HF_COMPILER_FENCE();
  const unsigned earlier = *place;
  const unsigned reached = record + 1;
  const unsigned next = after(reached);
  const bool is_first = earlier == kNeverCalled || earlier == next;
  if (latest != reached && !is_first) {
    // Neither guess is safe: the core may have begun its loop anew, or in the middle.
    if (earlier == kRepeated) {
      hf_begin_failure(__builtin_return_address(0));
      hf_end_failure("after its reset, which turn of hf_barrier is this? Call hf_resume_barriers");
    }
    if (latest < earlier) {
      latest = earlier;
      return;
    }
  }
  *place = is_first ? next : kRepeated;
  record = next - 1;
  latest = next;
  arrive_and_wait(next);
  HF_COMPILER_FENCE();
}

void(hf_barrier)(void) { hf_barrier(); }

unsigned hf_resume_barriers(void) {
  latest = record + 1;
  return latest - latest / 4 - 1;
}
