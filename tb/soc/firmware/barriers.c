// Barriers that a core may come to again after a reset. Each checks that all cores have done the
// step before it. A core that is reset takes up the loop where it was, or with -DUNTOLD does not
// say where it is.
#include <assert.h>
#include <holdfast.h>

enum { kSteps = 6 };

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
  // Only the first start makes this step, unless it was cut short.
  if (steps_done[hf_core()] < 2) {
    work(1);
    hf_barrier();
  }
  check(1);
  work(2);
  hf_barrier();
  check(2);
#ifdef UNTOLD
  unsigned step = 3;
#else
  unsigned step = hf_resume_barriers() + 1;
#endif
  for (; step <= kSteps; ++step) {
    check(step - 1);
    work(step);
    hf_barrier();
  }
  check(kSteps);
  return 0;
}
