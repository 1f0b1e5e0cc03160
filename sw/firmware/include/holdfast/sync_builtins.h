/// GCC's `__sync` built-ins in terms of its `__atomic` ones. With the A extension, only the latter
/// can be made to call a library.
#pragma once

#define __sync_fetch_and_add(variable, value, ...) \
  __atomic_fetch_add(variable, value, __ATOMIC_SEQ_CST)
#define __sync_add_and_fetch(variable, value, ...) \
  __atomic_add_fetch(variable, value, __ATOMIC_SEQ_CST)
#define __sync_fetch_and_sub(variable, value, ...) \
  __atomic_fetch_sub(variable, value, __ATOMIC_SEQ_CST)
#define __sync_sub_and_fetch(variable, value, ...) \
  __atomic_sub_fetch(variable, value, __ATOMIC_SEQ_CST)
#define __sync_fetch_and_and(variable, value, ...) \
  __atomic_fetch_and(variable, value, __ATOMIC_SEQ_CST)
#define __sync_and_and_fetch(variable, value, ...) \
  __atomic_and_fetch(variable, value, __ATOMIC_SEQ_CST)
#define __sync_fetch_and_or(variable, value, ...) \
  __atomic_fetch_or(variable, value, __ATOMIC_SEQ_CST)
#define __sync_or_and_fetch(variable, value, ...) \
  __atomic_or_fetch(variable, value, __ATOMIC_SEQ_CST)
#define __sync_fetch_and_xor(variable, value, ...) \
  __atomic_fetch_xor(variable, value, __ATOMIC_SEQ_CST)
#define __sync_xor_and_fetch(variable, value, ...) \
  __atomic_xor_fetch(variable, value, __ATOMIC_SEQ_CST)
#define __sync_fetch_and_nand(variable, value, ...) \
  __atomic_fetch_nand(variable, value, __ATOMIC_SEQ_CST)
#define __sync_nand_and_fetch(variable, value, ...) \
  __atomic_nand_fetch(variable, value, __ATOMIC_SEQ_CST)
#define __sync_lock_test_and_set(variable, value, ...) \
  __atomic_exchange_n(variable, value, __ATOMIC_SEQ_CST)

/// `result` may name `hf_stored` and `hf_seen`.
#define HF_SYNC_CAS(variable, expected, desired, result)                                \
  __extension__({                                                                       \
    __typeof__(__atomic_load_n(variable, 0)) hf_seen = (__typeof__(hf_seen))(expected); \
    __attribute__((__unused__)) const int hf_stored = __atomic_compare_exchange_n(      \
        variable, &hf_seen, desired, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);            \
    result;                                                                             \
  })
#define __sync_val_compare_and_swap(variable, expected, desired, ...) \
  HF_SYNC_CAS(variable, expected, desired, hf_seen)
#define __sync_bool_compare_and_swap(variable, expected, desired, ...) \
  HF_SYNC_CAS(variable, expected, desired, hf_stored != 0)
