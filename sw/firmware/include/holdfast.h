/// Firmware for RISC-V cores that share a Holdfast block, in C or C++. Every core runs the same
/// `main` from a private RAM. docs/firmware.md is the manual.
///
///     HF_SHARED atomic_uint next = 100;
///     int main(void) { return atomic_fetch_add(&next, 1) < 100; }
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "holdfast/cells.h"
#include "holdfast/marks.h"
#include "holdfast/prelude.h"
#include "holdfast/storage.h"

#define HF_QUOTED(text) #text
#define HF_DIGITS(number) HF_QUOTED(number)

// The start-up code and `holdfast soc` learn from this symbol how many cores the firmware is for.
#ifdef HF_CORES
__asm__(".weak hf_built_for_cores\n.set hf_built_for_cores, " HF_DIGITS(HF_CORES));
#endif

#ifdef __cplusplus
extern "C" {
#endif

// The start-up code sets these.
extern const unsigned hf_core_number;
extern const unsigned hf_core_count;
extern const unsigned hf_phase_at_reset;

/// How many cores run the firmware: HF_CORES, or the block's `Ports` if that is not defined.
HF_INLINE unsigned hf_cores(void) {
#ifdef HF_CORES
  return HF_CORES;
#else
  return hf_core_count;
#endif
}

/// This core's number, from 0.
HF_INLINE unsigned hf_core(void) {
  if (hf_core_number >= hf_cores()) __builtin_unreachable();
  return hf_core_number;
}

/// Whether this core has been reset alone after it first started. Its private variables have their
/// initial values again, and the shared ones are as the cores left them.
HF_INLINE bool hf_restarted(void) { return hf_phase_at_reset != 0; }

/// Waits until every core has called it as often as this one. It uses no cell. It is not wait-free:
/// a core that stops holds up the others for ever.
///
/// After a reset, a core passes a barrier that it had come to once, and it may leave that out. One
/// that it had come to more often stops it with a message, unless it calls `hf_resume_barriers`.
void hf_barrier(void);
/// How many barriers this core has passed since its first start. Its next one is a new one:
///
///     for (unsigned step = hf_resume_barriers(); step < kSteps; ++step) { ...; hf_barrier(); }
unsigned hf_resume_barriers(void);

// Each place in the source has a word that outlives a reset. A static variable would not do, since
// in a template GCC 12 ignores its section.
#ifndef HF_NATIVE
void hf_barrier_at(volatile unsigned* place);
#define hf_barrier() \
  hf_barrier_at(HF_LASTING_WORD(".Lhf_" HF_DIGITS(__LINE__) "_" HF_DIGITS(__COUNTER__)))
#define HF_LASTING_WORD(label)                                                       \
  __extension__({                                                                    \
    unsigned* hf_lasting;                                                            \
    __asm__(".ifndef " label                                                         \
            "\n.pushsection .noinit.hf_barriers, \"aw\", @nobits\n.balign 4\n" label \
            ": .zero 4\n.popsection\n.endif\nlla %0, " label                         \
            : "=r"(hf_lasting));                                                     \
    hf_lasting;                                                                      \
  })
#endif

/// Whether the block has lost a word since this core last asked, as it can under `Ecc`. Each word
/// that is still lost gets its initial value again. Then `report`, unless it is null, is called
/// with the bytes of the HF_SHARED variables, or with the HF_WORD, that the word holds.
bool hf_mend(void (*report)(volatile void* first, unsigned bytes));

/// The cycles since the system's reset, modulo 2^32.
HF_INLINE uint32_t hf_cycles(void) {
#if defined(HF_NATIVE)
  extern uint32_t hf_native_cycles(void) __asm__("hf_native_cycles");
  return hf_native_cycles();
#elif defined(HF_OWN_SOC)
  uint32_t cycles;
  __asm__ volatile(HF_WITH_CSRS("csrr %0, cycle") : "=r"(cycles));
  return cycles;
#else
  return HF_SYSTEM_REGISTER(CYCLES);
#endif
}

/// Writes to this core's console, as `printf` does. In a SoC of your own, define it.
void hf_putchar(char character);
/// These two are far smaller than `printf`.
void hf_print(const char* text);
void hf_print_number(uint32_t number);

/// Ends this core, as a return from `main` does. In a SoC of your own, you may define it.
__attribute__((noreturn)) void hf_exit(int status);
/// Ends this core with status 1. `holdfast soc` gives `reason` and the line of the call.
__attribute__((noreturn)) void hf_fail(const char* reason);

#ifdef HF_NATIVE
#include "holdfast/native_cells.h"

// As in holdfast/interrupts.h.
unsigned hf_mask_interrupts(void);
void hf_restore_interrupts(unsigned before);

// The host has no port.
typedef char hf_port_state;
HF_INLINE hf_port_state hf_save_port(void) { return 0; }
HF_INLINE void hf_restore_port(hf_port_state state) { (void)state; }
#else
/// What a port holds between the loads and stores of one update.
typedef struct {
  uint32_t operand, operand_high, expected, expected_high, result_high;
} hf_port_state;

/// Only code that stores to the port's registers itself, and masks no interrupts, needs a vector
/// that calls these two around its handlers.
HF_INLINE hf_port_state hf_save_port(void) {
  const hf_port_state state = {HF_REGISTER(OPERAND), HF_REGISTER(OPERAND_HIGH),
                               HF_REGISTER(EXPECTED), HF_REGISTER(EXPECTED_HIGH),
                               HF_REGISTER(RESULT_HIGH)};
  HF_REGISTER(OPERAND_HIGH) = 0;
  HF_REGISTER(EXPECTED_HIGH) = 0;
  return state;
}
HF_INLINE void hf_restore_port(hf_port_state state) {
  HF_REGISTER(OPERAND) = state.operand;
  HF_REGISTER(OPERAND_HIGH) = state.operand_high;
  HF_REGISTER(EXPECTED) = state.expected;
  HF_REGISTER(EXPECTED_HIGH) = state.expected_high;
  HF_REGISTER(RESULT_HIGH) = state.result_high;
}
#endif

#ifndef HF_OWN_SOC
/// Interrupts this core with `handler`, `cycles` after this call and after each end of the handler.
void hf_start_timer(uint32_t cycles, void (*handler)(void));
/// The handler does not run after this has returned. The handler may call it too.
void hf_stop_timer(void);
#endif

#ifdef __cplusplus
}
#endif
