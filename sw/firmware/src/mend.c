// Finds the words that the block has lost, and makes them sound again.

#include <stddef.h>

#include "runtime.h"

/// What the 32 bits at this place in the byte view were at the start, but for constructors.
static uint32_t initial(unsigned place) {
  return place < (unsigned)(hf_shared_end - hf_shared_start) ? hf_shared_image[place] : 0;
}

/// `halves` is how many places a word has in the byte view. Returns whether the word was lost.
static bool mend(volatile uint32_t* word, unsigned place, unsigned halves) {
  const unsigned interrupts = hf_mask_interrupts();
  HF_REGISTER(ERROR) = 0;
  (void)*word;
  const bool lost = HF_REGISTER(ERROR) == HF_ERROR_UNCORRECTABLE;
  if (lost) {
    // Only a store to the whole word makes it sound.
    if (halves == 2) HF_REGISTER(OPERAND_HIGH) = initial(place + 1);
    *word = initial(place);
    HF_REGISTER(ERROR) = 0;
  }
  hf_restore_interrupts(interrupts);
  return lost;
}

bool hf_mend(void (*report)(volatile void* first, unsigned bytes)) {
  HF_COMPILER_FENCE();
  if ((HF_REGISTER(STATUS) & HF_STATUS_UNCORRECTABLE) == 0) return false;
  const unsigned halves = HF_REGISTER(WORD_BITS) > 32 ? 2 : 1;
  // The search itself sets STATUS, so the count tells whether a word was lost behind its back.
  for (uint32_t losses = HF_REGISTER(UNCORRECTABLE);;) {
    unsigned place = 0;
    for (uint32_t* word = (uint32_t*)(HF_BASE + HF_WINDOW_WORD); word != hf_word_end;
         ++word, place += halves) {
      if (!mend(word, place, halves) || report == NULL) continue;
      if (word >= hf_word_start) {
        report(word, sizeof *word);
      } else if (hf_shared_start + place < hf_shared_end) {
        report(hf_shared_start + place, 4 * halves);
      }
    }
    HF_REGISTER(STATUS) = HF_STATUS_UNCORRECTABLE;
    const uint32_t before = losses;
    losses = HF_REGISTER(UNCORRECTABLE);
    if (losses == before) return true;
  }
}
