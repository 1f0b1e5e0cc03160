// Firmware built for the host, with a process for each core.

#include "tb/soc/soc_support.hpp"

namespace holdfast::test {
namespace {

ToolResult run_native(const std::string& file, Words flags = {}) {
  flags.insert(flags.begin(), {"run", file, "--backend", "native", "--json"});
  return tool(flags);
}

nlohmann::json native_json(int status, const std::string& file, const Words& flags = {}) {
  const ToolResult result = run_native(file, flags);
  CAPTURE(file, flags, result.out, result.err);
  REQUIRE(result.status == status);
  return nlohmann::json::parse(result.out);
}

TEST_CASE("the atomics and cells of C work on the host") {
  CHECK(native_json(0, test_firmware("atomics.c"))["cores"][0]["output"] == "20 rounds\n");
  native_json(0, test_firmware("cells.c"));
}

TEST_CASE("the library's objects are linearizable on the host") {
  CHECK(native_json(0, example("tickets.cpp"),
                    {"-DROUNDS=20", "--model", "counter", "--runs", "5"})["operations"] == 400);
  native_json(0, example("sticky.cpp"), {"-DROUNDS=2", "--model", "counter"});
  native_json(0, example("register.cpp"), {"-DROUNDS=10", "--model", "register"});
}

TEST_CASE("on the host, a shared object is built once, and other variables are private") {
  const Scratch scratch;
  const std::string source = scratch.write(
      "a.cpp",
      c_program(
          "struct A { A() { hf_print(\"built \"); } int n = 5; }; HF_SHARED A a; volatile int own, "
          "ticks;",
          "own = own + 1; __sync_fetch_and_add(&a.n, 1); hf_start_timer(100, [] { ticks = ticks + "
          "1; });"
          "while (ticks < 3) {} hf_stop_timer(); hf_barrier(); hf_print_number(10 * a.n + own);"));
  const auto cores = native_json(0, source, {"--cores", "2"})["cores"];
  CHECK(cores[0]["output"] == "built 71");
  CHECK(cores[1]["output"] == "71");
}

TEST_CASE("a native core that goes wrong is named") {
  struct Slip {
    const char* body;
    const char* reason;
  };
  const Slip slip =
      GENERATE(Slip{"if (hf_core() == 1) assert(!n);", "a.c:5: assertion failed: !n"},
               Slip{"if (hf_core() == 1) exit(256); for (;;) {}", "core 1: it returned 256"},
               Slip{"return hf_core() == 1 && *(volatile int*)8;", "a.c:5: it crashed"},
               Slip{"if (hf_core() == 1) hf_barrier();", "a.c:5: it waits for ever in hf_barrier"},
               Slip{"hf_call(\"add\", 1); hf_return(0);", "not linearizable"});
  const Scratch scratch;
  const std::string source = scratch.write("a.c", "#include <assert.h>\n#include <stdlib.h>\n" +
                                                      c_program("volatile int n = 1;", slip.body));
  CHECK_THAT(native_json(1, source, {"--cores", "2", "--model", "counter"})["reason"],
             ContainsSubstring(slip.reason));
}

TEST_CASE("a native run ends at its time limit, and refuses what the SoC refuses") {
  const Scratch scratch;
  const auto run =
      native_json(3, scratch.write("a.c", c_program("", "for (;;) hf_print(\"more\");")),
                  {"--cores", "1", "--timeout", "1"});
  CHECK(run["cores"][0]["output"].get<std::string>().size() <= 1 << 20);
  CHECK_THAT(run_native(scratch.write("b.c", c_program("_Atomic int stop;", "return stop;"))).err,
             ContainsSubstring("the atomic 'stop' at"));
  CHECK_THAT(run_native(example("counter.c"), {test_firmware("switch.S")}).err,
             ContainsSubstring("is not one"));
}

}  // namespace
}  // namespace holdfast::test
