#include "tb/runtime/programs.hpp"

namespace holdfast::test {
namespace {

TEST_CASE("on the RTL a program's atomics are words, which a wave shows by name") {
  const Scratch scratch;
  const Answer answer =
      ask("run", specimen("counter.c"), {"-DN=2", "--wave", scratch.path("a.vcd")});
  CHECK(answer.verdict == "ok");
  // A load and a swap for each of four increments, and the load of the assertion.
  CHECK(answer.json["accesses"]["word"] >= 9);
  CHECK_THAT(file_bytes(scratch.path("a.vcd")), ContainsSubstring("total"));
}

TEST_CASE("a flip of a program's variable breaks it, replays, and is masked by triplication") {
  const Scratch scratch;
  const std::string saved = scratch.path("flip.replay");
  const Answer flipped =
      ask("run", specimen("counter.c"), {"-DK=3", "--flip", "total:4@5", "--save", saved});
  CHECK_THAT(flipped.reason, ContainsSubstring("assertion failed: total == N * K (counter.c:"));
  CHECK(ask("replay", saved).reason == flipped.reason);
  CHECK(ask("inject", specimen("counter.c"), {"--trials", "30"}).verdict == "violation");
  CHECK(ask("inject", specimen("counter.c"), {"--trials", "30", "--protect", "tmr"}).verdict ==
        "ok");
}

TEST_CASE("an exhaustive campaign on a program is pruned to the same tallies") {
  for (const char* protect : {"none", "ecc"}) {
    Words flags = {"-DN=2", "-DK=1", "--exhaustive", "--protect", protect};
    const Answer pruned = ask("inject", specimen("counter.c"), flags);
    flags.emplace_back("--no-prune");
    const Answer whole = ask("inject", specimen("counter.c"), flags);
    CHECK(pruned.json["simulated"] < whole.json["simulated"]);
    for (const char* key : {"trials", "masked", "violated", "hung"}) {
      CHECK(pruned.json[key] == whole.json[key]);
    }
  }
}

TEST_CASE("a program's campaign gives the same report on any number of cores") {
  const Scratch scratch;
  const auto campaign = [&](const std::string& jobs) {
    return ask("inject", specimen("ticket-lock.c"),
               {"-DN=2", "--trials", "60", "--jobs", jobs, "--out", scratch.path(jobs)});
  };
  const Answer alone = campaign("1");
  CHECK(alone.json["masked"] > 0);
  CHECK(alone.json["hung"] > 0);
  const Answer forked = campaign("3");
  for (const char* key : {"trials", "masked", "violated", "hung", "failures"}) {
    CHECK(forked.json.at(key) == alone.json.at(key));
  }
  CHECK(ask("merge", scratch.path("3")).json["failures"] == alone.json["failures"]);
}

TEST_CASE("a program's failing run is shrunk, and still fails when it is replayed") {
  const Scratch scratch;
  const std::string saved = scratch.path("short.replay");
  const auto check_shrunk = [&](const std::string& name, Words flags) {
    flags.insert(flags.end(), {"--save", saved});
    const Answer found = ask("run", specimen(name), flags);
    REQUIRE(found.verdict == "violation");
    CHECK(found.json["story"].size() < 40);
    CHECK(ask("replay", saved).failure == found.failure);
  };
  check_shrunk("faults.c", {"-DFAULT=lock_order", "--runs", "200"});
  check_shrunk("counter.c", {"-DK=3", "--flip", "total:4@5"});
}

TEST_CASE("a program may be several files, in any encoding, and none is overwritten") {
  const Scratch scratch;
  const std::string header = scratch.write("part.h", "int part(void);\n");
  const std::string part = scratch.write("part.c", "int part(void) { return 1; }\n");
  const std::string main =
      scratch.write("main.c", as_utf16("#include \"part.h\"\r\nint main() { return part(); }\r\n"));
  CHECK_THAT(explore(main, {part}).reason, ContainsSubstring("status 1"));
  for (const std::string& victim : {header, part}) {
    const std::string before = file_bytes(victim);
    CHECK(tool({"explore", main, "--junit", victim, "--", part}).status == 2);
    CHECK(file_bytes(victim) == before);
  }
  CHECK_THAT(tool({"explore", main, "--flips", "1"}).err,
             ContainsSubstring("--flips does not apply to explore of a program"));
}

TEST_CASE("a thread that crashes with a lock blocks the others") {
  const Answer answer =
      ask("run", specimen("ticket-lock.c"), {"--crash", "1", "--runs", "40", "-DN=4"});
  CHECK(answer.verdict == "violation");
  CHECK(ask("run", specimen("faults.c"), {"-DFAULT=lock_order", "--runs", "200"}).failure ==
        "blocked");
}

TEST_CASE("a spin that also reads plain memory is found to be blocked") {
  const Scratch scratch;
  const std::string file = scratch.write("spin.c", R"(
    _Atomic int flag;
    _Atomic int* volatile place = &flag;
    int main(void) { while (!*place) continue; })");
  CHECK(ask("run", file).failure == "blocked");
}

TEST_CASE("a stray pointer is the program's fault, wherever it lands") {
  const Scratch scratch;
  const std::string file = scratch.write("stray.c", R"(
    const _Atomic long constant = 1;
    int main(void) {
      _Atomic long local = 0;
      _Atomic long* volatile place = PLACE;
      for (int i = 0; i < WORDS; ++i) place[i] = constant;
    })");
  // The runtime's own record of a thread lies just above its stack, and its frames below.
  const Words constant = {"-DPLACE=(void*)&constant", "-DWORDS=1"};
  const Words above_stack = {"-DPLACE=(void*)(((long)&local | 0xFFFFF) + 1)", "-DWORDS=32"};
  const Words below_frame = {"-DPLACE=&local - 32", "-DWORDS=1"};
  for (const char* command : {"run", "explore"}) {
    CHECK_THAT(ask(command, file, below_frame).reason, ContainsSubstring("has returned"));
    CHECK_THAT(ask(command, file, constant).reason, ContainsSubstring("is constant"));
    CHECK_THAT(ask(command, file, above_stack).reason, ContainsSubstring("on no stack"));
  }
}

TEST_CASE("a long run is not taken for a blocked one") {
  CHECK(
      ask("run", specimen("ticket-lock.c"), {"-DN=8", "--schedule", "pct", "--runs", "5"}).status ==
      0);
  CHECK(ask("run", specimen("ring.c"), {"-DK=8000", "--backend", "model"}).status == 0);
}

TEST_CASE("the C++ library and the recorder work on the RTL") {
  CHECK(
      ask("run", specimen("standard.cc"), {"-DONLY=condition_hands_over", "--runs", "30"}).status ==
      0);
  CHECK_THAT(ask("run", specimen("recorded.cc"), {"-DTORN", "--runs", "200"}).reason,
             ContainsSubstring("not linearizable"));
}

TEST_CASE("on native a program runs on real threads") {
  const auto natively = [](const std::string& file, Words more) {
    more.insert(more.end(), {"--backend", "native"});
    return ask("run", file, more);
  };
  CHECK(natively(specimen("recorded.cc"), {"--runs", "5"}).json["runs"] == 5);
  CHECK(natively(specimen("standard.cc"), {"-DONLY=thread_locals_are_apart"}).verdict == "ok");
  CHECK(natively(specimen("faults.c"), {"-DFAULT=endless_poll", "--timeout", "0.2"}).status == 3);
  const Scratch scratch;
  const std::string failing =
      scratch.write("a.c", "#include <assert.h>\nint main() { assert(0); }");
  CHECK(natively(failing, {}).reason == "assertion failed: 0 (a.c:2)");
  CHECK(tool({"inject", failing, "--backend", "native"}).status == 2);
}

}  // namespace
}  // namespace holdfast::test
