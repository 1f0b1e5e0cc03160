// What the compiler, inline assembly or a wild program might hide from a search, or add to it.

#include "tb/runtime/programs.hpp"

namespace holdfast::test {
namespace {

/// Two threads, and what must be found: a kind of failure, "ok", or a part of the reason.
struct Duel {
  std::string found;
  std::string variables;
  std::string first;
  std::string second{};
  std::string afterwards{};
};

void check_duels(const std::vector<Duel>& duels, const Words& flags = {}) {
  const Scratch scratch;
  for (const Duel& duel : duels) {
    const std::string code = R"(
      #define _GNU_SOURCE
      #include <assert.h>
      #include <pthread.h>
      #include <stdio.h>
      #include <stdlib.h>
      #include <string.h>
      #define ASM __asm__ volatile
      #define PUT(x) ASM("movl $1, %0" : "=m"(x) : : "memory")
      #define GET(x, to) ASM("movl %1, %0" : "=r"(to) : "m"(x) : "memory")
      int x, y, a, b;
      )" + duel.variables + "\nvoid* other(void* none) {\n" +
                             duel.first +
                             ";\nreturn none; }\nint main(void) {\n"
                             "pthread_t thread; pthread_create(&thread, 0, other, 0);\n" +
                             duel.second + ";\npthread_join(thread, 0);\n" + duel.afterwards + ";}";
    CAPTURE(duel.variables, duel.first, duel.second);
    const Answer answer = explore(scratch.write("duel.c", code), flags);
    if (answer.failure == duel.found || answer.verdict == duel.found) {
      SUCCEED();
    } else {
      CHECK_THAT("/" + answer.reason, StartsWith("/" + duel.found));
    }
  }
}

void check_optimizer() {
  const std::string four = "struct { _Alignas(4) char a, b, c, d; } s;";
  check_duels(
      {{"race", "static int unread;", "unread = 1", "unread = 2"},
       {"ok", "int n[4];", "for (int i = 0; i < 4; ++i) if (n[i]) a += x", "x = 1"},
       {"ok", "", "a = y ? x : b", "x = 1"},
       {"ok", "__thread int own __attribute__((tls_model(\"initial-exec\")));", "++own", "++own"},
       {"ok", four, "a = s.a == 1 && s.b == 2", "s.b = 2"},
       {"race", four, "a = s.a == 0 && s.b == 2", "s.b = 2"},
       {"ok", "struct { unsigned bits : 24; char next; } s;", "a = s.bits", "s.next = 1"},
       {"assertion failed: x",
        "#if defined __SANITIZE_THREAD__ || !defined __OPTIMIZE__\n#error\n#endif\n"
        "#ifdef __has_feature\n#if __has_feature(thread_sanitizer)\n#error\n#endif\n#endif",
        "assert(x)"}});
}

Duel store_buffering(const std::string& found, const std::string& barrier) {
  return {found, "_Thread_local int own;", "PUT(x); " + barrier + "; GET(y, a)",
          "PUT(y); " + barrier + "; GET(x, b)", "assert(a || b)"};
}

void check_assembly() {
  const std::string add = R"(ASM("lock; incl %0" : "+m"(x)))";
  const std::string torn = R"(ASM("incl %0" : "+m"(x)))";
  const std::string swap = R"(int old = 0; char won;
    ASM("lock cmpxchgl %3, %0; sete %2" : "+m"(x), "+a"(old), "=q"(won) : "r"(7) : "cc");
    assert(won == (old == 0)); if (won) ++a)";
  check_duels({store_buffering("assertion", R"(ASM("sfence; lfence" ::: "memory"))"),
               store_buffering("ok", R"(ASM("mfence" ::: "memory"))"),
               store_buffering("ok", R"x(ASM("lock; orl $0, (%%rsp)" ::: "memory"))x"),
               store_buffering("ok", "__sync_fetch_and_add(&own, 1)"),
               {"ok", "", add, add, "assert(x == 2)"},
               {"race", "", torn, torn},
               {"ok", "", swap, swap, "assert(a == 1 && x == 7)"},
               {"ok", "", "a = 1; PUT(x)",
                R"(ASM("1: pause; cmpl $0, %0; je 1b" : : "m"(x) : "memory"); assert(a))"},
               {"inline assembly that has no model", "", R"(ASM("rdtsc" ::: "rax", "rdx"))"}});
}

TEST_CASE("the optimizer neither drops an access nor invents one") { check_optimizer(); }

TEST_CASE("fences and locked instructions in inline assembly mean what they do on x86") {
  check_assembly();
}

TEST_CASE("the same holds under Clang") {
  const WithClang clang;
  if (!clang) return skip("there is no Clang");
  check_optimizer();
  check_assembly();
}

TEST_CASE("a wild program ends with a verdict") {
  check_duels({{"memory", "void (*volatile nothing)(void);", "nothing()"},
               {"memory", "", "((void (*)(void))&x)()"},
               {"memory", "volatile int size = 64;", "char few[8]; memset(few, 'A', size)"},
               {"memory", "volatile int size = 9 << 20;", "volatile char all[size]; *all = 1"},
               {"a thread overflowed", "int deep(int n) { return deep(n + 1) + 1; }", "deep(0)"},
               {"race", "volatile int ready;", "ready = 1", "while (!ready) {}"},
               {"race", "int many[1 << 18];", "for (int i = 0; i < 1 << 18; ++i) many[i] = i",
                "a = many[7]"}});
}

TEST_CASE("the compiled library shares exceptions and results with no race") {
  const Scratch scratch;
  const std::string code = R"(
    #include <future>
    #include <thread>
    int main() {
      std::promise<int> late, failed;
      auto first = late.get_future(), second = failed.get_future();
      std::jthread other([&late, failed = std::move(failed)]() mutable {
        late.set_value_at_thread_exit(3);
        try { throw std::runtime_error("bad"); } catch (...) { failed.set_exception(std::current_exception()); }
      });
      try { second.get(); } catch (const std::exception& error) { return first.get() + *error.what() != 3 + 'b'; }
      return 1;
    })";
  CHECK(explore(scratch.write("results.cpp", code)).reason == "no execution fails");
}

TEST_CASE("a variable of a library that is not linked gives no verdict") {
  check_duels({{"a use of theirs, which is in a library", "extern int theirs;", "a = theirs"}},
              {"--", "-lother"});
}

TEST_CASE("the emulated functions on strings give the system's results") {
  const std::string code = R"(
    char word[8], set[8], one, line[] = ",a,,b", *rest, *made;
    short narrow; long long wide; double real; float single; int used = 0;
    assert(sscanf(" 12 abc]x 2.5", "%hd %2s%[]c]%c %lf%n", &narrow, word, set, &one, &real, &used) == 5);
    assert(narrow == 12 && !strcmp(word, "ab") && !strcmp(set, "c]") && one == 'x');
    assert(real == 2.5 && used == 13);
    assert(sscanf("5% -7:1.5", "%*d%% %lld:%f.%d", &wide, &single, &a) == 2);
    assert(wide == -7 && single == 1.5);
    assert(sscanf(" ", "%d", &a) == EOF && sscanf("x", "%d", &a) == 0);
    assert(*strtok_r(line, ",", &rest) == 'a' && !strcmp(strtok_r(0, ",", &rest), "b"));
    assert(!strtok_r(0, ",", &rest));
    assert(asprintf(&made, "%d", 123) == 3 && !strcmp(strncat(word, made, 2), "ab12"));
    free(made);
    assert(!strcmp(made = strndup(word, 3), "ab1") && memmem(word, 4, "b1", 2) == word + 1);
    free(made))";
  check_duels({{"ok", "", code}});
}

}  // namespace
}  // namespace holdfast::test
