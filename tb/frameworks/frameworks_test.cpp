#include <map>

#include "tb/runtime/programs.hpp"

namespace holdfast::test {
namespace {

using Verdicts = std::map<std::string, std::string>;
using sim::detail::operator+;

std::string program(const std::string& name) {
  return source_dir() / "tb/frameworks/programs" / name;
}

Verdicts verdicts_of(const Answer& answer) {
  Verdicts verdicts;
  for (const nlohmann::json& one : answer.json.at("cases")) verdicts[one["case"]] = one["verdict"];
  return verdicts;
}

TEST_CASE("each case of GoogleTest is a search with a verdict of its own") {
  if (!std::filesystem::exists("/usr/include/gtest")) return skip("there is no GoogleTest");
  const Scratch scratch;
  const std::string file = program("google.cc");
  const Words linked = {"--", "-lgtest", "-lgtest_main"};
  const Answer all = explore(file, Words{"--junit", scratch.path("all.xml")} + linked);
  CHECK(all.status == 1);
  CHECK(verdicts_of(all) == Verdicts{{"Counter.Atomic", "ok"},
                                     {"Counter.Torn", "violation"},
                                     {"Counter.Dies", "unknown"},
                                     {"Each/Limit.IsReached/0", "ok"},
                                     {"Each/Limit.IsReached/1", "violation"}});
  const std::string junit = file_bytes(scratch.path("all.xml"));
  CHECK_THAT(junit, ContainsSubstring(R"(tests="5" failures="2")"));
  CHECK_THAT(junit, ContainsSubstring("Each/Limit.IsReached/1"));

  const std::string saved = scratch.path("torn.replay");
  const Answer torn = explore(file, Words{"--case", "Counter.Torn", "--save", saved} + linked);
  CHECK_THAT(torn.reason, StartsWith("expectation failed") && EndsWith("(google.cc:6)"));
  CHECK_THAT(torn.json["story"].dump(), ContainsSubstring("store count = 1"));
  CHECK(ask("replay", saved).reason == torn.reason);

  CHECK_THAT(tool(Words{"explore", file, "--case", "Counter.Turn"} + linked).err,
             ContainsSubstring("did you mean 'Counter.Torn'"));
  CHECK_THAT(tool({"explore", file}).err, ContainsSubstring("-lgtest_main"));
}

const Verdicts kAtomicAndTorn = {{"atomic, [x]*", "ok"}, {"torn", "violation"}};

TEST_CASE("so is each case of doctest, with its subcases") {
  if (!std::filesystem::exists("/usr/include/doctest")) return skip("there is no doctest");
  const Answer all = explore(program("doctest.cc"));
  CHECK(verdicts_of(all) == kAtomicAndTorn);
  CHECK_THAT(all.reason, ContainsSubstring("torn_count() == 2"));
}

TEST_CASE("so is each case of Catch2, with its sections") {
  const Words linked = CATCH_VERSION_MAJOR == 2 ? Words{"--", "-lCatch2WithMain"}
                                                : Words{"--", "-lCatch2Main", "-lCatch2"};
  const Answer all = explore(program("catch.cc"), linked);
  CHECK(verdicts_of(all) == kAtomicAndTorn);
  CHECK_THAT(all.reason, ContainsSubstring("torn_count() == 2"));
}

TEST_CASE("a program gets its arguments, and gets them again in a replay") {
  const Scratch scratch;
  const std::string file = scratch.write("words.c", R"(#include <string.h>
    int main(int count, char** words) {
      return count == 3 && !strcmp(words[1], "two words") && !strcmp(words[2], "-x") && !words[3];
    })");
  const std::string saved = scratch.path("words.replay");
  CHECK(explore(file).verdict == "ok");
  CHECK(explore(file, {"--arg", "two words", "--arg=-x", "--save", saved}).status == 1);
  CHECK(ask("replay", saved).status == 1);
  CHECK_THAT(tool({"explore", file, "--case", "first"}).err, ContainsSubstring("has none"));
}

TEST_CASE("unchanged sources are not compiled again, and no change is missed") {
  const Scratch scratch;
  const std::string log = scratch.write("log", "");
  const std::string compiler =
      scratch.write("logging", "#!/bin/sh\necho \"$@\" >>'" + log + "'\nexec cc \"$@\"\n");
  std::filesystem::permissions(compiler, std::filesystem::perms::owner_all);
  for (const char* folder : {"near", "far"})
    std::filesystem::create_directory(scratch.path(folder));
  const std::string header = scratch.write("far/status.h", "#define STATUS 0\n");
  const std::string file =
      scratch.write("main.c", "#include <status.h>\nint main(void) { return STATUS; }\n");
  using Result = std::pair<std::string, bool>;  // The verdict, and whether anything was compiled.
  const auto search = [&](const Words& flags = {}) {
    scratch.write("log", "");
    setenv("CC", compiler.c_str(), 1);
    const Answer answer =
        explore(file, Words{"--", "-I" + scratch.path("near"), "-I" + scratch.path("far")} + flags);
    unsetenv("CC");
    return Result{answer.verdict, file_bytes(log).find(" -S ") != std::string::npos};
  };
  CHECK(search() == Result{"ok", true});
  CHECK(search() == Result{"ok", false});

  const auto written = std::filesystem::last_write_time(header);
  scratch.write("far/status.h", "#define STATUS 1\n");
  std::filesystem::last_write_time(header, written);
  CHECK(search() == Result{"violation", true});

  scratch.write("near/status.h", "enum E { e };\n#define STATUS (sizeof(enum E) == 1)\n");
  CHECK(search() == Result{"ok", true});
  CHECK(search({"-fshort-enums"}) == Result{"violation", true});
}

}  // namespace
}  // namespace holdfast::test
