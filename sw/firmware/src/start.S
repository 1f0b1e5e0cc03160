// What a core runs out of reset. Its RAM may hold anything but the image, as after a reset in mid-run.

#include "holdfast/addresses.h"

  .globl hf_base
  .set hf_base, HF_BASE

  .section .hf_reset, "ax"
  .globl hf_reset
hf_reset:
  .option push
  .option norvc
  j start
  .option pop
  .word HF_IMAGE_MAGIC
  .word hf_needs

  .text
start:
  // A register that is saved before it is ever written could differ between the cores of a pair.
  .irp number, 1, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
  li x\number, 0
  .endr
#ifndef __riscv_32e
  .irp number, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31
  li x\number, 0
  .endr
#endif
  .option push
  .option norelax
  la gp, __global_pointer$
  .option pop
  la sp, hf_stack_end
  la tp, hf_tls_start

  la a0, hf_data_start
  la a1, hf_data_end
  la a2, hf_data_image
  call hf_copy_words
  la a0, hf_bss_start
  la a1, hf_bss_end
  call hf_zero_words

  li t0, HF_BASE
  lw a0, HF_REG_PORT(t0)
  sw a0, hf_core_number, t1
  lw a1, HF_REG_PHASES(t0)
  slli a0, a0, 1
  srl a1, a1, a0
  andi a1, a1, 3
  sw a1, hf_phase_at_reset, t1
  lw a0, hf_needs
  bnez a0, 1f
  lw a0, HF_REG_PORTS(t0)
1:
  sw a0, hf_core_count, t1
  tail hf_boot

// hf_copy_words(first, end, source)
  .globl hf_copy_words
hf_copy_words:
  bgeu a0, a1, 2f
1:
  lw t0, 0(a2)
  sw t0, 0(a0)
  addi a0, a0, 4
  addi a2, a2, 4
  bltu a0, a1, 1b
2:
  ret

// hf_zero_words(first, end)
  .globl hf_zero_words
hf_zero_words:
  bgeu a0, a1, 2f
1:
  sw zero, 0(a0)
  addi a0, a0, 4
  bltu a0, a1, 1b
2:
  ret

  // If no variable had an initial value, the linker would not know where such sections belong.
  .section .sdata, "aw"
  .balign 4
  .globl hf_cpu_kind
hf_cpu_kind: .word HF_CPU_UNINTERRUPTED

  .section .sbss, "aw", @nobits
  .balign 4
  .globl hf_core_number, hf_core_count, hf_phase_at_reset
hf_core_number: .zero 4
hf_core_count: .zero 4
hf_phase_at_reset: .zero 4
