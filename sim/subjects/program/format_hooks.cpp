// The library's functions that write a string by a format, or read one.

#include <printf.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <cwchar>

#include "sim/subjects/program/accesses.hpp"

namespace holdfast::sim::detail::program {
namespace {

int formatted_length(const char* format, std::va_list arguments) {
  read_formatted_strings(format, arguments);
  std::va_list again;
  va_copy(again, arguments);
  const int length = std::vsnprintf(nullptr, 0, format, again);
  va_end(again);
  return length;
}

int format_into(char* to, std::size_t room, const char* format, std::va_list arguments) {
  const auto length = static_cast<std::size_t>(formatted_length(format, arguments));
  world().touch(to, std::min(room, length + 1), Touch::write);
  return std::vsnprintf(to, room, format, arguments);
}

int format_unbounded(char* to, const char* format, std::va_list arguments) {
  return format_into(to, INT32_MAX, format, arguments);
}

int format_allocated(char** to, const char* format, std::va_list arguments) {
  const int length = formatted_length(format, arguments);
  if (length < 0) return length;
  char* const text = allocate_text(static_cast<std::size_t>(length));
  return format_unbounded(writing(*to) = text, format, arguments);
}

// A library that was built with _FORTIFY_SOURCE calls these two.

int format_checked(char* to, std::size_t room, int /*checks*/, std::size_t /*most*/,
                   const char* format, std::va_list arguments) {
  return format_into(to, room, format, arguments);
}

int format_unbounded_checked(char* to, int /*checks*/, std::size_t room, const char* format,
                             std::va_list arguments) {
  return format_into(to, room, format, arguments);
}

/// How many bytes a conversion of `scanf` has stored at `value`, for `used` characters.
std::size_t scanned_size(std::string_view conversion, const char* value, int used) {
  const std::string_view letters = conversion.substr(conversion.find_first_not_of("%0123456789"));
  const std::size_t longer = letters.find_first_not_of("hlLqjzt");
  const bool is_real = std::string_view("aAeEfFgG").find(letters[longer]) != letters.npos;
  if (letters[0] == 'c') return static_cast<std::size_t>(used);
  if (letters[0] == 's' || letters[0] == '[') return std::strlen(value) + 1;
  if (letters[0] == 'h') return longer == 1 ? sizeof(short) : 1;
  if (is_real && longer != 0 && !(longer == 1 && letters[0] == 'l')) return sizeof(long double);
  return longer != 0 || letters[0] == 'p' ? sizeof(long) : sizeof(int);
}

/// Each conversion is made into memory of the tool, and then copied.
int scan(const char* text, const char* format, std::va_list arguments) {
  const char* const first = whole(text);
  int stored = 0;
  for (format = whole(format); *format != 0;) {
    const std::size_t literal = std::strcspn(format, "%");
    std::size_t end = literal;
    if (format[end] != 0) end += 1 + std::strspn(format + end + 1, "*0123456789hlLqjzt");
    const char letter = format[end];
    if (letter == '[') {
      end += format[end + 1] == '^' ? 2 : 1;
      if (format[end] != 0) end += 1 + std::strcspn(format + end + 1, "]");
    }
    if (format[end] != 0) ++end;
    const std::string conversion(format + literal, end - literal);
    const bool is_wide =
        std::strchr("cs[", letter) != nullptr && conversion.find('l') < conversion.find(letter);
    if (letter != 0 && (is_wide || std::strchr("mCS$'I", letter) != nullptr)) {
      give_up("the format " + conversion + ", which has no model");
    }
    int skipped = -1;
    std::sscanf(text, (std::string(format, literal) + "%n").c_str(), &skipped);
    format += end;
    if (skipped < 0) return stored == 0 && *text == 0 ? EOF : stored;
    text += skipped;
    const bool stores = letter != 0 && letter != '%' && conversion[1] != '*';
    std::string value(std::strlen(text) + 2 * sizeof(long double), 0);
    int used = -1;
    const int result = stores ? std::sscanf(text, (conversion + "%n").c_str(), value.data(), &used)
                              : std::sscanf(text, (conversion + "%n").c_str(), &used);
    if (used < 0) return stored == 0 && result == EOF ? EOF : stored;
    text += used;
    if (!stores) continue;
    const std::ptrdiff_t position = text - first;
    copy_bytes(va_arg(arguments, void*),
               letter == 'n' ? static_cast<const void*>(&position) : value.data(),
               scanned_size(conversion, value.data(), used));
    stored += letter != 'n' ? 1 : 0;
  }
  return stored;
}

/// The form of a function that has the further arguments themselves after its format.
template <auto kWithList, class... Leading>
struct Variadic {
  static int call(Leading... leading, const char* format, ...) {
    std::va_list arguments;
    va_start(arguments, format);
    const int result = kWithList(leading..., format, arguments);
    va_end(arguments);
    return result;
  }
  static void add(Hooks& hooks, const std::string& prefix, const std::string& name) {
    hooks.plain(prefix + name, call);
    hooks.plain(prefix + "v" + name, kWithList);
  }
};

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

void add_format_hooks(Hooks& hooks) {
  using std::size_t;
  Variadic<format_into, char*, size_t>::add(hooks, "", "snprintf");
  Variadic<format_unbounded, char*>::add(hooks, "", "sprintf");
  Variadic<format_allocated, char**>::add(hooks, "", "asprintf");
  Variadic<format_checked, char*, size_t, int, size_t>::add(hooks, "__", "snprintf_chk");
  Variadic<format_unbounded_checked, char*, int, size_t>::add(hooks, "__", "sprintf_chk");
  for (const char* prefix : {"__isoc99_", "__isoc23_"}) {
    Variadic<scan, const char*>::add(hooks, prefix, "sscanf");
  }
}

}  // namespace holdfast::sim::detail::program
