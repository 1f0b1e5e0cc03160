/// The operations of cells.h on the host's own atomics, for `holdfast run --backend native`.
#pragma once

#define HF_LOAD(cell) __atomic_load_n(&(cell)->place, __ATOMIC_SEQ_CST)
#define HF_ATOMIC(operation, cell, value) \
  __atomic_##operation(&(cell)->place, value, __ATOMIC_SEQ_CST)
#define HF_REPLACE(cell, expected, desired)                                               \
  __atomic_compare_exchange_n(&(cell)->place, expected, desired, false, __ATOMIC_SEQ_CST, \
                              __ATOMIC_SEQ_CST)

HF_INLINE hf_sticky_value hf_read_sticky(const hf_sticky_bit* bit) {
  return (hf_sticky_value)HF_LOAD(bit);
}
HF_INLINE bool hf_jam(hf_sticky_bit* bit, bool value) {
  const hf_place stuck = value ? HF_STUCK_ONE : HF_STUCK_ZERO;
  hf_place old = HF_EMPTY;
  return HF_REPLACE(bit, &old, stuck) || old == stuck;
}
HF_INLINE void hf_flush(hf_sticky_bit* bit) { HF_ATOMIC(store_n, bit, HF_EMPTY); }

/// A safe bit's place has a bit for each pair of eight cores.
HF_INLINE hf_place hf_safe_mask(unsigned writer, unsigned reader, bool admitted) {
  if (!admitted || writer >= hf_cores() || reader >= hf_cores()) {
    hf_fail("only its writer and its reader may use a safe bit");
  }
  return (hf_place)1 << (8 * writer + reader);
}
HF_INLINE bool hf_read_safe(const hf_safe_bit* bit, unsigned writer, unsigned reader) {
  return (HF_LOAD(bit) &
          hf_safe_mask(writer, reader, hf_core() == writer || hf_core() == reader)) != 0;
}
HF_INLINE void hf_write_safe(hf_safe_bit* bit, unsigned writer, unsigned reader, bool value) {
  const hf_place mask = hf_safe_mask(writer, reader, hf_core() == writer);
  value ? HF_ATOMIC(fetch_or, bit, mask) : HF_ATOMIC(fetch_and, bit, ~mask);
}

HF_INLINE unsigned hf_rmw(hf_rmw_cell* cell, uint8_t table) {
  hf_place old = 0;
  while (!HF_REPLACE(cell, &old, (hf_place)table >> 2 * old & 3)) continue;
  return (unsigned)old;
}

HF_INLINE uint32_t hf_read(const hf_word* word) { return HF_LOAD(word); }
HF_INLINE void hf_write(hf_word* word, uint32_t value) { HF_ATOMIC(store_n, word, value); }
HF_INLINE void hf_write_regular(hf_word* word, uint32_t value) { hf_write(word, value); }
HF_INLINE void hf_write_safe_word(hf_word* word, uint32_t value) { hf_write(word, value); }
HF_INLINE uint32_t hf_swap(hf_word* word, uint32_t value) {
  return HF_ATOMIC(exchange_n, word, value);
}
HF_INLINE uint32_t hf_fetch_add(hf_word* word, uint32_t amount) {
  return HF_ATOMIC(fetch_add, word, amount);
}
HF_INLINE uint32_t hf_fetch_and(hf_word* word, uint32_t bits) {
  return HF_ATOMIC(fetch_and, word, bits);
}
HF_INLINE uint32_t hf_fetch_or(hf_word* word, uint32_t bits) {
  return HF_ATOMIC(fetch_or, word, bits);
}
HF_INLINE uint32_t hf_fetch_xor(hf_word* word, uint32_t bits) {
  return HF_ATOMIC(fetch_xor, word, bits);
}
HF_INLINE uint32_t hf_cas(hf_word* word, uint32_t expected, uint32_t desired) {
  HF_REPLACE(word, &expected, desired);
  return expected;
}
