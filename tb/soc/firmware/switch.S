// A preemptive switch between two tasks, as a small RTOS has it, for either CPU. It knows nothing of
// the block. The task's registers and its program counter go on its own stack.

  .macro for_each_register access
  .irp number, 1, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31
  \access x\number, 4 * \number(sp)
  .endr
  .endm

  .section .hf_vector, "ax"
  .globl switch_tasks
switch_tasks:
  addi sp, sp, -128
  for_each_register sw
#ifdef PICO
  .insn r CUSTOM_0, 0, 0, t0, x0, x0  // getq t0, q0
#else
  csrr t0, mepc
#endif
  sw t0, 0(sp)
  mv a0, sp
  call next_task
  mv sp, a0
  lw t0, 0(sp)
#ifdef PICO
  .insn r CUSTOM_0, 0, 1, x0, t0, x0  // setq q0, t0
#else
  csrw mepc, t0
#endif
  for_each_register lw
  addi sp, sp, 128
#ifdef PICO
  .insn r CUSTOM_0, 0, 2, x0, x0, x0  // retirq
#else
  mret
#endif
