// What picolibc asks of a system, and faster forms of two of its functions. All are weak.

#include <stddef.h>
#include <stdio.h>

#include "runtime.h"

#define WEAK __attribute__((weak))

#ifdef FDEV_SETUP_STREAM
static int put(char character, FILE* stream) {
  (void)stream;
  hf_putchar(character);
  return (unsigned char)character;
}

static FILE console = FDEV_SETUP_STREAM(put, NULL, NULL, _FDEV_SETUP_WRITE);
WEAK FILE* const stdout = &console;
WEAK FILE* const stderr = &console;
#endif

WEAK void _exit(int status) { hf_exit(status); }

WEAK void* sbrk(ptrdiff_t bytes) {
  static char* const volatile kEnd = __heap_end;
  static char* top = __heap_start;
  if (bytes > kEnd - top || bytes < __heap_start - top) return (void*)-1;
  top += bytes;
  return top - bytes;
}

WEAK void abort(void) {
  hf_begin_failure(__builtin_return_address(0));
  hf_end_failure("abort was called");
}

WEAK __attribute__((noreturn)) void __assert_func(const char* file, int line, const char* function,
                                                  const char* condition) {
  (void)file, (void)line, (void)function;
  hf_begin_failure(__builtin_return_address(0));
  hf_print("assertion failed: ");
  hf_end_failure(condition);
}

// Picolibc's move single bytes, and the constructions copy their objects with these.
typedef uint32_t __attribute__((may_alias)) AnyWord;
#define NOT_BY_CALLING_ITSELF __attribute__((optimize("no-tree-loop-distribute-patterns")))

WEAK NOT_BY_CALLING_ITSELF void* memcpy(void* to, const void* from, size_t size) {
  char* next = to;
  char* const end = next + size;
  const char* source = from;
  if (((uintptr_t)to | (uintptr_t)from) % 4 == 0) {
    for (char* const last = end - size % 4; next != last; next += 4, source += 4) {
      *(AnyWord*)next = *(const AnyWord*)source;
    }
  }
  while (next != end) *next++ = *source++;
  return to;
}

WEAK NOT_BY_CALLING_ITSELF void* memset(void* to, int byte, size_t size) {
  char* next = to;
  char* const end = next + size;
  if (byte == 0 && (uintptr_t)to % 4 == 0) {
    for (char* const last = end - size % 4; next != last; next += 4) *(AnyWord*)next = 0;
  }
  while (next != end) *next++ = (char)byte;
  return to;
}
