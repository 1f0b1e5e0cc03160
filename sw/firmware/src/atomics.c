// The functions that GCC calls for atomics.
//
// Loads and stores of up to four bytes are plain instructions, so a lock here could not guard them.
// A shared variable lives in a cell, and each update is one access to that cell. Interrupts are
// masked while the port holds its operands, and that alone makes an update of a private variable
// atomic. Memory orders are ignored, since the block is sequentially consistent.

#include <stddef.h>
#include <string.h>

#include "runtime.h"

/// If it is linked, the linker script asks for 64-bit words.
__attribute__((section(".hf_wide_atomics"), used)) static uint32_t hf_wide_atomics;

#define CALLER __builtin_return_address(0)

static __attribute__((noreturn, cold)) void refuse_straddling(const void* caller) {
  hf_begin_failure(caller);
  hf_end_failure("an atomic is larger than 8 bytes, or is not aligned; give it _Alignas(8)");
}

extern char hf_stack_start[], hf_private_end[], hf_tls_start[], hf_rtos_heap_end[];

/// Any other global may have been meant to be shared, and so may any memory but this core's RAM.
static __attribute__((noinline)) void require_private(const volatile void* variable,
                                                      const void* caller) {
  static const char* const volatile kRanges[][2] = {{hf_stack_start, hf_private_end},
                                                    {hf_tls_start, hf_rtos_heap_end},
                                                    {__heap_start, __heap_end}};
  const uintptr_t at = (uintptr_t)variable;
  for (unsigned i = 0; i < 3; ++i) {
    if (at >= (uintptr_t)kRanges[i][0] && at < (uintptr_t)kRanges[i][1]) return;
  }
  hf_begin_failure(caller);
  hf_print("an atomic is not in the block, and not HF_PRIVATE; it is at address ");
  hf_print_number(at);
  hf_end_failure("");
}

/// The caller's constants leave only a few instructions of it.
HF_INLINE uint64_t act_privately(const volatile void* variable, unsigned size, unsigned action,
                                 uint64_t operand, uint64_t expected) {
  require_private(variable, CALLER);
  const unsigned interrupts = hf_mask_interrupts();
  const uint64_t old = size == 1   ? *(const volatile uint8_t*)variable
                       : size == 2 ? *(const volatile uint16_t*)variable
                       : size == 4 ? *(const volatile uint32_t*)variable
                                   : *(const volatile uint64_t*)variable;
  const uint64_t next = action == HF_ACTION_FETCH_ADD   ? old + operand
                        : action == HF_ACTION_FETCH_AND ? old & operand
                        : action == HF_ACTION_FETCH_OR  ? old | operand
                        : action == HF_ACTION_FETCH_XOR ? old ^ operand
                        : action == HF_ACTION_SWAP || (action == HF_ACTION_CAS && old == expected)
                            ? operand
                            : old;
  if (size == 1) *(volatile uint8_t*)variable = (uint8_t)next;
  if (size == 2) *(volatile uint16_t*)variable = (uint16_t)next;
  if (size == 4) *(volatile uint32_t*)variable = (uint32_t)next;
  if (size == 8) *(volatile uint64_t*)variable = next;
  hf_restore_interrupts(interrupts);
  return old;
}

uint32_t hf_add_privately(volatile void* variable, uint32_t amount) {
  return (uint32_t)act_privately(variable, 4, HF_ACTION_FETCH_ADD, amount, 0);
}

/// `address` is that of the 64-bit action.
static uint64_t act_on_eight(uintptr_t address, uint64_t operand, uint64_t expected) {
  HF_LINK_TOO(hf_wide_atomics);
  const unsigned interrupts = hf_mask_interrupts();
  HF_REGISTER(OPERAND_HIGH) = (uint32_t)(operand >> 32);
  HF_REGISTER(EXPECTED) = (uint32_t)expected;
  HF_REGISTER(EXPECTED_HIGH) = (uint32_t)(expected >> 32);
  const uint32_t low = hf_update_at(address, (uint32_t)operand);
  const uint32_t high = HF_REGISTER(RESULT_HIGH);
  hf_restore_interrupts(interrupts);
  return (uint64_t)high << 32 | low;
}

/// One action on a variable of 1, 2, 4 or 8 bytes. Returns what it held. Only `cas` uses
/// `expected`.
HF_INLINE uint64_t act(const volatile void* variable, unsigned size, unsigned action,
                       uint64_t operand, uint64_t expected) {
  const uintptr_t at = (uintptr_t)variable;
  if (!hf_is_shared(variable)) return act_privately(variable, size, action, operand, expected);
  if (at % size != 0) refuse_straddling(CALLER);

  const unsigned byte = size < 4 ? at % 4 : 0;
  const unsigned part = size == 1   ? HF_PART_BYTE0 + byte
                        : size == 2 ? HF_PART_LOW_HALF + byte / 2
                        : size == 4 ? HF_PART_WORD
                                    : HF_PART_DOUBLE_WORD;
  const uintptr_t address = at - byte + (action << HF_ACTION_SHIFT) + (part << HF_PART_SHIFT);
  if (size == 8) return act_on_eight(address, operand, expected);

  const unsigned interrupts = hf_mask_interrupts();
  if (action == HF_ACTION_CAS) HF_REGISTER(EXPECTED) = (uint32_t)expected << 8 * byte;
  const uint32_t old = hf_update_at(address, (uint32_t)operand << 8 * byte);
  hf_restore_interrupts(interrupts);
  return old >> 8 * byte;
}

// The compiler keeps these names for itself, so each function gets its own through the assembler.
#define DEFINE(Result, name, size, parameters)                        \
  Result hf_##name##_##size parameters __asm__("__" #name "_" #size); \
  Result hf_##name##_##size parameters

/// `old` and `value` are the names that `operand` and `result` may use.
#define DEFINE_UPDATE(T, size, name, action, operand, result)      \
  DEFINE(T, name, size, (volatile void* variable, T value)) {      \
    const T old = (T)act(variable, size, action, (T)(operand), 0); \
    return (T)(result);                                            \
  }

#define DEFINE_OPERATOR(T, size, name, action, operand, symbol)                    \
  DEFINE_UPDATE(T, size, atomic_fetch_##name, action, operand, old)                \
  DEFINE_UPDATE(T, size, atomic_##name##_fetch, action, operand, old symbol value) \
  DEFINE_UPDATE(T, size, sync_fetch_and_##name, action, operand, old)              \
  DEFINE_UPDATE(T, size, sync_##name##_and_fetch, action, operand, old symbol value)

/// The block has no `nand`, so this one of GCC's extensions is lock-free, not wait-free.
#define DEFINE_NAND(T, size, name, result)                                            \
  DEFINE(T, name, size, (volatile void* variable, T value)) {                         \
    for (T old = 0;;) {                                                               \
      const T found = (T)act(variable, size, HF_ACTION_CAS, (T) ~(old & value), old); \
      if (found == old) return (T)(result);                                           \
      old = found;                                                                    \
    }                                                                                 \
  }

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define DEFINE_SIZE(T, size)                                                                       \
  DEFINE_OPERATOR(T, size, add, HF_ACTION_FETCH_ADD, value, +)                                     \
  DEFINE_OPERATOR(T, size, sub, HF_ACTION_FETCH_ADD, -value, -)                                    \
  DEFINE_OPERATOR(T, size, and, HF_ACTION_FETCH_AND, value, &)                                     \
  DEFINE_OPERATOR(T, size, or, HF_ACTION_FETCH_OR, value, |)                                       \
  DEFINE_OPERATOR(T, size, xor, HF_ACTION_FETCH_XOR, value, ^)                                     \
  DEFINE_UPDATE(T, size, atomic_exchange, HF_ACTION_SWAP, value, old)                              \
  DEFINE_UPDATE(T, size, sync_lock_test_and_set, HF_ACTION_SWAP, value, old)                       \
  DEFINE_NAND(T, size, atomic_fetch_nand, old)                                                     \
  DEFINE_NAND(T, size, atomic_nand_fetch, ~(old & value))                                          \
  DEFINE_NAND(T, size, sync_fetch_and_nand, old)                                                   \
  DEFINE_NAND(T, size, sync_nand_and_fetch, ~(old & value))                                        \
  DEFINE(T, atomic_load, size, (const volatile T* variable)) {                                     \
    return size < 8 ? *variable : (T)act(variable, size, HF_ACTION_PLAIN, 0, 0);                   \
  }                                                                                                \
  DEFINE(void, atomic_store, size, (volatile T * variable, T value)) {                             \
    if (size < 8) {                                                                                \
      *variable = value;                                                                           \
    } else {                                                                                       \
      act(variable, size, HF_ACTION_SWAP, value, 0);                                               \
    }                                                                                              \
  }                                                                                                \
  DEFINE(bool, atomic_compare_exchange, size, (volatile void* variable, T* expected, T desired)) { \
    const T old = (T)act(variable, size, HF_ACTION_CAS, desired, *expected);                       \
    if (old == *expected) return true;                                                             \
    *expected = old;                                                                               \
    return false;                                                                                  \
  }                                                                                                \
  DEFINE(T, sync_val_compare_and_swap, size, (volatile void* variable, T expected, T desired)) {   \
    return (T)act(variable, size, HF_ACTION_CAS, desired, expected);                               \
  }                                                                                                \
  DEFINE(bool, sync_bool_compare_and_swap, size,                                                   \
         (volatile void* variable, T expected, T desired)) {                                       \
    return (T)act(variable, size, HF_ACTION_CAS, desired, expected) == expected;                   \
  }
// NOLINTEND(bugprone-macro-parentheses)

DEFINE_SIZE(uint8_t, 1)
DEFINE_SIZE(uint16_t, 2)
DEFINE_SIZE(uint32_t, 4)
DEFINE_SIZE(uint64_t, 8)

// A shared structure of 3, 5, 6 or 7 bytes is updated by a CAS on the eight bytes around it, which
// is lock-free. A private one may have any size.

static bool replace_privately(size_t size, char* variable, const char* expected,
                              const char* desired, char* old) {
  const unsigned interrupts = hf_mask_interrupts();
  const bool stores =
      desired != NULL && (expected == NULL || memcmp(variable, expected, size) == 0);
  for (size_t i = 0; i < size; ++i) {
    const char held = variable[i];
    if (stores) variable[i] = desired[i];
    if (old != NULL) old[i] = held;
  }
  hf_restore_interrupts(interrupts);
  return stores;
}

/// Stores `desired`, unless that is null or the variable differs from an `expected` that is not
/// null. Returns whether it did. `old` may be the same as either.
HF_INLINE bool replace(size_t size, const volatile void* variable, const void* expected,
                       const void* desired, void* old) {
  if (!hf_is_shared(variable)) {
    require_private(variable, CALLER);
    return replace_privately(size, (char*)variable, expected, desired, old);
  }
  const size_t offset = (uintptr_t)variable % 8;
  const volatile char* around = (const volatile char*)variable - offset;
  if (offset + size > 8) refuse_straddling(CALLER);
  for (uint64_t seen = act(around, 8, HF_ACTION_PLAIN, 0, 0);;) {
    const char* held = (const char*)&seen + offset;
    const bool stores = desired != NULL && (expected == NULL || memcmp(held, expected, size) == 0);
    if (stores) {
      uint64_t next = seen;
      memcpy((char*)&next + offset, desired, size);
      const uint64_t found = act(around, 8, HF_ACTION_CAS, next, seen);
      if (found != seen) {
        seen = found;
        continue;
      }
    }
    if (old != NULL && !(stores && expected != NULL)) memcpy(old, held, size);
    return stores;
  }
}

#define DEFINE_GENERIC(Result, name, parameters)   \
  Result hf_##name parameters __asm__("__" #name); \
  Result hf_##name parameters

DEFINE_GENERIC(void, atomic_load, (size_t size, const volatile void* variable, void* value)) {
  replace(size, variable, NULL, NULL, value);
}
DEFINE_GENERIC(void, atomic_store, (size_t size, volatile void* variable, void* value)) {
  replace(size, variable, NULL, value, NULL);
}
DEFINE_GENERIC(void, atomic_exchange,
               (size_t size, volatile void* variable, void* value, void* old)) {
  replace(size, variable, NULL, value, old);
}
DEFINE_GENERIC(bool, atomic_compare_exchange,
               (size_t size, volatile void* variable, void* expected, void* desired)) {
  return replace(size, variable, expected, desired, expected);
}

/// libstdc++ passes the negated alignment in place of an address.
DEFINE_GENERIC(bool, atomic_is_lock_free, (size_t size, const volatile void* variable)) {
  return (uintptr_t)variable % 8 + size <= 8;
}
