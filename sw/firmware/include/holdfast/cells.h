/// Every operation on every kind of cell, for C. Include <holdfast.h>. Declare cells as globals or
/// statics, alone or in arrays, and the linker gives each its place in the block:
///
///     HF_STICKY_BIT leader[3];
///     if (hf_jam(&leader[0], true)) ...
///
/// Each starts at zero, or empty. Reach a cell only through these functions.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "prelude.h"

/// What the linker gives to each cell. On the host it holds the cell's content too.
typedef uintptr_t hf_place;

typedef struct {
  hf_place place;
} hf_sticky_bit;
#define HF_STICKY_BIT __attribute__((section(".hf_sticky"))) hf_sticky_bit

typedef enum { HF_EMPTY = 0, HF_STUCK_ZERO = 2, HF_STUCK_ONE = 3 } hf_sticky_value;

/// One bit from each core to each core. Only that writer and that reader may use it.
typedef struct {
  hf_place place;
} hf_safe_bit;
#define HF_SAFE_BIT __attribute__((section(".hf_safe"))) hf_safe_bit

typedef struct {
  hf_place place;
} hf_rmw_cell;
#define HF_RMW_CELL __attribute__((section(".hf_rmw"))) hf_rmw_cell

/// The table that turns the contents 0, 1, 2 and 3 into these.
#define HF_RMW_TABLE(from0, from1, from2, from3) \
  ((from0) | (from1) << 2 | (from2) << 4 | (from3) << 6)

/// A word of 32 bits. An HF_SHARED atomic does all that a word does but its slow writes.
typedef struct {
  uint32_t place;
} hf_word;
#define HF_WORD __attribute__((section(".hf_word"))) hf_word

// On the host, <holdfast.h> takes the operations from native_cells.h.
#ifndef HF_NATIVE

/// The address of `cell`, which the linker put in the window `home`, in the window `window`.
#define HF_CELL(cell, home, window) HF_AT((uintptr_t)(cell)-HF_WINDOW_##home + (window))

// ---------------------------------------------------------------- Sticky bits

HF_INLINE hf_sticky_value hf_read_sticky(const hf_sticky_bit* bit) {
  return (hf_sticky_value)HF_AT(bit);
}
/// Sticks `value` if the bit is empty. True if the bit holds `value` afterwards.
HF_INLINE bool hf_jam(hf_sticky_bit* bit, bool value) {
  if (value) return HF_CELL(bit, STICKY, HF_WINDOW_JAM_ONE) == HF_STUCK_ONE;
  return HF_CELL(bit, STICKY, HF_WINDOW_JAM_ZERO) == HF_STUCK_ZERO;
}
/// Empties the bit. Whatever overlaps a flush is unpredictable.
HF_INLINE void hf_flush(hf_sticky_bit* bit) { HF_AT(bit) = 0; }

// ---------------------------------------------------------------- Safe bits

HF_INLINE uintptr_t hf_safe_address(const hf_safe_bit* bit, unsigned writer, unsigned reader) {
  return (uintptr_t)bit + (16 * writer + reader) * HF_SAFE_PAIR_BYTES;
}
HF_INLINE bool hf_read_safe(const hf_safe_bit* bit, unsigned writer, unsigned reader) {
  return (HF_AT(hf_safe_address(bit, writer, reader)) & 1) != 0;
}
HF_INLINE void hf_write_safe(hf_safe_bit* bit, unsigned writer, unsigned reader, bool value) {
  HF_AT(hf_safe_address(bit, writer, reader)) = value;
}

// ---------------------------------------------------------------- Two-bit RMW cells

/// Applies the table, and returns the old content.
HF_INLINE unsigned hf_rmw(hf_rmw_cell* cell, uint8_t table) {
  return HF_AT((uintptr_t)cell + ((uintptr_t)table << HF_MAP_TABLE_SHIFT));
}

// ---------------------------------------------------------------- Words

HF_INLINE uint32_t hf_read(const hf_word* word) { return HF_AT(word); }
HF_INLINE void hf_write(hf_word* word, uint32_t value) { HF_AT(word) = value; }
/// A read that overlaps this write gets the old or the new value.
HF_INLINE void hf_write_regular(hf_word* word, uint32_t value) {
  HF_CELL(word, WORD, HF_WINDOW_REGULAR_WORD) = value;
}
/// A read that overlaps this write gets anything.
HF_INLINE void hf_write_safe_word(hf_word* word, uint32_t value) {
  HF_CELL(word, WORD, HF_WINDOW_SAFE_WORD) = value;
}

HF_INLINE uint32_t hf_update_word(hf_word* word, uintptr_t window, uint32_t operand) {
  const unsigned interrupts = hf_mask_interrupts();
  const uint32_t old = hf_update_at((uintptr_t)&HF_CELL(word, WORD, window), operand);
  hf_restore_interrupts(interrupts);
  return old;
}

// Each update returns what the word held.
HF_INLINE uint32_t hf_swap(hf_word* word, uint32_t value) {
  return hf_update_word(word, HF_WINDOW_SWAP, value);
}
HF_INLINE uint32_t hf_fetch_add(hf_word* word, uint32_t amount) {
  return hf_update_word(word, HF_WINDOW_FETCH_ADD, amount);
}
HF_INLINE uint32_t hf_fetch_and(hf_word* word, uint32_t bits) {
  return hf_update_word(word, HF_WINDOW_FETCH_AND, bits);
}
HF_INLINE uint32_t hf_fetch_or(hf_word* word, uint32_t bits) {
  return hf_update_word(word, HF_WINDOW_FETCH_OR, bits);
}
HF_INLINE uint32_t hf_fetch_xor(hf_word* word, uint32_t bits) {
  return hf_update_word(word, HF_WINDOW_FETCH_XOR, bits);
}
/// Stores `desired` if the word holds `expected`.
HF_INLINE uint32_t hf_cas(hf_word* word, uint32_t expected, uint32_t desired) {
  for (;;) {
    const unsigned interrupts = hf_mask_interrupts();
    HF_REGISTER(EXPECTED) = expected;
    const uint32_t old = hf_update_at((uintptr_t)&HF_CELL(word, WORD, HF_WINDOW_CAS), desired);
    const uint32_t carried = HF_REGISTER(RESULT_HIGH);
    hf_restore_interrupts(interrupts);
    if (old != expected || carried == 0) return old;
    // In a block with 64-bit words, a sum has carried out of the 32 bits and failed the comparison.
    hf_fetch_and(word, UINT32_MAX);
  }
}

#endif
