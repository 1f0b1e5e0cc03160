/// What the kit's own sources share.
#pragma once

#include <holdfast.h>

void hf_copy_words(uint32_t* first, uint32_t* end, const uint32_t* source);
void hf_zero_words(uint32_t* first, uint32_t* end);

/// The linker drops `variable`, unless it links the code that has this line.
#define HF_LINK_TOO(variable) __asm__ volatile(".reloc ., R_RISCV_NONE, " #variable)

HF_INLINE unsigned hf_phase_of(unsigned core) { return HF_REGISTER(PHASES) >> 2 * core & 3; }

// From the linker script.
extern uint32_t hf_shared_start[], hf_shared_end[], hf_shared_image[];
extern uint32_t hf_word_start[], hf_word_end[];
/// Take the second only from a volatile variable. Code would reach it from gp in a small RAM, and
/// the link fails when gp then moves.
extern char __heap_start[], __heap_end[];

/// What is printed from here on is the reason why this core fails. `caller` is a return address.
HF_INLINE void hf_begin_failure(const void* caller) { hf_mark(HF_SYSTEM_FAIL, (uintptr_t)caller); }

/// Prints `text`, ends the line, and exits with 1.
__attribute__((noreturn)) void hf_end_failure(const char* text);
