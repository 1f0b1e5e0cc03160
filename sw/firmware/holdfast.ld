/* One core's private RAM, and the places of cells in the block.

   The RAM holds, in order: code and constants, the initial values of variables, the stack, the
   variables and the heap. So a stack that overflows runs into the image, where `holdfast soc` sees it.

   The linker puts a section that is not named here after the last one of its kind. So each kind ends
   with a section in the RAM, and what marks the end of a kind comes after an assignment to the dot.

   To change a size, put -Wl,--defsym=hf_ram_bytes=8192 before -T. */

ENTRY(hf_reset)
EXTERN(hf_reset)

hf_ram_start = DEFINED(hf_ram_start) ? hf_ram_start : 0;
hf_ram_bytes = DEFINED(hf_ram_bytes) ? hf_ram_bytes : 256K;
hf_stack_bytes = DEFINED(hf_stack_bytes) ? hf_stack_bytes : hf_ram_bytes / 4;

SECTIONS {
  .text hf_ram_start : {
    KEEP(*(.hf_reset))
    /* PicoRV32 jumps here for an interrupt. */
    . = ALIGN(16);
    hf_text_start = .;
    KEEP(*(.hf_vector))
    *(.hf_timer_vector)
    hf_library_start = .;
    */libc.a:*(.text .text.*)
    */libgcc.a:*(.text .text.*)
    hf_library_end = .;
    *(.text .text.*)
  }

  . = ALIGN(4);
  hf_text_end = .;
  .hf_tables : {
    /* The block's parameters, in the order of its registers; then what only the tool reads. */
    hf_needs = .;
    LONG(DEFINED(hf_built_for_cores) ? hf_built_for_cores : 0)
    LONG(hf_word_cells == 0 ? 0 : hf_word_bits)
    LONG(SIZEOF(.hf_sticky) / 4)
    LONG(SIZEOF(.hf_safe) / 4)
    LONG(SIZEOF(.hf_rmw) / 4)
    LONG(hf_word_cells)
    LONG(SIZEOF(.hf_shared))
    LONG(main)
    LONG(hf_stack_start)
    LONG(hf_stack_end)
    LONG(__heap_start - hf_ram_start)
    LONG(hf_ram_bytes)

    /* 18502 is HF_SHARED_PRIORITY. */
    hf_shared_constructors_start = .;
    KEEP(*(.init_array.18502))
    hf_constructors_start = .;
    *(.hf_barrier_constructor)
    KEEP(*(.preinit_array))
    KEEP(*(SORT_BY_INIT_PRIORITY(.init_array.*) SORT_BY_INIT_PRIORITY(.ctors.*)))
    KEEP(*(.init_array .ctors))
    hf_constructors_end = .;
    *(.data.rel.ro .data.rel.ro.* .got .got.*)
  }
  /* The other cores may still use a shared object when one exits. */
  /DISCARD/ : { *(.fini_array.18502 .eh_frame .eh_frame_hdr) }
  .fini_array : {
    __fini_array_start = .;
    KEEP(*(SORT_BY_INIT_PRIORITY(.fini_array.*) SORT_BY_INIT_PRIORITY(.dtors.*)))
    KEEP(*(.fini_array .dtors))
    __fini_array_end = .;
  }
  .rodata : { *(.rodata .rodata.* .srodata .srodata.*) }

  . = ALIGN(16);
  hf_shared_image = .;

  /* The offsets from hf_base are those of holdfast_map.h. */
  /* This has content only if something needs 64-bit words. */
  .hf_wide hf_base (NOLOAD) : AT(hf_base) { *(.hf_wide_atomics) KEEP(*(.hf_wide_object.*)) }
  hf_word_bits = SIZEOF(.hf_wide) > 0 ? 64 : 32;
  hf_shared_cells = (SIZEOF(.hf_shared) * 8 + hf_word_bits - 1) / hf_word_bits;
  hf_word_cells = hf_shared_cells + SIZEOF(.hf_word) / 4;

  .hf_sticky hf_base + 0x100000 (NOLOAD) : {
    hf_sticky_start = .;
    *(.hf_sticky .hf_sticky.*)
    hf_sticky_end = .;
  }
  .hf_safe hf_base + 0x400000 (NOLOAD) : {
    hf_safe_start = .;
    *(.hf_safe .hf_safe.*)
    hf_safe_end = .;
  }
  .hf_word hf_base + 0x500000 + 4 * hf_shared_cells (NOLOAD) : {
    hf_word_start = .;
    *(.hf_word .hf_word.*)
    hf_word_end = .;
  }
  .hf_shared hf_base + 0xE00000 : AT(hf_shared_image) {
    hf_shared_start = .;
    *(.hf_shared .hf_shared.*)
    . = ALIGN(4);
    hf_shared_end = .;
  }
  .hf_rmw hf_base + 0x1000000 (NOLOAD) : {
    hf_rmw_start = .;
    *(.hf_rmw .hf_rmw.*)
    hf_rmw_end = .;
  }

  hf_data_image = ALIGN(hf_shared_image + SIZEOF(.hf_shared), 16);

  .stack ALIGN(hf_data_image + (hf_data_end - hf_data_start), 16) (NOLOAD) : AT(ADDR(.stack)) {
    hf_stack_start = .;
    . += ALIGN(hf_stack_bytes, 16);
    hf_stack_end = .;
  }
  /* After a core's own reset, start-up leaves these as they are. */
  .noinit (NOLOAD) : {
    hf_barriers_start = .;
    *(.noinit.hf_barriers)
    hf_barriers_end = .;
    *(.noinit .noinit.*)
  }

  /* The linker aligns the image of a section that is not named here, which must not shift it. */
  .data . + ((hf_data_image - ABSOLUTE(.)) & 63) : AT(hf_data_image) {
    hf_data_start = .;
    *(.hf_private .hf_private.*)
    hf_private_end = .;
    *(.data .data.*)
    __global_pointer$ = . + 0x800;
    *(.sdata .sdata.*)
  }

  . = ALIGN(MAX(8, MAX(ALIGNOF(.tdata), ALIGNOF(.tbss))));
  .tdata . : {
    hf_tls_start = .;
    *(.tdata .tdata.*)
    . = ALIGN(8);
    hf_data_end = .;
  }
  .tbss (NOLOAD) : { *(.tbss .tbss.* .tcommon) }
  /* The linker gives .tbss no addresses of its own. */
  hf_tls_end = ADDR(.tbss) + SIZEOF(.tbss);
  hf_bss_start = hf_data_end;
  . = hf_tls_end;
  .bss ALIGN(8) (NOLOAD) : {
    /* FreeRTOS's heap, with its tasks' stacks, is as private as the C library's. */
    *(.bss.ucHeap)
    hf_rtos_heap_end = .;
    *(.sbss .sbss.* .bss .bss.* COMMON)
  }

  . = ALIGN(8);
  .hf_heap : {
    hf_bss_end = .;
    __heap_start = .;
  }
  __heap_end = hf_ram_start + hf_ram_bytes;
}

ASSERT(LOADADDR(.bss) - hf_data_image == ADDR(.bss) - ADDR(.data),
       "holdfast: a variable that is aligned to more than 64 bytes cannot have a section of its own")

/* `holdfast soc` makes these checks itself, so that it can give the sizes. */
ASSERT(DEFINED(hf_unchecked) || __heap_start <= __heap_end,
       "holdfast: the firmware and its stack do not fit in hf_ram_bytes")
ASSERT(DEFINED(hf_unchecked) || SIZEOF(.hf_shared) <= 32K,
       "holdfast: the HF_SHARED variables take more than 32 KiB")
