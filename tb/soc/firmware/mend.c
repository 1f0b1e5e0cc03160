// Reads a variable and a word that nothing changes, and has the kit mend them when they are lost.
#include <assert.h>
#include <holdfast.h>
#include <stdatomic.h>

#ifdef WIDE
typedef uint64_t Limit;
#else
typedef uint32_t Limit;
#endif
#define LIMIT ((Limit)0x500000006)

HF_SHARED _Atomic Limit limit = LIMIT;
HF_WORD gain;

static void report(volatile void* first, unsigned bytes) {
  assert(first == &gain ? bytes == 4 : first == &limit && bytes == sizeof limit);
  if (first == &gain) hf_write(&gain, 7);
  hf_print(first == &gain ? "gain" : "limit");
}

int main(void) {
  if (hf_core() != 0) return 0;
  hf_write(&gain, 7);
  for (int i = 0; i < 30; ++i) {
    const bool sound = limit == LIMIT && hf_read(&gain) == 7;
    assert(hf_mend(report) || sound);
  }
  return 0;
}
