// The rest of the C library: the heap, output, random numbers, and the ways to fail.

#include <fmt/core.h>
#include <unistd.h>

#include <bit>
#include <cerrno>
#include <cstdarg>
#include <cstdio>
#include <cstring>

#include "sim/subjects/program/cancellation.hpp"

namespace holdfast::sim::detail::program {
namespace {

constexpr std::size_t kMallocAlignment = alignof(std::max_align_t);

void* allocate(std::size_t size) { return world().allocate_owned(size, kMallocAlignment); }

void add_heap_hooks(Hooks& hooks) {
  hooks.plain("malloc", allocate);
  hooks.plain(
      "free", +[](void* block) { world().release(block); });
  hooks.plain(
      "calloc", +[](std::size_t count, std::size_t size) {
        const std::size_t bytes = size != 0 && count > SIZE_MAX / size ? SIZE_MAX : count * size;
        return std::memset(allocate(bytes), 0, bytes);
      });
  hooks.plain(
      "realloc", +[](void* old, std::size_t size) {
        void* block = old != nullptr && size == 0 ? nullptr : allocate(size);
        if (old != nullptr) copy_bytes(block, old, std::min(size, world().size_of_block(old)));
        world().release(old);
        return block;
      });
  for (const char* name : {"aligned_alloc", "memalign"}) {
    hooks.plain(
        name, +[](std::size_t alignment, std::size_t size) {
          return world().allocate_owned(size, alignment);
        });
  }
  hooks.plain(
      "posix_memalign", +[](void** block, std::size_t alignment, std::size_t size) {
        if (!std::has_single_bit(alignment) || alignment < sizeof *block) return EINVAL;
        return store_result(block, world().allocate_owned(size, alignment));
      });
  hooks.plain(
      "strdup", +[](const char* text) {
        const std::size_t size = length_of(text) + 1;
        return copy_bytes(allocate(size), text, size);
      });
  hooks.plain(
      "malloc_usable_size", +[](void* block) { return world().size_of_block(block); });
}

/// Output is kept only when an execution is told.
int print_formatted(const char* format, std::va_list arguments) {
  maybe_test_cancel();
  read_formatted_strings(format, arguments);
  if (world().settings.event_log == nullptr) return std::vsnprintf(nullptr, 0, format, arguments);
  char* text = nullptr;
  const int length = vasprintf(&text, format, arguments);
  if (length < 0) return length;
  world().print(text);
  std::free(text);
  return length;
}

int print_text(const char* text) {
  maybe_test_cancel();
  world().print({text, length_of(text)});
  return 1;
}

int print_character(int character) {
  world().print(std::string(1, static_cast<char>(character)));
  return character;
}

std::size_t print_bytes(const char* bytes, std::size_t size) {
  maybe_test_cancel();
  world().touch(bytes, size, Touch::read);
  world().print({bytes, size});
  return size;
}

int model_printf(const char* format, ...) {
  std::va_list arguments;
  va_start(arguments, format);
  const int length = print_formatted(format, arguments);
  va_end(arguments);
  return length;
}

int model_fprintf(FILE*, const char* format, ...) {
  std::va_list arguments;
  va_start(arguments, format);
  const int length = print_formatted(format, arguments);
  va_end(arguments);
  return length;
}

int model_checked_fprintf(FILE*, int /*checks*/, const char* format, ...) {
  std::va_list arguments;
  va_start(arguments, format);
  const int length = print_formatted(format, arguments);
  va_end(arguments);
  return length;
}

void add_output_hooks(Hooks& hooks) {
  // A library that was built with _FORTIFY_SOURCE calls these, which have one more argument.
  hooks.plain("__printf_chk", model_fprintf);
  hooks.plain("__fprintf_chk", model_checked_fprintf);
  hooks.plain(
      "__vfprintf_chk", +[](FILE*, int, const char* format, std::va_list arguments) {
        return print_formatted(format, arguments);
      });
  hooks.plain("vprintf", print_formatted);
  hooks.plain(
      "vfprintf", +[](FILE*, const char* format, std::va_list arguments) {
        return print_formatted(format, arguments);
      });
  hooks.plain("printf", model_printf);
  hooks.plain("fprintf", model_fprintf);
  hooks.plain("fputs", print_text);
  for (const char* name : {"puts", "perror"}) {
    hooks.plain(
        name, +[](const char* text) { return print_text(text) + print_text("\n"); });
  }
  for (const char* name : {"putchar", "putc", "fputc"}) hooks.plain(name, print_character);
  hooks.plain(
      "fwrite", +[](const char* bytes, std::size_t size, std::size_t count) {
        print_bytes(bytes, size * count);
        return count;
      });
  hooks.plain(
      "write", +[](int file, const char* bytes, std::size_t size) {
        if (file != STDOUT_FILENO && file != STDERR_FILENO)
          give_up("a write to a file, which has no model");
        return print_bytes(bytes, size);
      });
  hooks.ignore({"fflush", "setvbuf", "setbuf"});
}

/// What a thread gets depends on an order of the calls that is not searched.
random_data& random_state() {
  if (self().number != 0) world().note_sample("rand outside the main thread");
  random_data*& state = world().globals().random;
  if (state == nullptr) {
    constexpr std::size_t kTableBytes = 128;
    state = make_on_heap<random_data>();
    initstate_r(1, make_on_heap<char>(kTableBytes), kTableBytes, state);
  }
  world().note_change();
  return *state;
}

long next_random() {
  std::int32_t number = 0;
  random_r(&random_state(), &number);
  return number;
}

std::uint32_t sample_of(const char* call) {
  world().note_sample(call);
  const long high = next_random();
  return static_cast<std::uint32_t>(high << 16 ^ next_random());
}

std::size_t fill_randomly(unsigned char* bytes, std::size_t size) {
  world().touch(bytes, size, Touch::write);
  std::generate_n(bytes, size, [] { return static_cast<unsigned char>(sample_of("getrandom")); });
  return size;
}

void add_random_hooks(Hooks& hooks) {
  for (const std::string name : {"rand", "random"}) {
    hooks.plain(
        "s" + name, +[](unsigned seed) { srandom_r(seed, &random_state()); });
    hooks.plain(name, next_random);
  }
  // It asks the processor, from code that is compiled already, and so needs no import.
  hooks.plain(
      "__wrap__ZNSt13random_device9_M_getvalEv", +[] { return sample_of("std::random_device"); });
  hooks.plain("getrandom", fill_randomly);
  hooks.plain(
      "sched_getcpu", +[] { return sample_of("sched_getcpu") % kProcessors; });
}

void add_failure_hooks(Hooks& hooks) {
  hooks.plain(
      "__assert_fail",
      +[](const char* condition) { fail(fmt::format("assertion failed: {}", condition)); });
  hooks.plain(
      "abort", +[] { fail("the program aborted"); });
  hooks.plain(
      "__cxa_pure_virtual", +[] { fail("a pure virtual function was called"); });
}

}  // namespace

void add_library_hooks(Hooks& hooks) {
  add_heap_hooks(hooks);
  add_output_hooks(hooks);
  add_random_hooks(hooks);
  add_failure_hooks(hooks);
  // These only compute, and the C++ library needs many of them for its streams.
  hooks.pass(
      "abs labs llabs div ldiv strerror bsearch toupper tolower isalpha isdigit isalnum "
      "isspace isupper islower isprint ispunct isxdigit __ctype_b_loc __ctype_tolower_loc "
      "__ctype_toupper_loc __ctype_get_mb_cur_max getpagesize ffs ffsl ffsll ldexp "
      "__gcc_personality_v0 __popcountdi2 __udivti3 __umodti3 __divti3 __modti3 __newlocale "
      "__freelocale __duplocale __uselocale newlocale freelocale uselocale nl_langinfo "
      "__nl_langinfo_l __wctype_l __iswctype_l __towlower_l __towupper_l "
      "btowc wctob gettext dgettext");
}

}  // namespace holdfast::sim::detail::program
