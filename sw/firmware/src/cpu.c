// Finds out how this core masks its interrupts. An instruction for the wrong kind of core would
// trap.

#include "runtime.h"

#if defined(HF_CPU)
unsigned hf_find_cpu(void) { return HF_CPU; }
#elif !defined(HF_OWN_SOC)
unsigned hf_find_cpu(void) { return HF_SYSTEM_REGISTER(CPU); }
#else

// A core cannot be asked what it is. But firmware that takes interrupts says so in its code: it
// returns from them, or enables them in `mie`.
enum { kRetirq = 0x0400000B, kMret = 0x30200073, kSystemOpcode = 0x73, kMie = 0x304 };

extern const uint16_t hf_text_start[], hf_text_end[];

unsigned hf_find_cpu(void) {
  for (const uint16_t* next = hf_text_start; next < hf_text_end;) {
    uint32_t instruction = *next++;
    if (instruction % 4 != 3) continue;
    instruction |= (uint32_t)*next++ << 16;
    if (instruction == kRetirq) return HF_CPU_PICORV32;
    if (instruction == kMret || (instruction % 128 == kSystemOpcode && instruction >> 20 == kMie)) {
      return HF_CPU_STANDARD;
    }
  }
  return HF_CPU_UNINTERRUPTED;
}
#endif
