#include "tb/runtime/programs.hpp"

namespace holdfast::test {
namespace {

struct Fault {
  std::string name;
  std::string failure;  // Empty for `unknown`.
  std::string reason;
};

void check_faults(const std::vector<Fault>& faults) {
  for (const auto& [name, failure, reason] : faults) {
    CAPTURE(name);
    const Answer answer = explore(specimen("faults.c"), {"-DFAULT=" + name});
    CHECK(answer.verdict == (failure.empty() ? "unknown" : "violation"));
    CHECK(answer.status == (failure.empty() ? 3 : 1));
    CHECK(answer.failure == failure);
    CHECK(answer.json["complete"] == false);
    CHECK_THAT(answer.reason, ContainsSubstring(reason));
  }
}

void check_violations() {
  CHECK(explore(specimen("faults.c"), {"-DFAULT=none"}).verdict == "ok");
  check_faults({{"stale_load", "assertion", "== 1 (faults.c:"},
                {"plain_race", "race", "data race on shared.words[2]"},
                {"copy_race", "race", "data race on shared.words"},
                {"use_after_free", "memory", "use after free"},
                {"double_free", "memory", "double free"},
                {"overrun", "memory", "outside its heap block"},
                {"null_pointer", "memory", "null pointer"},
                {"division", "assertion", "crashed"},
                {"exit_status", "assertion", "status 3"},
                {"lock_order", "deadlock", "waits for"},
                {"lost_signal", "deadlock", "waits to be woken"},
                {"missing_loop", "assertion", "ready"},
                {"endless_spin", "blocked", "spins on flag"},
                {"endless_poll", "blocked", "spins on first"},
                {"unlocked_writer", "race", "data race on ready"},
                {"live_variable", "assertion", "last == 0"},
                {"foreign_unlock", "assertion", "does not hold"}});
}

/// The counts are the numbers of distinct executions without idle turns, as GenMC finds them.
void check_counts() {
  const std::vector<std::pair<Words, int>> sizes = {{{"counter.c", "-DN=4", "-DK=2"}, 2520},
                                                    {{"ticket-lock.c", "-DN=6"}, 720},
                                                    {{"stack.c", "-DN=4"}, 13992},
                                                    {{"ring.c", "-DK=9"}, 6561}};
  for (const auto& [words, executions] : sizes) {
    CAPTURE(words[0]);
    Words flags(words.begin() + 1, words.end());
    flags.emplace_back("--no-reduce");
    const Answer answer = explore(specimen(words[0]), flags);
    CHECK(answer.verdict == "ok");
    CHECK(answer.json["complete"] == true);
    CHECK(answer.json["executions"] == executions);
  }
}

void check_standard_library() {
  const Answer answer = explore(specimen("standard.cc"));
  CHECK(answer.reason == "no execution fails");
}

TEST_CASE("each kind of fault in a program is found and named") { check_violations(); }

TEST_CASE("a loop that changes nothing costs no execution") { check_counts(); }

TEST_CASE("right uses of the C++ library are complete and ok") { check_standard_library(); }

TEST_CASE("the compiled code of maps and lists hides no fault") {
  const auto failure_of = [](const std::string& name) {
    return explore(specimen("containers.cc"), {"-DCASE=" + name}).failure;
  };
  for (const char* name : {"find_and_insert", "iterate_and_erase", "front_and_push",
                           "back_and_splice", "reverse_twice"}) {
    CAPTURE(name);
    CHECK(failure_of(name) == "race");
  }
  CHECK(failure_of("step_from_erased") == "memory");
  CHECK(explore(specimen("containers.cc"), {"-DCASE=right_uses"}).verdict == "ok");
}

TEST_CASE("nor does the C library, which still gives its results") {
  const Scratch scratch;
  const std::string file = scratch.write("freed.c", R"(
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>
    #include <wchar.h>
    int main(void) {
      char* text = strcpy(calloc(8, 1), "12.5");
      RELEASE(text);
      return !(HOLDS);
    })");
  for (const std::string holds :
       {"atoi(text) == 12", "strtod(text, &text) == 12.5 && !*text", "strchr(text, 0) == text + 4",
        "memchr(text, '.', 99) == text + 2", "strstr(text, \"5\") == text + 3",
        "wcslen((wchar_t*)text) == 1", "printf(\"%d %f %s\", 1, 2.0, text) == 15"}) {
    CAPTURE(holds);
    CHECK(explore(file, {"-DHOLDS=" + holds, "-DRELEASE=(void)"}).verdict == "ok");
    CHECK(explore(file, {"-DHOLDS=" + holds, "-DRELEASE=free"}).failure == "memory");
  }
}

TEST_CASE("an ok says that it did not see assertions that are off") {
  const Answer answer = explore(specimen("containers.cc"), {"-DCASE=right_uses", "-DNDEBUG"});
  CHECK_THAT(answer.json["assumptions"].dump(), ContainsSubstring("NDEBUG"));
}

TEST_CASE("Clang gives the same verdicts and counts", "[.][clang]") {
  const WithClang clang;
  if (!clang) return skip("there is no Clang");
  check_violations();
  check_counts();
  check_standard_library();
}

TEST_CASE("what has no model is named, and is never ok") {
  check_faults({{"assembly", "", "inline assembly"},
                {"unknown_call", "", "a call of pause"},
                {"mixed_sizes", "", "different sizes overlap in wide"}});

  const Scratch scratch;
  const Answer random = explore(scratch.write(
      "random.cpp", "#include <random>\nint main() { return std::random_device()() == 0; }\n"));
  CHECK(random.verdict == "unknown");
  CHECK_THAT(random.reason, ContainsSubstring("std::random_device"));

  const std::string streaming =
      "#include <emmintrin.h>\nint word;\nint main(void) { _mm_stream_si32(&word, 1); }\n";
  CHECK(explore(scratch.write("streaming.c", streaming)).verdict == "unknown");
}

TEST_CASE("a loop that never repeats itself ends as unknown", "[.soak]") {
  check_faults({{"counted_spin", "", "a loop read flag"}, {"endless_loop", "", "ran on and on"}});
}

TEST_CASE("weakening an ordering is caught under rc11, and not under sc") {
  for (const char* name : {"peterson.c", "ring.c", "stack.c", "ticket-lock.c"}) {
    CAPTURE(name);
    CHECK(explore(specimen(name), {"-DWEAK"}).failure == "race");
    CHECK(explore(specimen(name), {"-DWEAK", "--memory", "sc"}).verdict == "ok");
  }
}

TEST_CASE("the count of executions does not depend on the jobs") {
  const Words size = {"-DN=4", "--jobs", "3", "--no-reduce"};
  CHECK(explore(specimen("stack.c"), size).json["executions"] == 13992);
}

TEST_CASE("a search that is out of budget is unknown") {
  const Answer counted =
      explore(specimen("ring.c"), {"-DK=12", "--no-reduce", "--max-executions", "5"});
  CHECK(counted.status == 3);
  CHECK(counted.json["executions"] == 5);
  CHECK(explore(specimen("ring.c"), {"-DK=40", "--no-reduce", "--timeout", "0.1"}).reason ==
        "the limit of 0.1 s was reached");
}

TEST_CASE("a counterexample names stale loads, and is saved, drawn and replayed") {
  const Scratch scratch;
  const std::string source = scratch.write("lock.c", file_bytes(specimen("peterson.c")));
  const std::string saved = scratch.path("bug.replay");
  const Answer found =
      explore(source, {"-DWEAK", "--save", saved, "--html", scratch.path("a.html")});
  CHECK_THAT(found.json["story"].dump(),
             Matches(".*load wants\\[0\\] -> 0 \\(acquire\\) +lock.c:22 +<- stale: reads the "
                     "initial value, not the store of step 7.*"));
  CHECK_THAT(file_bytes(scratch.path("a.html")), ContainsSubstring("wants[0] = 1"));
  const Answer replayed = ask("replay", saved);
  CHECK(replayed.status == 1);
  CHECK(replayed.json["story"] == found.json["story"]);

  scratch.write("lock.c", "int main(void) { return 0; }\n");
  CHECK_THAT(tool({"replay", saved}).err, ContainsSubstring("it is no execution of"));
  const std::string damaged = scratch.write("cut.replay", file_bytes(saved).substr(0, 80));
  CHECK_THAT(tool({"replay", damaged}).err, ContainsSubstring("cut off"));
}

TEST_CASE("recorded calls are judged in every execution, and are not ordered by the recorder") {
  const std::string file = specimen("recorded.cc");
  CHECK(explore(file).verdict == "ok");
  CHECK(explore(file, {"--memory", "sc"}).verdict == "ok");
  CHECK_THAT(explore(file, {"-DTORN"}).reason, ContainsSubstring("not linearizable"));
  CHECK(explore(file, {"-DRACE"}).failure == "race");
}

TEST_CASE("bad input is refused with its cause") {
  const Scratch scratch;
  const auto refusal = [&](const std::string& code, const Words& flags = {}) {
    Words arguments = {"explore", scratch.write("bad.c", code)};
    arguments.insert(arguments.end(), flags.begin(), flags.end());
    const ToolResult result = tool(arguments);
    CHECK(result.status == 2);
    return result.err;
  };
  const std::string fine = "int main(void) { return 0; }";
  CHECK_THAT(refusal("int main(void) { return }"), ContainsSubstring("bad.c:1:"));
  CHECK_THAT(refusal("int helper(void) { return 0; }"), ContainsSubstring("no function main"));
  CHECK_THAT(refusal("int f(void); int main(void) { return f(); }"),
             ContainsSubstring("nothing defines f"));
  CHECK_THAT(refusal(fine, {"--", "queue.o"}), ContainsSubstring("name its source"));
  CHECK_THAT(refusal(fine, {"--save", scratch.path("bad.c")}), ContainsSubstring("an input"));
  CHECK_THAT(tool({"explore", scratch.path("absent.c")}).err, ContainsSubstring("absent.c"));
}

TEST_CASE("further source files are instrumented too") {
  const Scratch scratch;
  const std::string other =
      scratch.write("other.c", "int n; void* add(void* a) { ++n; return a; }");
  const std::string main = scratch.write("main.c", R"(#include <pthread.h>
    void* add(void*);
    int main(void) { pthread_t t; pthread_create(&t, 0, add, 0); add(0); pthread_join(t, 0); })");
  CHECK_THAT(explore(main, {"--", other}).reason, ContainsSubstring("data race on n (other.c:1"));
}

}  // namespace
}  // namespace holdfast::test
