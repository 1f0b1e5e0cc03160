// The barrier, on the block's PHASES register, which gives each core two bits that all can read.
//
// A core numbers its calls 2, 3, 5, 6, 7, 9... after the 1 of its start. The last two bits are its
// phase, which is therefore 0 only until it has started. It keeps the number that it has reached
// where its own reset leaves it, so that a call that it makes again is not taken for a further one.

#include "runtime.h"

enum { kMostLines = 16 };

/// The first call on each line. The order of the stores matters, since a reset may come between
/// any.
__attribute__((section(".noinit.lines"))) static volatile struct {
  unsigned line, number;
} first_calls[kMostLines];

/// The number of this core's latest call since its reset.
static unsigned latest = 1;
/// Since its reset, the core has come as far as it had been.
static bool rejoined;

static unsigned after(unsigned number) { return number % 4 == 3 ? number + 2 : number + 1; }
static bool is_before(unsigned number, unsigned other) { return (int)(number - other) < 0; }

/// It does no harm to arrive twice.
static void arrive_and_wait(unsigned number) {
  const unsigned left = number % 4 == 1 ? 3 : number % 4 - 1;
  hf_barriers.reached = number;
  HF_REGISTER(PHASES) = number % 4;
  // No core can be further behind than `left`, so any other phase means that it has arrived.
  for (unsigned core = 0; core < hf_cores(); ++core) {
    for (unsigned phase = left; phase == left || phase == 0;) phase = hf_phase_of(core);
  }
}

/// The number of this core's first call on `line`. If it has made none, this is a call that it has
/// yet to count, whatever it has left out since its reset.
static unsigned first_call_on(unsigned line) {
  const unsigned lines = hf_barriers.lines;
  for (unsigned i = 0; i < lines; ++i) {
    if (first_calls[i].line == line) return first_calls[i].number;
  }
  if (lines == kMostLines) return after(latest);
  const unsigned number =
      after(is_before(latest, hf_barriers.reached) ? hf_barriers.reached : latest);
  first_calls[lines].line = line;
  first_calls[lines].number = number;
  hf_barriers.lines = lines + 1;
  return number;
}

void hf_barrier_on_line(unsigned line) {
  HF_COMPILER_FENCE();
  const unsigned first = first_call_on(line);
  latest = after(latest);
  if (hf_restarted() && !rejoined) {
    if (is_before(latest, first)) latest = first;
    if (is_before(latest, hf_barriers.reached)) return;
    if (is_before(after(hf_barriers.reached), latest))
      hf_fail("hf_skip_barriers has skipped a barrier that this core never reached");
    // The reset may have come while the core waited at a barrier that it has now left out.
    arrive_and_wait(hf_barriers.reached);
    rejoined = true;
  }
  arrive_and_wait(latest);
  HF_COMPILER_FENCE();
}

void(hf_barrier)(void) { hf_barrier_on_line(0); }

void hf_skip_barriers(unsigned calls) {
  if (calls > 0 && !hf_restarted()) hf_fail("hf_skip_barriers is only for a core that was reset");
  for (; calls > 0; --calls) latest = after(latest);
}
