/* Added to the host's own script. It gives what the cores share pages of its own. */

SECTIONS {
  .hf_shared ALIGN(64K) : {
    hf_shared_start = .;
    *(.hf_shared .hf_shared.* .hf_sticky .hf_sticky.* .hf_safe .hf_safe.* .hf_rmw .hf_rmw.* .hf_word .hf_word.*)
    hf_shared_end = .;
    . = ALIGN(64K);
  }
  .hf_private : {
    /* 18502 is HF_SHARED_PRIORITY. */
    hf_shared_constructors_start = .;
    KEEP(*(.init_array.18502))
    hf_shared_constructors_end = .;
    *(.hf_private .hf_private.* .hf_wide_object.*)
    hf_private_end = .;
  }
  /DISCARD/ : { *(.fini_array.18502) }
}
INSERT BEFORE .data;

hf_bss_end = _end;
