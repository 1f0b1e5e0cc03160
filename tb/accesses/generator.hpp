/// Writes a program of many probes, each of which touches one object in one way.
///
/// With the arguments PROBE OFFSET RIVAL, a second thread does so while `main` touches one byte at
/// that offset from the object: it `reads`, `writes`, or `follows` by writing once it has acquired.
/// With none, the main thread goes through every probe, and prints where its object is.
#pragma once

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/random.hpp"
#include "tb/accesses/ways.hpp"

namespace holdfast::test::accesses {

enum class Storage { global, heap, stack };

struct Probe {
  Way way;
  Type type;
  Storage storage = Storage::global;
};

struct Share {
  std::size_t number = 0;
  std::size_t of = 1;
};

/// Each way of the language, with at least one type. The shares of a seed together have each way
/// with every type that suits it.
inline std::vector<Probe> draw_probes(std::uint64_t seed, bool cxx, Share share) {
  sim::detail::Random order(seed);
  sim::detail::Random places(seed, 1 + share.number);
  std::vector<Probe> probes;
  for (const Family& family : all_families()) {
    if (family.needs_cxx && !cxx) continue;
    for (const Way& way : family.ways) {
      std::vector<Type> types = all_types();
      std::erase_if(types, [&](const Type& type) {
        return family.sort != Sort::any && family.sort != type.sort;
      });
      if (family.sort == Sort::library) types = {{way.type + " T", Sort::library}};
      for (std::size_t i = types.size(); i > 1; --i) std::swap(types[i - 1], types[order.below(i)]);
      for (std::size_t i = share.number % types.size(); i < types.size(); i += share.of) {
        probes.push_back({way, types[i], Storage{places.below(3)}});
      }
    }
  }
  return probes;
}

inline constexpr std::string_view kOpening = R"(
#define _GNU_SOURCE 1
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef __cplusplus
#include <algorithm>
#include <array>
#include <charconv>
#include <list>
#include <memory>
#include <set>
#include <sstream>
#include <unordered_set>
#include <vector>
#endif
#define APART __attribute__((noinline))
char** words;
long number;
int done;
volatile int traced;

static void fill(void* object, size_t size) {
  memset(object, '1', size - 1);
  ((char*)object)[size - 1] = 0;
}
APART void run(void* (*touch)(void*), void* cell, void* object, size_t size) {
  number = 0;
  if (!words[0]) {
    printf("%p %p %zu\n", (void*)&traced, object, size);
    traced = 1;
    __asm__ volatile("" : "+r"(touch) : : "memory");
    touch(cell);
    traced = 0;
    return;
  }
  volatile char* byte = (char*)object + atoi(words[1]);
  pthread_t thread;
  pthread_create(&thread, 0, touch, cell);
  while (words[2][0] == 'f' && !__atomic_load_n(&done, __ATOMIC_ACQUIRE)) {}
  const char old = *byte;
  if (words[2][0] != 'r') *byte = old;
  pthread_join(thread, 0);
}
)";

inline std::string text_of(const Probe& probe, std::size_t number) {
  const bool is_global = probe.storage == Storage::global;
  const std::string start = probe.type.sort == Sort::library
                                ? fmt::format("new (&X) T{{{}}}", probe.way.start)
                                : "fill(&X, sizeof(T)); fill(&source, sizeof(T))";
  const char* place = is_global                        ? "&global"
                      : probe.storage == Storage::heap ? "aligned_alloc(64, sizeof local)"
                                                       : "local";
  std::string text;
  for (const char* name : {"T", "Cell", "global", "sink", "source", "HELP"}) {
    text += fmt::format("#undef {0}\n#define {0} {0}_{1}\n", name, number);
  }
  return text + fmt::format(R"(#undef X
#define X ({1}object)
typedef {2};
typedef struct {{ char before[64]; T object; char after; }} Cell;
{3}
{4}
static void* touch_{0}(void* shared) {{
  Cell* cell = (Cell*)shared;
  {{ {5}; }}
  __atomic_store_n(&done, 1, __ATOMIC_RELEASE);
  return 0;
}}
static void probe_{0}(void) {{
  __attribute__((aligned(64))) char local[(sizeof(Cell) + 63) / 64 * 64];
  Cell* cell = (Cell*){6};
  {7};
  run(touch_{0}, cell, &X, sizeof(T));
}}
)",
                            number, is_global ? "global." : "cell->", probe.type.declaration,
                            probe.type.sort != Sort::library
                                ? "T sink, source; static Cell global;"
                                : "#undef global\n#define global (*(Cell*)sink)\n"
                                  "alignas(64) static char sink[sizeof(Cell)];",
                            probe.way.helper, probe.way.code, place, start);
}

inline std::string program_of(const std::vector<Probe>& probes) {
  std::string text(kOpening);
  std::string table;
  for (std::size_t i = 0; i < probes.size(); ++i) {
    text += text_of(probes[i], i);
    table += fmt::format("probe_{}, ", i);
  }
  return text + fmt::format(R"(
void (*const probes[])(void) = {{{}}};
int main(int count, char** arguments) {{
  words = arguments + 1;
  if (count > 1) probes[atoi(words[0])]();
  for (int i = 0; count == 1 && i < {}; ++i) probes[i]();
}}
)",
                            table, probes.size());
}

}  // namespace holdfast::test::accesses
