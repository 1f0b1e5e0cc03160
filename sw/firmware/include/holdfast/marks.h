/// Marks around the operations of a shared object, from which `holdfast soc --model` makes a
/// history and judges it. Include <holdfast.h>. A mark is one store for each value, and with
/// HF_OWN_SOC it is nothing.
///
///     hf_call("add", 1);
///     hf_return(atomic_fetch_add(&count, 1));
#pragma once

#include <stdint.h>

#include "prelude.h"

#ifdef HF_NATIVE
void hf_native_make_mark(uintptr_t kind, uint64_t value) __asm__("hf_native_make_mark");
#else
#define HF_SYSTEM_REGISTER(name) HF_AT(HF_SYSTEM + HF_SYSTEM_##name)
#endif

/// The result that stands for no value, such as the head of an empty queue.
#define HF_NIL UINT64_MAX

HF_INLINE void hf_mark(uintptr_t system_register, uint64_t value) {
#if defined(HF_NATIVE)
  hf_native_make_mark(system_register, value);
#elif defined(HF_OWN_SOC)
  (void)system_register;
  (void)value;
#else
  HF_COMPILER_FENCE();
  if (value >> 32 != 0) HF_SYSTEM_REGISTER(VALUE_HIGH) = (uint32_t)(value >> 32);
  HF_AT(HF_SYSTEM + system_register) = (uint32_t)value;
  HF_COMPILER_FENCE();
#endif
}

HF_INLINE void hf_mark_call(const char* name, int count, uint64_t first, uint64_t second,
                            uint64_t third) {
  if (count > 0) hf_mark(HF_SYSTEM_VALUE, first);
  if (count > 1) hf_mark(HF_SYSTEM_VALUE, second);
  if (count > 2) hf_mark(HF_SYSTEM_VALUE, third);
  hf_mark(HF_SYSTEM_CALL, (uintptr_t)name);
}

/// `hf_call(name, arguments...)`: the core begins the model's operation `name`, with up to three
/// integers.
#define hf_call(...) \
  HF_CALL_WITH(HF_COUNT_ARGUMENTS(__VA_ARGS__, 3, 2, 1, 0, 0), __VA_ARGS__, 0, 0, 0, 0)
#define HF_COUNT_ARGUMENTS(name, first, second, third, count, ...) count
#define HF_CALL_WITH(count, name, first, second, third, ...) \
  hf_mark_call(name, count, (uint64_t)(first), (uint64_t)(second), (uint64_t)(third))

/// The operation has ended with `result`. Give 0 if it has none.
HF_INLINE void hf_return(uint64_t result) { hf_mark(HF_SYSTEM_RETURN, result); }

/// After a reset: `count` of this core's operations have taken effect, the last with `result`. That
/// completes the interrupted call or strikes it out. Any other count is a violation.
HF_INLINE void hf_recovered(uint64_t count, uint64_t result) {
  hf_mark(HF_SYSTEM_VALUE, result);
  hf_mark(HF_SYSTEM_RECOVERED, count);
}
