// The timer interrupt of the reference SoC, on either of its CPUs. vector.S calls in.

#include "runtime.h"

#ifndef HF_OWN_SOC

enum { kPicoTimerLine = 1 << 3, kMachineTimer = 1 << 7 };

void hf_vector(void);

static void (*volatile timer_handler)(void);
static volatile uint32_t timer_cycles;
static volatile bool in_handler;

void hf_start_timer(uint32_t cycles, void (*handler)(void)) {
  timer_handler = handler;
  timer_cycles = cycles;
  if (in_handler) return;
  if (hf_cpu() == HF_CPU_PICORV32) {
    // The linker script puts the vector where this core jumps.
    __asm__ volatile(HF_MASKIRQ("zero, %0") : : "r"(~kPicoTimerLine));
  } else {
    __asm__ volatile(HF_WITH_CSRS("csrw mtvec, %0\ncsrs mie, %1\ncsrs mstatus, %2")
                     :
                     : "r"(hf_vector), "r"(kMachineTimer), "r"(HF_MACHINE_ENABLE));
  }
  HF_COMPILER_FENCE();
  HF_SYSTEM_REGISTER(TIMER) = cycles;
}

void hf_stop_timer(void) {
  timer_cycles = 0;
  HF_SYSTEM_REGISTER(TIMER) = 0;
  HF_COMPILER_FENCE();
}

/// The port is saved for firmware that uses its registers itself. A test replaces this function.
__attribute__((weak)) void hf_run_handler(void (*handler)(void)) {
  const hf_port_state interrupted = hf_save_port();
  handler();
  hf_restore_port(interrupted);
}

/// Returns the kind of CPU, by which the vector knows how to go back.
uint32_t hf_on_interrupt(void) {
  in_handler = true;
  if (timer_cycles != 0) hf_run_handler(timer_handler);
  in_handler = false;
  HF_SYSTEM_REGISTER(TIMER) = timer_cycles;
  return hf_cpu();
}

#endif
