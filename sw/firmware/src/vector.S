// The interrupt vector of the reference SoC. It is linked only if the firmware starts the timer.

#ifndef HF_OWN_SOC

  .macro for_each_register access
  .set offset, 4
  .irp register, ra, a1, a2, a3, a4, a5, a6, a7, t0, t1, t2, t3, t4, t5, t6
  \access \register, offset(sp)
  .set offset, offset + 4
  .endr
  .endm

  .section .hf_timer_vector, "ax"
  .globl hf_vector
hf_vector:
  addi sp, sp, -64
  sw a0, 0(sp)
  for_each_register sw
  call hf_on_interrupt
  for_each_register lw
  beqz a0, 1f
  lw a0, 0(sp)
  addi sp, sp, 64
  mret
1:
  lw a0, 0(sp)
  addi sp, sp, 64
  .insn r CUSTOM_0, 0, 2, zero, zero, zero  // PicoRV32's `retirq`.

#endif
