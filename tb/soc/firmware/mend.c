// Reads two variables and a word that nothing changes, and has the kit mend them when they are
// lost.
#include <assert.h>
#include <holdfast.h>
#include <stdatomic.h>

HF_SHARED _Atomic uint64_t limit = 0x500000006;
HF_WORD gain;

static void report(volatile void* first, unsigned bytes) {
  if (first == &gain) hf_write(&gain, 7);
  hf_print(first == &gain && bytes == 4 ? "gain" : first == &limit && bytes == 8 ? "limit" : "?");
}

int main(void) {
  if (hf_core() != 0) return 0;
  hf_write(&gain, 7);
  for (int i = 0; i < 30; ++i) {
    const bool sound = limit == 0x500000006 && hf_read(&gain) == 7;
    assert(hf_mend(report) || sound);
  }
  return 0;
}
