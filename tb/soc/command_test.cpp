// `holdfast soc` with its files, and with users' slips.

#include "sim/base/subprocess.hpp"
#include "tb/soc/soc_support.hpp"

namespace holdfast::test {
namespace {

using sim::detail::run_subprocess;

void check_refused(const ToolResult& result, const std::string& message) {
  CHECK(result.status == 2);
  CHECK_THAT(result.err, ContainsSubstring(message));
}

TEST_CASE("a core that goes wrong is named, with its line") {
  struct Slip {
    const char* globals;
    const char* body;
    const char* reason;
  };
  const Slip slip = GENERATE(
      Slip{"int own;", "__sync_fetch_and_add(&own, 1);", "slip.c:3: an atomic is not in the block"},
      Slip{"", "__builtin_trap();", "slip.c:3: a trap"},
      Slip{"int* volatile p = (int*)0x1002;", "return *p;", "slip.c:3: a load that is not aligned"},
      Slip{"int* volatile p;", "*p = 1;", "slip.c:3: a store to 0x0"},
      Slip{"int (*volatile f)(void);", "return f() + 1;", "slip.c:3: a jump to address 0"},
      Slip{"", "return HF_AT(0x20000000);", "slip.c:3: a load from 0x20000000, where there is no"},
      Slip{"HF_SAFE_BIT b;", "hf_write_safe(&b, 0, 1, 1);", "slip.c:3: the block refused a store"},
      Slip{"", "__asm__(\".word 0x02000033\");", "slip.c:3: a multiply or divide instruction"},
      Slip{"int f(int n) { volatile int a[99]; a[0] = n; return f(n + 1) + a[0]; }", "return f(0);",
           "the stack of 65,536 bytes overflowed"});
  const Scratch scratch;
  const std::string source = scratch.write("slip.c", c_program(slip.globals, slip.body));
  CHECK_THAT(soc_json(1, source, {"--cores", "2", "--cpu", "vexriscv"})["reason"],
             ContainsSubstring(slip.reason) && ContainsSubstring("core "));
  CHECK_THAT(soc_json(1, source)["reason"], ContainsSubstring(slip.reason));
}

TEST_CASE("a run past its budget is unknown") {
  const Scratch scratch;
  const std::string counts = c_program("", "for (volatile int i = 0; i < 9999; ++i) {}");
  const auto run = soc_json(3, scratch.write("loop.c", counts), {"--max-cycles", "5000"});
  CHECK(run["cycles"] == 5000);
  CHECK(run["cores"][0]["exit"].is_null());
}

TEST_CASE("firmware that does not build or fit is refused, with the cause") {
  const Scratch scratch;
  const auto built = [&](const std::string& globals, const std::string& body, Words flags = {}) {
    return run_soc(scratch.write("main.c", c_program(globals, body)), std::move(flags));
  };
  check_refused(built("", "return nothing;"), "main.c:3:");
  check_refused(built("int missing(void);", "return missing();"), "does not link");
  check_refused(built("HF_WORD w[40];", "return hf_read(w);", {"--set", "word_cells=16"}),
                "it needs WordCells=40, and the SoC has 16");
  check_refused(built("HF_SHARED _Atomic long long n;", "return n;", {"--set", "WordBits=32"}),
                "it needs WordBits=64, and the SoC has 32");
  check_refused(built("volatile char big[300000];", "return big[0];"), "it needs RamBytes=3");
  check_refused(built("HF_SHARED volatile char big[40000];", "return big[0];"),
                "HF_SHARED variables take 40,000 bytes");
  check_refused(built("", "", {"--cflag=-march=rv32ic"}), "compressed instructions");
  check_refused(built("", "", {"--model", "counter"}), "never calls hf_call");
  check_refused(built("", "hf_call(\"inc\");", {"--model", "counter"}),
                "main.c:3: core 0: the model counter has no operation 'inc'");
  check_refused(built("", "hf_return(1);"), "no hf_call before it");
  check_refused(built("", "", {"--reset", "4@10"}), "the core of --reset");
  check_refused(built("", "", {"--flips", "1"}), "uses no cell");
}

TEST_CASE("a file that is no firmware is refused") {
  const Scratch scratch;
  check_refused(run_soc((build_dir() / "holdfast").string()), "not for RISC-V");
  check_refused(run_soc(scratch.path("absent.c")), "cannot read");
  check_refused(run_soc(scratch.write("notes.txt", "text")), "is not an ELF file");

  const std::string elf = scratch.path("two.elf");
  soc_json(0, example("counter.c"), {"--no-run", "--cores", "2", "--elf", elf});
  check_refused(run_soc(elf, {"--cores", "4"}), "is compiled with HF_CORES=2");
  const std::string bytes = file_bytes(elf);
  for (const std::size_t size : {5U, 60U, 4200U}) {
    check_refused(run_soc(scratch.write("cut.elf", bytes.substr(0, size))), "cut off");
  }
}

TEST_CASE("a missing compiler is named") {
  const auto result = run_subprocess(
      {.arguments = {(build_dir() / "holdfast").string(), "soc", example("counter.c")},
       .environment = {"HOLDFAST_RISCV_PREFIX=absent-"}});
  CHECK(result.status == 2);
  CHECK_THAT(result.errors, ContainsSubstring("cannot find 'absent-gcc'"));
}

TEST_CASE("a source in UTF-16 with CRLF and an odd name runs as a clean one does") {
  std::string crlf;
  for (const char c : c_program("", "hf_print(\"hi\");")) {
    crlf += c == '\n' ? "\r\n" : std::string(1, c);
  }
  const Scratch scratch;
  CHECK(soc_json(0, scratch.write("a \"b\" $c.c", as_utf16(crlf)))["cores"][1]["output"] == "hi");
}

TEST_CASE("the history, the page and the waveform are written") {
  const Scratch scratch;
  const std::string history = scratch.path("h.jsonl");
  soc_json(
      0, example("counter.c"),
      {"--model", "counter", "--reset", "2@2000", "--history", history, "--html",
       scratch.path("p.html"), "--wave", scratch.path("w.vcd"), "--junit", scratch.path("j.xml")});
  const ToolResult checked = tool({"check", history});
  CHECK(checked.status == 0);
  CHECK_THAT(checked.out, ContainsSubstring("counter"));
  CHECK_THAT(file_bytes(scratch.path("p.html")), ContainsSubstring("4 picorv32 cores"));
  CHECK_THAT(file_bytes(scratch.path("w.vcd")), ContainsSubstring("$scope module core3"));
  CHECK_THAT(file_bytes(scratch.path("j.xml")), ContainsSubstring("<testcase"));
}

TEST_CASE("the toolchain file builds firmware for the reference SoC and for another") {
  const Scratch scratch;
  scratch.write("own.c", c_program("HF_SHARED _Atomic int n; HF_WORD w[20000];"
                                   "void hf_putchar(char c) { HF_AT(0x80000000) = c; }"
                                   "void hf_exit(int s) { for (;;) HF_AT(0x80000004) = s; }",
                                   "hf_call(\"x\"); return ++n + hf_read(w);"));
  scratch.write("CMakeLists.txt",
                "cmake_minimum_required(VERSION 3.25)\nproject(own C CXX ASM)\n"
                "holdfast_add_firmware(own OWN_SOC RAM_BYTES 8192 SOURCES own.c)\n"
                "add_subdirectory(\"" +
                    example("") + "\" examples)\n");
  const std::string build = scratch.path("build");
  const std::string toolchain = (source_dir() / "sw/firmware/toolchain.cmake").string();
  for (const Words& step : {Words{"cmake", "-G", "Ninja", "-S", scratch.path(""), "-B", build,
                                  "--toolchain", toolchain},
                            Words{"cmake", "--build", build, "--parallel", "1"}}) {
    const auto result = run_subprocess({step});
    CAPTURE(result.output, result.errors);
    REQUIRE(result.status == 0);
  }
  soc_json(0, build + "/examples/tickets.elf", {"--model", "counter"});
  CHECK(soc_json(0, build + "/own.elf", {"--no-run"})["needs"]["WordCells"] == 20001);
  CHECK(file_bytes(build + "/own.bin").size() < 8192);

  // The start-up code makes its own check, which the tool's would forestall: so hide the table.
  std::string elf = file_bytes(build + "/own.elf");
  elf[elf.find("HFK\x01")] = 'X';
  const auto misfit = soc_json(1, scratch.write("own.elf", elf), {"--max-cycles", "20000"});
  CHECK(misfit["cores"][0]["output"] == "WordCells must be at least 20001\n");
}

}  // namespace
}  // namespace holdfast::test
