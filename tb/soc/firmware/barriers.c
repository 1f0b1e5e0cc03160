// Barriers that a core may come to again after a reset. Each checks that all cores have done the
// step before it. With -DRESUME, a core that is reset leaves out the steps that it has done.
#include <assert.h>
#include <holdfast.h>

enum { kSteps = 5 };

HF_SHARED volatile unsigned steps_done[8];

static void work(unsigned step) {
  // The cores take turns at being the slow one.
  for (volatile unsigned i = 0; i < (step + hf_core()) % 2 * 10; ++i) continue;
  if (steps_done[hf_core()] < step) steps_done[hf_core()] = step;
}

static void check(unsigned step) {
  for (unsigned core = 0; core < hf_cores(); ++core) assert(steps_done[core] >= step);
}

int main(void) {
  unsigned step = 1;
#ifdef RESUME
  if (steps_done[hf_core()] > 1) {
    step = steps_done[hf_core()];
    hf_skip_barriers(step - 1);
  }
#else
  // Only the first start makes this step, unless it was cut short.
  if (steps_done[hf_core()] < 2) {
    work(1);
    hf_barrier();
    check(1);
  }
  ++step;
#endif
  for (; step <= kSteps; ++step) {
    work(step);
    hf_barrier();
    check(step);
  }
  return 0;
}
