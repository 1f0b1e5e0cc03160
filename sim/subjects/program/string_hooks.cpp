// The library's functions on bytes and strings. Each declares the bytes that it reads and writes,
// and leaves the work to the system's own.

#include <printf.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <cwchar>

#include "sim/subjects/program/hooks.hpp"

namespace holdfast::sim::detail::program {
namespace {

void* fill_bytes(void* to, int byte, std::size_t size) {
  world().touch(to, size, Touch::write);
  return std::memset(to, byte, size);
}

int compare_bytes(const void* a, const void* b, std::size_t size) {
  world().touch(a, size, Touch::read);
  world().touch(b, size, Touch::read);
  return std::memcmp(a, b, size);
}

std::size_t length_within(const char* text, std::size_t most) {
  const std::size_t length = strnlen(text, most);
  world().touch(text, std::min(length + 1, most), Touch::read);
  return length;
}

char* copy_text(char* to, const char* from) {
  return static_cast<char*>(copy_bytes(to, from, length_of(from) + 1));
}

int format_into(char* to, std::size_t room, const char* format, std::va_list arguments) {
  read_formatted_strings(format, arguments);
  std::va_list again;
  va_copy(again, arguments);
  const int length = std::vsnprintf(nullptr, 0, format, again);
  va_end(again);
  world().touch(to, std::min(room, static_cast<std::size_t>(length) + 1), Touch::write);
  return std::vsnprintf(to, room, format, arguments);
}

int model_snprintf(char* to, std::size_t room, const char* format, ...) {
  std::va_list arguments;
  va_start(arguments, format);
  const int length = format_into(to, room, format, arguments);
  va_end(arguments);
  return length;
}

int model_sprintf(char* to, const char* format, ...) {
  std::va_list arguments;
  va_start(arguments, format);
  const int length = format_into(to, INT32_MAX, format, arguments);
  va_end(arguments);
  return length;
}

template <class Character>
void read_through(const Character* first, const Character* last) {
  world().touch(first, static_cast<std::size_t>(last + 1 - first) * sizeof *first, Touch::read);
}

const char* whole(const char* text) {
  length_of(text);
  return text;
}

const wchar_t* whole(const wchar_t* text) {
  read_through(text, text + std::wcslen(text));
  return text;
}

/// The search stops at what it finds, so the rest need not exist.
template <class Character>
const Character* find_among(const Character* first, int wanted, std::size_t count) {
  const Character* found =
      std::char_traits<Character>::find(first, count, static_cast<Character>(wanted));
  if (count != 0) read_through(first, found != nullptr ? found : first + count - 1);
  return found;
}

template <auto kParse, class... Base>
auto parse_number(const char* text, char** end, Base... base) {
  char* stop = nullptr;
  const auto number = kParse(text, &stop, base...);
  read_through<char>(text, stop);
  if (end != nullptr) writing(*end) = stop;
  return number;
}

void add_byte_hooks(Hooks& hooks) {
  for (const std::string prefix : {"", "__tsan_"}) {
    hooks.plain(prefix + "memcpy", copy_bytes);
    hooks.plain(prefix + "memmove", copy_bytes);
    hooks.plain(prefix + "memset", fill_bytes);
  }
  hooks.plain("memcmp", compare_bytes);
  hooks.plain("bcmp", compare_bytes);
  hooks.plain(
      "bzero", +[](void* to, std::size_t size) { fill_bytes(to, 0, size); });
  hooks.plain(
      "qsort", +[](void* items, std::size_t count, std::size_t size,
                   int (*compare)(const void*, const void*)) {
        world().touch(items, count * size, Touch::write);
        std::qsort(items, count, size, compare);
      });
  hooks.plain("strlen", length_of);
  hooks.plain("strnlen", length_within);
  hooks.plain("strcpy", copy_text);
  hooks.plain(
      "strcat", +[](char* to, const char* from) {
        copy_text(to + length_of(to), from);
        return to;
      });
  hooks.plain(
      "strncpy", +[](char* to, const char* from, std::size_t room) {
        return copy_bytes(fill_bytes(to, 0, room), from, length_within(from, room));
      });
  hooks.plain(
      "strcmp", +[](const char* a, const char* b) {
        return compare_bytes(a, b, std::min(length_of(a), length_of(b)) + 1);
      });
  hooks.plain(
      "strncmp", +[](const char* a, const char* b, std::size_t most) {
        length_within(a, most);
        length_within(b, most);
        return std::strncmp(a, b, most);
      });
  hooks.plain("vsnprintf", format_into);
  hooks.plain("snprintf", model_snprintf);
  hooks.plain("sprintf", model_sprintf);
}

void add_search_hooks(Hooks& hooks) {
  hooks.plain("memchr", find_among<char>);
  hooks.plain(
      "strchr", +[](const char* text, int wanted) {
        return find_among(text, wanted, std::strlen(text) + 1);
      });
  hooks.plain(
      "strrchr", +[](const char* text, int wanted) { return std::strrchr(whole(text), wanted); });
  hooks.plain(
      "strstr",
      +[](const char* text, const char* part) { return std::strstr(whole(text), whole(part)); });
  hooks.plain(
      "strspn",
      +[](const char* text, const char* set) { return std::strspn(whole(text), whole(set)); });
  hooks.plain(
      "strcspn",
      +[](const char* text, const char* set) { return std::strcspn(whole(text), whole(set)); });
}

void add_number_hooks(Hooks& hooks) {
  for (const std::string prefix : {"", "__isoc23_"}) {
    hooks.plain(prefix + "strtol", parse_number<strtol, int>);
    hooks.plain(prefix + "strtoll", parse_number<strtoll, int>);
    hooks.plain(prefix + "strtoul", parse_number<strtoul, int>);
    hooks.plain(prefix + "strtoull", parse_number<strtoull, int>);
  }
  hooks.plain("strtof", parse_number<strtof>);
  hooks.plain("strtod", parse_number<strtod>);
  hooks.plain("strtold", parse_number<strtold>);
  for (const char* name : {"atoi", "atol", "atoll"}) {
    hooks.plain(
        name, +[](const char* text) { return parse_number<strtol>(text, nullptr, 10); });
  }
  hooks.plain(
      "atof", +[](const char* text) { return parse_number<strtod>(text, nullptr); });
  hooks.plain(
      "rand_r", +[](unsigned* seed) { return rand_r(&writing(*seed)); });
}

void add_wide_hooks(Hooks& hooks) {
  hooks.plain("wmemchr", find_among<wchar_t>);
  hooks.plain(
      "wcslen", +[](const wchar_t* text) { return std::wcslen(whole(text)); });
  hooks.plain(
      "wcscmp",
      +[](const wchar_t* a, const wchar_t* b) { return std::wcscmp(whole(a), whole(b)); });
  hooks.plain(
      "wmemcmp", +[](const wchar_t* a, const wchar_t* b, std::size_t count) {
        for (const wchar_t* text : {a, b}) world().touch(text, count * sizeof *text, Touch::read);
        return std::wmemcmp(a, b, count);
      });
  for (const char* name : {"wmemcpy", "wmemmove"}) {
    hooks.plain(
        name, +[](wchar_t* to, const wchar_t* from, std::size_t count) {
          return copy_bytes(to, from, count * sizeof *to);
        });
  }
  hooks.plain(
      "wmemset", +[](wchar_t* to, wchar_t filler, std::size_t count) {
        world().touch(to, count * sizeof *to, Touch::write);
        return std::wmemset(to, filler, count);
      });
}

/// As in "%.*s", whose string need not end.
bool limits_a_string(const char* format) {
  for (; (format = std::strchr(format, '.')) != nullptr; ++format) {
    if (format[1 + std::strspn(format + 1, "0123456789*$")] == 's') return true;
  }
  return false;
}

}  // namespace

void* copy_bytes(void* to, const void* from, std::size_t size) {
  world().touch(from, size, Touch::read);
  world().touch(to, size, Touch::write);
  return std::memmove(to, from, size);
}

std::size_t length_of(const char* text) { return length_within(text, SIZE_MAX / 2); }

void read_formatted_strings(const char* format, std::va_list arguments) {
  if (limits_a_string(whole(format))) return;
  std::array<int, 32> types{};
  const std::size_t count = parse_printf_format(format, types.size(), types.data());
  std::va_list rest;
  va_copy(rest, arguments);
  for (const int type : std::span(types).first(std::min(count, types.size()))) {
    if (type == (PA_DOUBLE | PA_FLAG_LONG_DOUBLE)) {  // NOLINT(bugprone-branch-clone)
      va_arg(rest, long double);
    } else if (type == PA_DOUBLE) {
      va_arg(rest, double);
    } else {
      // Any other argument is passed in one word.
      const char* word = va_arg(rest, const char*);
      if (type == PA_STRING && word != nullptr) whole(word);
    }
  }
  va_end(rest);
}

void add_string_hooks(Hooks& hooks) {
  add_byte_hooks(hooks);
  add_search_hooks(hooks);
  add_number_hooks(hooks);
  add_wide_hooks(hooks);
}

}  // namespace holdfast::sim::detail::program
