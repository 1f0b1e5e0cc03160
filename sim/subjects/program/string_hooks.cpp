// The library's functions on bytes and strings. Each declares the bytes that it reads and writes,
// and leaves the work to the system's own.

#include <fmt/core.h>
#include <printf.h>
#include <strings.h>

#include <algorithm>
#include <array>
#include <clocale>
#include <cmath>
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

int model_checked_snprintf(char* to, std::size_t room, int /*checks*/, std::size_t /*most*/,
                           const char* format, ...) {
  std::va_list arguments;
  va_start(arguments, format);
  const int length = format_into(to, room, format, arguments);
  va_end(arguments);
  return length;
}

int model_checked_sprintf(char* to, int /*checks*/, std::size_t room, const char* format, ...) {
  std::va_list arguments;
  va_start(arguments, format);
  const int length = format_into(to, room, format, arguments);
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
  for (const char* form : {"{}", "__tsan_{}", "__{}_chk"}) {
    hooks.plain(fmt::format(fmt::runtime(form), "memcpy"), copy_bytes);
    hooks.plain(fmt::format(fmt::runtime(form), "memmove"), copy_bytes);
    hooks.plain(fmt::format(fmt::runtime(form), "memset"), fill_bytes);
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
  hooks.plain("__snprintf_chk", model_checked_snprintf);
  hooks.plain("__sprintf_chk", model_checked_sprintf);
  hooks.plain(
      "__vsnprintf_chk",
      +[](char* to, std::size_t room, int, std::size_t, const char* format,
          std::va_list arguments) { return format_into(to, room, format, arguments); });
  hooks.plain(
      "strerror_r", +[](int error, char* to, std::size_t room) {
        world().touch(to, room, Touch::write);
        return strerror_r(error, to, room);
      });
}

void add_search_hooks(Hooks& hooks) {
  hooks.plain("memchr", find_among<char>);
  hooks.plain(
      "strcasecmp", +[](const char* a, const char* b) { return strcasecmp(whole(a), whole(b)); });
  hooks.plain(
      "__strcoll_l", +[](const char* a, const char* b, locale_t locale) {
        return strcoll_l(whole(a), whole(b), locale);
      });
  hooks.plain(
      "__strxfrm_l", +[](char* to, const char* from, std::size_t room, locale_t locale) {
        world().touch(to, room, Touch::write);
        return strxfrm_l(to, whole(from), room, locale);
      });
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

/// Those functions of mathematics that give a result through a pointer.
template <class Real>
void add_mathematical_hooks(Hooks& hooks, const std::string& ending) {
  hooks.plain(
      "frexp" + ending, +[](Real x, int* power) { return std::frexp(x, &writing(*power)); });
  hooks.plain(
      "modf" + ending, +[](Real x, Real* whole) { return std::modf(x, &writing(*whole)); });
  hooks.plain(
      "remquo" + ending,
      +[](Real x, Real y, int* bits) { return std::remquo(x, y, &writing(*bits)); });
  hooks.plain(
      "sincos" + ending, +[](Real x, Real* sine, Real* cosine) {
        writing(*sine) = std::sin(x);
        writing(*cosine) = std::cos(x);
      });
}

void add_number_hooks(Hooks& hooks) {
  add_mathematical_hooks<float>(hooks, "f");
  add_mathematical_hooks<double>(hooks, "");
  add_mathematical_hooks<long double>(hooks, "l");
  hooks.pass(
      "iscntrl isgraph isblank __udivmodti4 __divmodti4 __mulsc3 __muldc3 __divsc3 __divdc3");
  hooks.plain("__strtof_l", parse_number<strtof_l, locale_t>);
  hooks.plain("__strtod_l", parse_number<strtod_l, locale_t>);
  hooks.plain("strtold_l", parse_number<strtold_l, locale_t>);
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

/// Takes the arguments of one conversion, such as "%.*s".
void touch_converted(const std::string& conversion, std::va_list& arguments) {
  if (conversion.find('$') != std::string::npos) {
    give_up("a format with numbered arguments, which has no model");
  }
  std::array<int, 3> types{};  // The width, the precision and the value.
  const std::size_t count = parse_printf_format(conversion.c_str(), types.size(), types.data());
  const std::size_t dot = conversion.find('.');
  long precision = dot == std::string::npos ? -1 : std::atol(&conversion[dot + 1]);
  char* word = nullptr;  // Any argument but a real number is passed in one word.
  for (const int type : std::span(types).first(count)) {
    if (conversion.find(".*") != std::string::npos) precision = static_cast<int>(address_of(word));
    if (type == (PA_DOUBLE | PA_FLAG_LONG_DOUBLE)) {  // NOLINT(bugprone-branch-clone)
      va_arg(arguments, long double);
    } else if (type == PA_DOUBLE) {
      va_arg(arguments, double);
    } else {
      word = va_arg(arguments, char*);
    }
  }
  if (word == nullptr) return;
  const auto most = static_cast<std::size_t>(precision < 0 ? INT32_MAX : precision);
  if (conversion.ends_with("ls") || conversion.ends_with('S')) {
    const std::size_t length = wcsnlen(reinterpret_cast<wchar_t*>(word), most);
    world().touch(word, std::min(length + 1, most) * sizeof(wchar_t), Touch::read);
  } else if (conversion.ends_with('s')) {
    length_within(word, most);
  } else if (conversion.ends_with('n')) {
    if (conversion != "%n") give_up("a format that stores its length, which has no model");
    world().touch(word, sizeof(int), Touch::write);
  }
}

}  // namespace

void* copy_bytes(void* to, const void* from, std::size_t size) {
  world().touch(from, size, Touch::read);
  world().touch(to, size, Touch::write);
  return std::memmove(to, from, size);
}

std::size_t length_of(const char* text) { return length_within(text, SIZE_MAX / 2); }

void read_formatted_strings(const char* format, std::va_list arguments) {
  std::va_list rest;
  va_copy(rest, arguments);
  for (format = whole(format); (format = std::strchr(format, '%')) != nullptr;) {
    std::size_t length = 1 + std::strspn(format + 1, "0123456789*$.#-+ 'IhlqLjzZt");
    if (format[length] != '\0') ++length;
    touch_converted({format, length}, rest);
    format += length;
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
