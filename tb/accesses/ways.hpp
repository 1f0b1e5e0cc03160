/// The types of object, and the ways to touch one, that the generator crosses.
#pragma once

#include <string>
#include <vector>

namespace holdfast::test::accesses {

/// What a way needs of its object.
enum class Sort { any, number, text, library };
enum class Effect { reads, writes };

struct Type {
  std::string declaration;  ///< Of `T`.
  Sort sort = Sort::any;
  int value_bytes = 0;  ///< If padding follows them.
};

/// Its code touches `X`, of type `T`. `sink`, `source` and `number` are nobody else's.
struct Way {
  Effect effect = Effect::reads;
  std::string code;
  std::string helper{};  ///< It stands before the function that has the code.
  std::string type{};    ///< Of `Sort::library`: the object,
  std::string start{};   ///< and what it is first given.
};

struct Family {
  Sort sort = Sort::any;
  bool needs_cxx = false;
  std::vector<Way> ways;
};

inline std::vector<Type> all_types() {
  std::vector<Type> types = {{"long double T", Sort::number, 10},
                             {"void* T"},
                             {"struct { double a, b; } T"},
                             {"struct { float a, b, c; } T"},
                             {"struct { long a; double b; void* c; } T"},
                             {"struct __attribute__((packed)) { char a; long b; short c; } T"}};
  for (const std::string name : {"char", "short", "int", "long", "__int128", "float", "double",
                                 "__float128", "_Complex double"}) {
    types.push_back({name + " T", Sort::number});
  }
  for (const int size : {8, 16, 32, 64}) {
    types.push_back({"int T __attribute__((vector_size(" + std::to_string(size) + ")))"});
  }
  for (const int size : {3, 7, 16, 17, 40, 300}) {
    types.push_back({"struct { char text[" + std::to_string(size) + "]; } T", Sort::text});
  }
  return types;
}

inline std::vector<Family> all_families() {
  constexpr Effect kReads = Effect::reads;
  constexpr Effect kWrites = Effect::writes;
  const Family copies{
      Sort::any,
      false,
      {{kReads, "sink = X"},
       {kWrites, "X = source"},
       {kWrites, "T zero = {0}; X = zero"},
       {kReads, "T unused = X"},
       {kWrites, "T same = X; X = same"},
       {kReads, "sink = number ? source : X"},
       {kReads, "HELP(X)", "APART void HELP(T value) { sink = value; }"},
       {kReads, "HELP(X)", "static void HELP(T unused) {}"},
       {kReads, "HELP(1, X)", "APART void HELP(int n, ...) { number = n; }"},
       {kReads, "sink = HELP(&X)", "APART T HELP(T* from) { return *from; }"},
       {kWrites, "X = HELP()", "APART T HELP(void) { return source; }"},
       {kWrites, "HELP(&X)",
        "__attribute__((no_sanitize(\"thread\"))) APART void HELP(T* to) { *to = source; }"},
       {kReads, "memcpy(&sink, &X, sizeof(T))"},
       {kReads, "T unused; __builtin_memcpy(&unused, &X, sizeof(T))"},
       {kWrites, "__builtin_memcpy(&X, &source, sizeof(T))"},
       {kWrites, "__builtin_memmove(&X, &source, sizeof(T))"},
       {kWrites, "__builtin_memset(&X, 1, sizeof(T))"},
       {kReads, "number = __builtin_memcmp(&X, &source, sizeof(T)) == 0"},
       {kReads, "for (size_t i = 0; i < sizeof(T); ++i) number += ((char*)&X)[i]"},
       {kWrites, "for (size_t i = 0; i < sizeof(T); ++i) ((char*)&X)[i] = 2"},
       {kWrites,
        "void* to = &X; size_t n = sizeof(T);"
        " __asm__ volatile(\"rep stosb\" : \"+D\"(to), \"+c\"(n) : \"a\"(1) : \"memory\")"}}};
  const Family sums{Sort::number,
                    false,
                    {{kWrites, "X += 1"},
                     {kReads, "sink = X * source"},
                     {kReads, "number = X == source"},
                     {kReads, "if (X != source) {}"}}};
  const Family texts{Sort::text,
                     false,
                     {{kReads, "number = strlen(X.text)"},
                      {kReads, "number = __builtin_strcmp(X.text, source.text)"},
                      {kReads, "number = strncasecmp(X.text, source.text, sizeof(T))"},
                      {kReads, "number = !__builtin_strchr(X.text, 'x')"},
                      {kReads, "number = !memrchr(X.text, 'x', sizeof(T))"},
                      {kReads, "number = !strpbrk(X.text, \"xy\")"},
                      {kReads, "number = !strstr(X.text, \"xy\")"},
                      {kReads, "number = strtod(X.text, 0) > 0"},
                      {kReads, "number = sscanf(X.text, \"%s\", sink.text)"},
                      {kReads, "char* copy = strdup(X.text); number = *copy; free(copy)"},
                      {kReads, "snprintf(sink.text, sizeof(T), \"%.*s\", 999, X.text)"},
                      {kReads, "fputs(X.text, stderr)"},
                      {kReads, "fwrite(&X, 1, sizeof(T), stderr)"},
                      {kWrites, "__builtin_strcpy(X.text, source.text)"},
                      {kWrites, "number = *stpcpy(X.text, source.text)"},
                      {kWrites, "strncpy(X.text, \"a\", sizeof(T))"},
                      {kWrites, "X.text[0] = 0; strncat(X.text, source.text, sizeof(T))"},
                      {kWrites, "sprintf(X.text, \"%s\", source.text)"},
                      {kWrites, "number = sscanf(source.text, \"%s\", X.text)"},
                      {kWrites, "explicit_bzero(&X, sizeof(T))"}}};
  const Family templates{Sort::any,
                         true,
                         {{kWrites, "std::fill_n(&X, 1, source)"},
                          {kWrites, "std::copy_n(&source, 1, &X)"},
                          {kWrites, "std::swap(X, sink)"},
                          {kWrites, "new (&X) T(source)"},
                          {kReads, "[value = X] { sink = value; }()"},
                          {kReads, "std::make_exception_ptr(X)"}}};
  const std::string full = "\"fifteen letters\"";  // The system reads past a shorter string.
  const Family library{
      Sort::library,
      true,
      {{kWrites, "X.append(40, 'a')", "", "std::string", full},
       {kWrites, "X.erase(3, 4)", "", "std::string", full},
       {kReads, "number = X.rfind('x')", "", "std::string", full},
       {kReads, "std::ostringstream() << X", "", "std::string", full},
       {kWrites, "std::istringstream(\"word\") >> X", "", "std::string", full},
       {kWrites, "X.append(9, L'a')", "", "std::wstring", "L\"abc\""},
       {kWrites, "X << 12 << ' ' << 2.5", "", "std::ostringstream"},
       {kWrites, "X >> number", "", "std::istringstream", "\"12\""},
       {kWrites, "X.push_back(1)", "", "std::vector<int>"},
       {kWrites, "X.push_back(1)", "", "std::list<int>"},
       {kWrites, "X.reverse()", "", "std::list<int>", "1, 2"},
       {kWrites, "X.insert(3)", "", "std::set<int>", "1, 2"},
       {kWrites, "X.insert(3)", "", "std::unordered_set<int>"},
       {kWrites, "X.reset()", "", "std::shared_ptr<int>", "new int"},
       {kWrites, "X = std::runtime_error(\"b\")", "", "std::runtime_error", "\"a\""},
       {kReads, "number = *X.what()", "", "std::runtime_error", "\"a\""},
       {kWrites, "X = std::make_exception_ptr(1)", "", "std::exception_ptr"},
       {kWrites, "std::istringstream(\"2.5\") >> X", "", "double"},
       {kReads, "number = std::_Hash_bytes(&X, sizeof X, 1)", "", "std::array<char, 21>"},
       {kWrites, "std::to_chars(X.begin(), X.end(), 1.25)", "", "std::array<char, 4>"}}};
  return {copies, sums, texts, templates, library};
}

}  // namespace holdfast::test::accesses
