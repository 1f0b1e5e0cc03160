/// What every source of a firmware must see first, through `-include holdfast/prelude.h`. It makes
/// the compiler's built-in atomics go to the block, most of them by way of src/atomics.c.
#pragma once

#include "addresses.h"

#define HF_INLINE static __inline__ __attribute__((__always_inline__, __unused__))
/// Keeps the compiler from moving any access to memory across this point.
#define HF_COMPILER_FENCE() __asm__ volatile("" ::: "memory")

#if !defined(__ASSEMBLER__) && !defined(HF_NATIVE)

#ifdef _GLIBCXX_ATOMIC_BASE_H
#error "holdfast: std::atomic_flag would not be atomic; compile with -include holdfast/prelude.h"
#endif

/// The word at an address, as a device must be read or written.
#define HF_AT(address) (*(volatile __UINT32_TYPE__*)(__UINTPTR_TYPE__)(address))
#define HF_REGISTER(name) HF_AT(HF_BASE + HF_REG_##name)

// The tool takes a source that has these symbols to be safe, and searches the code of any other.
// The second is in the last subsection, where the source's code ends.
__asm__(".set hf_prelude, 1\n.pushsection .text, 8191\n.set hf_prelude_end, .\n.popsection");

// The A extension's instructions are not atomic across cores on a bus that does not keep them so.
#if defined(__riscv_atomic) || defined(__riscv_zaamo) || defined(__riscv_zalrsc)
#pragma GCC optimize("no-inline-atomics")
#include "sync_builtins.h"
#endif

#include "interrupts.h"

#ifdef __cplusplus
extern "C" {
#endif

HF_INLINE int hf_is_shared(const volatile void* variable) {
  return (__UINTPTR_TYPE__)variable - (HF_BASE + HF_BYTES) < HF_VIEW_BYTES;
}

/// One update, which is a load from `address`. Interrupts must be masked.
HF_INLINE __UINT32_TYPE__ hf_update_at(__UINTPTR_TYPE__ address, __UINT32_TYPE__ operand) {
  // From C, GCC 12 would spend an addition on the register's address.
  __asm__ volatile("sw %0, %2(%1)" : : "r"(operand), "r"(HF_BASE), "i"(HF_REG_OPERAND) : "memory");
  return HF_AT(address);
}

__UINT32_TYPE__ hf_add_privately(volatile void* variable, __UINT32_TYPE__ amount);

HF_INLINE __UINT32_TYPE__ hf_add_in_line(volatile void* variable, __UINT32_TYPE__ amount) {
  if (__builtin_expect(!hf_is_shared(variable), 0)) return hf_add_privately(variable, amount);
  const unsigned interrupts = hf_mask_interrupts();
  const __UINT32_TYPE__ old =
      hf_update_at((__UINTPTR_TYPE__)variable + (HF_ACTION_FETCH_ADD << HF_ACTION_SHIFT), amount);
  hf_restore_interrupts(interrupts);
  return old;
}

#ifdef __cplusplus
}
#endif

// For a core with no atomic instructions, GCC 12 makes a plain load and store of this one.
#define __atomic_test_and_set(flag, order) \
  (__atomic_exchange_n((volatile unsigned char*)(flag), 1, (order)) != 0)

// For 8 bytes, it makes nothing at all of this one.
#define __sync_lock_release(variable, ...) __atomic_store_n(variable, 0, __ATOMIC_SEQ_CST)

// The commonest update is made in line, which halves its cost.
#ifdef __cplusplus
template <class T, class Amount>
HF_INLINE T hf_atomic_fetch_add(volatile T* variable, Amount amount, int order) {
  if constexpr (sizeof(T) == 4) {
    return (T)hf_add_in_line(variable, (__UINT32_TYPE__)amount);
  } else {
    return __atomic_fetch_add(variable, amount, order);
  }
}
#define __atomic_fetch_add(...) ::hf_atomic_fetch_add(__VA_ARGS__)
#else
#define __atomic_fetch_add(variable, amount, order)                                   \
  __builtin_choose_expr(sizeof *(variable) == 4, (__extension__({                     \
                          (__typeof__(__atomic_load_n((variable), 0)))hf_add_in_line( \
                              (variable), (__UINT32_TYPE__)(amount));                 \
                        })),                                                          \
                        __atomic_fetch_add((variable), (amount), (order)))
#endif

#endif
