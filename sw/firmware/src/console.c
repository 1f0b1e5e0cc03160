// Printing and failing, without the C library.

#include "runtime.h"

#ifdef HF_OWN_SOC
__attribute__((weak)) void hf_putchar(char character) { (void)character; }

__attribute__((weak)) void hf_exit(int status) {
  (void)status;
  for (;;) continue;
}
#else
void hf_putchar(char character) { HF_SYSTEM_REGISTER(CONSOLE) = (uint8_t)character; }

void hf_exit(int status) {
  HF_SYSTEM_REGISTER(TIMER) = 0;
  HF_SYSTEM_REGISTER(EXIT) = (uint32_t)status;
  for (;;) continue;
}
#endif

void hf_print(const char* text) {
  while (*text != 0) hf_putchar(*text++);
}

// By subtraction, since a division would bring in more code than this.
void hf_print_number(uint32_t number) {
  static const uint32_t kPowers[] = {1000000000, 100000000, 10000000, 1000000, 100000,
                                     10000,      1000,      100,      10,      1};
  const uint32_t* power = kPowers;
  while (*power > number && *power > 1) ++power;
  for (; power != kPowers + 10; ++power) {
    char digit = '0';
    for (; number >= *power; number -= *power) ++digit;
    hf_putchar(digit);
  }
}

void hf_end_failure(const char* text) {
  hf_print(text);
  hf_putchar('\n');
  hf_exit(1);
}

void hf_fail(const char* reason) {
  hf_begin_failure(__builtin_return_address(0));
  hf_end_failure(reason);
}

__attribute__((noreturn)) void hf_refuse_return(const char* object) {
  hf_begin_failure(__builtin_return_address(0));
  hf_print("it was reset, and must not come back to '");
  hf_print(object);
  hf_end_failure("'; only RecoverableUniversal survives that");
}
