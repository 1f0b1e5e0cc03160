// The library's functions on bytes and strings. Each declares the bytes that it reads and writes,
// and leaves the work to the system's own.

#include <fmt/core.h>
#include <strings.h>

#include <algorithm>
#include <clocale>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <cwchar>

#include "sim/subjects/program/accesses.hpp"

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

char* copy_text(char* to, const char* from) {
  return static_cast<char*>(copy_bytes(to, from, length_of(from) + 1));
}

char* copy_part(char* to, const char* from, std::size_t most) {
  const std::size_t length = length_within(from, most);
  writing(to[length]) = 0;
  return static_cast<char*>(copy_bytes(to, from, length));
}

template <class Character>
void read_through(const Character* first, const Character* last) {
  world().touch(first, static_cast<std::size_t>(last + 1 - first) * sizeof *first, Touch::read);
}

using program::whole;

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
  for (const char* name : {"bzero", "explicit_bzero"}) {
    hooks.plain(
        name, +[](void* to, std::size_t size) { fill_bytes(to, 0, size); });
  }
  hooks.plain(
      "mempcpy", +[](char* to, const void* from, std::size_t size) {
        copy_bytes(to, from, size);
        return to + size;
      });
  hooks.plain(
      "qsort_r", +[](void* items, std::size_t count, std::size_t size,
                     int (*compare)(const void*, const void*, void*), void* context) {
        world().touch(items, count * size, Touch::write);
        qsort_r(items, count, size, compare, context);
      });
  hooks.plain(
      "qsort", +[](void* items, std::size_t count, std::size_t size,
                   int (*compare)(const void*, const void*)) {
        world().touch(items, count * size, Touch::write);
        std::qsort(items, count, size, compare);
      });
}

void add_text_hooks(Hooks& hooks) {
  hooks.plain("strlen", length_of);
  hooks.plain("strnlen", length_within);
  hooks.plain("strcpy", copy_text);
  hooks.plain(
      "strcat", +[](char* to, const char* from) {
        copy_text(to + length_of(to), from);
        return to;
      });
  hooks.plain(
      "stpcpy", +[](char* to, const char* from) { return std::strchr(copy_text(to, from), 0); });
  hooks.plain(
      "strncat", +[](char* to, const char* from, std::size_t most) {
        copy_part(to + length_of(to), from, most);
        return to;
      });
  hooks.plain(
      "strndup", +[](const char* text, std::size_t most) {
        return copy_part(allocate_text(strnlen(text, most)), text, most);
      });
  hooks.plain(
      "strtok_r", +[](char* text, const char* between, char** rest) {
        char* start = text != nullptr ? text : reading(*rest);
        start += std::strspn(whole(start), whole(between));
        char* const end = start + std::strcspn(start, between);
        writing(*rest) = *end != 0 ? end + 1 : end;
        if (*end != 0) writing(*end) = 0;
        return start != end ? start : nullptr;
      });
  hooks.plain(
      "strncasecmp", +[](const char* a, const char* b, std::size_t most) {
        for (const char* text : {a, b}) length_within(text, most);
        return strncasecmp(a, b, most);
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
  hooks.plain(
      "strerror_r", +[](int error, char* to, std::size_t room) {
        world().touch(to, room, Touch::write);
        return strerror_r(error, to, room);
      });
}

void add_search_hooks(Hooks& hooks) {
  hooks.plain("memchr", find_among<char>);
  hooks.plain(
      "memrchr", +[](const char* first, int wanted, std::size_t count) {
        const auto* found = static_cast<const char*>(memrchr(first, wanted, count));
        if (count != 0) read_through(found != nullptr ? found : first, first + count - 1);
        return found;
      });
  hooks.plain(
      "memmem", +[](const void* all, std::size_t size, const void* part, std::size_t part_size) {
        world().touch(all, size, Touch::read);
        world().touch(part, part_size, Touch::read);
        return memmem(all, size, part, part_size);
      });
  hooks.plain(
      "strpbrk",
      +[](const char* text, const char* set) { return std::strpbrk(whole(text), whole(set)); });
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
      "modf" + ending, +[](Real x, Real* integer) { return std::modf(x, &writing(*integer)); });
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

}  // namespace

void* copy_bytes(void* to, const void* from, std::size_t size) {
  world().touch(from, size, Touch::read);
  world().touch(to, size, Touch::write);
  return std::memmove(to, from, size);
}

std::size_t length_within(const char* text, std::size_t most) {
  const std::size_t length = strnlen(text, most);
  world().touch(text, std::min(length + 1, most), Touch::read);
  return length;
}

const char* whole(const char* text) {
  length_of(text);
  return text;
}

std::size_t length_of(const char* text) { return length_within(text, SIZE_MAX / 2); }

void add_string_hooks(Hooks& hooks) {
  add_byte_hooks(hooks);
  add_text_hooks(hooks);
  add_search_hooks(hooks);
  add_number_hooks(hooks);
  add_wide_hooks(hooks);
  add_format_hooks(hooks);
}

}  // namespace holdfast::sim::detail::program
