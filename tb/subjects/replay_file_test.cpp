/// What a replay file may and may not choose, and which subjects it serves.
#include "holdfast/sim.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

TEST_CASE("a replay file finds its sources beside itself, after both have moved") {
  const Scratch scratch;
  std::filesystem::create_directories(scratch.path("here/headers"));
  scratch.write("here/headers/status.h", "#define STATUS 1");
  scratch.write("here/main.c", "#include <status.h>\nint main(void) { return STATUS; }");
  const auto relative = [&](const char* name) {
    return std::filesystem::relative(scratch.path(name)).string();
  };
  const std::string verb = GENERATE("run", "explore");
  REQUIRE(tool({verb, relative("here/main.c"), "-I", relative("here/headers"), "--save",
                scratch.path("here/bug")})
              .status == 1);
  std::filesystem::rename(scratch.path("here"), scratch.path("there"));
  const ToolResult played = tool({"replay", scratch.path("there/bug")});
  CHECK(played.status == 1);
  CHECK_THAT(played.out, ContainsSubstring("status 1"));
}

TEST_CASE("a replay file gives the compiler no flag that does more than compile") {
  const Scratch scratch;
  const std::string source = scratch.write("main.c", "int main(void) { return 1; }");
  const std::string flag = "-Wp,-MD," + scratch.path("written");
  REQUIRE(tool({"explore", source, "--save", scratch.path("bug"), "--", flag}).status == 1);
  REQUIRE(std::filesystem::remove(scratch.path("written")));

  const ToolResult refused = tool({"replay", scratch.path("bug")});
  CHECK(refused.status == 2);
  CHECK_THAT(refused.err, ContainsSubstring("-Wp,-MD"));
  CHECK_FALSE(std::filesystem::exists(scratch.path("written")));
  CHECK(tool({"replay", scratch.path("bug"), "--", flag}).status == 1);
}

TEST_CASE("a replay file names no output") {
  const Scratch scratch;
  const ToolResult result = tool(
      {"replay",
       scratch.write(
           "bug",
           R"({"format":"holdfast-replay","version":2,"kind":"builtin","names":["sticky-bit"],"flags":[],)"
           R"("arguments":["--junit","x"],"verdict":"ok","reason":"","steps":0})")});
  CHECK(result.status == 2);
  CHECK_THAT(result.err, ContainsSubstring("--junit is for the command line alone"));
}

struct Latch {
  Value held = 0;
  Value apply(Value set) { return set != 0 ? held = 1 : held; }
};

/// Publishes through a relaxed flag, so a reader can see the flag and miss the value.
struct RelaxedLatch {
  Word value;
  Word flag;
  Value apply(Port auto& port, Value set) const {
    if (set == 0)
      return port.read(flag, Order::relaxed) == 0 ? 0 : 2 - port.read(value, Order::relaxed);
    port.write(value, 1, Order::relaxed);
    port.write(flag, 1, Order::relaxed);
    return 1;
  }
};

sim::Test<Latch> latch_test() {
  sim::Test<Latch> test([](const Scope& scope, sim::Size) {
    return RelaxedLatch{(scope / "value").word(1), (scope / "flag").word(1)};
  });
  test.operation("set", [] { return Value{1}; });
  test.operation("get", [] { return Value{0}; });
  return test;
}

TEST_CASE("an execution of Port code under weak memory is saved and played again") {
  const Scratch scratch;
  const sim::Report found = latch_test().explore({.ops = 1, .save = scratch.path("bug")});
  REQUIRE(found.verdict == sim::Verdict::violation);
  const sim::Report played = latch_test().replay(scratch.path("bug"));
  CHECK(played.verdict == sim::Verdict::violation);
  CHECK_THAT(played.text, ContainsSubstring("stale"));
  CHECK_THAT(tool({"replay", scratch.path("bug")}).err, ContainsSubstring("test.replay(path)"));
}

TEST_CASE("a test honours each setting or says that it does not") {
  const Scratch scratch;
  const sim::Report report = latch_test().inject({.runs = 200,
                                                  .max_states = 5,
                                                  .wave = scratch.path("w.fst"),
                                                  .save = scratch.path("bug"),
                                                  .html = scratch.path("page"),
                                                  .junit = scratch.path("junit")});
  REQUIRE(report.verdict == sim::Verdict::violation);
  for (const char* name : {"w.fst", "bug", "page", "junit"})
    CHECK(std::filesystem::exists(scratch.path(name)));
  CHECK(latch_test().replay(scratch.path("bug")).verdict == sim::Verdict::violation);
  CHECK_THAT(report.json, ContainsSubstring(".max_states does not apply to inject"));
}

}  // namespace
}  // namespace holdfast::test
