#include "sim/base/source_files.hpp"

#include <fmt/core.h>
#include <regex.h>

#include <utility>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::inline base {
namespace {

/// A value never starts with '@', which would name a file of flags, nor with '-'.
constexpr const char* kFlagWithValue = "-(D|U|I|isystem|iquote|idirafter|include|imacros)";
constexpr const char* kFlagValue = "[^-@].*";
constexpr const char* kHarmlessFlag =
    "-(-next|std=[a-z0-9+:]+|O([0-3sgz]|fast)?|g(gdb)?[0-3]?|gdwarf(-[2-5])?|w|W[a-z0-9+=-]*|ansi|"
    "pedantic(-errors)?|pthread|l[[:alnum:]_][[:alnum:]_+.-]*|"
    "m(arch|tune|cpu|abi|cmodel)=[[:alnum:]_.+-]+|"
    "m(no-)?(cx16|s?sse[0-9.]*|avx[0-9a-z]*|bmi2?|fma|popcnt|lzcnt|relax|strict-align|div)|"
    "f(no-)?(exceptions|rtti|strict-(aliasing|overflow|enums)|wrapv|trapv|permissive|common|"
    "(un)?signed-char|short-enums|char8_t|coroutines|concepts|gnu89-inline|ms-extensions|"
    "builtin(-[a-z_]+)?|freestanding|inline(-functions)?|unroll-loops|tree-vectorize|fast-math|"
    "omit-frame-pointer|optimize-sibling-calls|delete-null-pointer-checks|threadsafe-statics|"
    "elide-constructors|sized-deallocation|aligned-new|(function|data)-sections|pic|PIC|pie|PIE|"
    "stack-protector(-all|-strong)?|visibility=[a-z]+|diagnostics-color(=[a-z]+)?|"
    "(template-depth|constexpr-[a-z-]+|max-errors)=[0-9]+))";

bool matches_whole(const std::string& text, const std::string& pattern) {
  regex_t compiled;
  if (regcomp(&compiled, ("^(" + pattern + ")$").c_str(), REG_EXTENDED | REG_NOSUB) != 0) {
    throw std::bad_alloc();
  }
  const bool matches = regexec(&compiled, text.c_str(), 0, nullptr, 0) == 0;
  regfree(&compiled);
  return matches && text.find('\0') == std::string::npos;
}

}  // namespace

FileKind file_kind(std::string_view name) {
  using enum FileKind;
  constexpr std::pair<std::string_view, FileKind> kEndings[] = {
      {".c", c},          {".cc", cxx},       {".cpp", cxx},      {".cxx", cxx},
      {".c++", cxx},      {".s", assembly},   {".h", included},   {".hh", included},
      {".hpp", included}, {".hxx", included}, {".inc", included}, {".ld", included},
      {".v", included},   {".sv", included},  {".vh", included},  {".svh", included},
      {".o", compiled},   {".a", compiled},   {".so", compiled}};
  if (name.ends_with(".C")) return cxx;
  const std::string lower = lower_case(name);
  for (const auto& [ending, kind] : kEndings) {
    if (lower.ends_with(ending)) return kind;
  }
  return other;
}

bool is_source_file(std::string_view name) {
  return file_kind(name) == FileKind::c || file_kind(name) == FileKind::cxx;
}

bool is_compiler_input(std::string_view name) {
  return file_kind(name) != FileKind::other && file_kind(name) != FileKind::compiled;
}

void refuse_unsafe_flags(const std::vector<std::string>& flags) {
  const std::string harmless = fmt::format("{}|{}{}", kHarmlessFlag, kFlagWithValue, kFlagValue);
  for (std::size_t i = 0; i < flags.size(); ++i) {
    std::string flag = flags[i];
    if (matches_whole(flag, kFlagWithValue) && i + 1 < flags.size()) flag += flags[++i];
    // GCC hands a source's bare name on to its own programs, so that too must not start with '@'.
    const bool is_source = is_source_file(flag) && matches_whole(flag, "([^-@].*/|/)?[^-@/][^/]*");
    if (is_source || matches_whole(flag, harmless)) continue;
    throw InputError(
        fmt::format("a file may not choose the compiler flag '{}'; if you trust it, pass it on the "
                    "command line",
                    printable(flag)));
  }
}

}  // namespace holdfast::sim::detail::inline base
