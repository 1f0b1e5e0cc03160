/// Masks this core's interrupts, so that no handler and no other task comes between the accesses of
/// one update. Include <holdfast.h>.
#pragma once

#include "addresses.h"

#ifdef __cplusplus
extern "C" {
#endif

// PicoRV32 has no atomic instructions.
#if !defined(HF_CPU) && defined(HF_OWN_SOC) && defined(__riscv_atomic)
#define HF_CPU HF_CPU_STANDARD
#endif

/// The start-up code sets this to one of the HF_CPU_ values.
extern const unsigned hf_cpu_kind;

HF_INLINE unsigned hf_cpu(void) {
#ifdef HF_CPU
  return HF_CPU;
#else
  return hf_cpu_kind;
#endif
}

#define HF_WITH_CSRS(text) ".option push\n.option arch, +zicsr\n" text "\n.option pop"
/// PicoRV32's own instruction `maskirq`, from its README.
#define HF_MASKIRQ(operands) ".insn r CUSTOM_0, 0, 3, " operands ", zero"
/// The bit MIE of `mstatus`.
#define HF_MACHINE_ENABLE 8

/// For <holdfast/mmio.hpp>, which also works without the kit.
#define HF_MASKS_INTERRUPTS

/// Returns what `hf_restore_interrupts` needs. The pairs may nest, and work in handlers too.
HF_INLINE unsigned hf_mask_interrupts(void) {
  unsigned before = 0;
  if (__builtin_expect(hf_cpu() == HF_CPU_PICORV32, 1)) {
    __asm__ volatile(HF_MASKIRQ("%0, %1") : "=r"(before) : "r"(-1) : "memory");
  } else if (hf_cpu() == HF_CPU_STANDARD) {
    __asm__ volatile(HF_WITH_CSRS("csrrci %0, mstatus, %1")
                     : "=r"(before)
                     : "i"(HF_MACHINE_ENABLE)
                     : "memory");
    before &= HF_MACHINE_ENABLE;
  } else {
    HF_COMPILER_FENCE();
  }
  return before;
}

HF_INLINE void hf_restore_interrupts(unsigned before) {
  if (__builtin_expect(hf_cpu() == HF_CPU_PICORV32, 1)) {
    __asm__ volatile(HF_MASKIRQ("zero, %0") : : "r"(before) : "memory");
  } else if (hf_cpu() == HF_CPU_STANDARD) {
    __asm__ volatile(HF_WITH_CSRS("csrs mstatus, %0") : : "r"(before) : "memory");
  } else {
    HF_COMPILER_FENCE();
  }
}

#ifdef __cplusplus
}
#endif
