// The firmware kit is right, or refuses: under a task switch, after a reset, and with any -march.

#include <set>

#include "sim/base/subprocess.hpp"
#include "tb/soc/soc_support.hpp"

namespace holdfast::test {
namespace {
namespace kit {

using nlohmann::json;

const Words kPico = {"--cores", "2"};
const Words kVex = {"--cores", "2", "--cpu", "vexriscv"};

Words with(Words words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

void riscv_gcc(const Words& arguments) {
  const auto result = sim::detail::run_subprocess(
      {with({"riscv64-unknown-elf-gcc", "-mabi=ilp32", "--specs=picolibc.specs"}, arguments)});
  CAPTURE(arguments, result.errors);
  REQUIRE(result.status == 0);
}

std::string refusal(const std::string& file, const Words& flags = {}) {
  const ToolResult result = run_soc(file, with({"--no-run"}, flags));
  CHECK(result.status == 2);
  return result.err;
}

TEST_CASE("two preempted tasks on each core give exact totals, unless nothing is masked") {
  const Words soc = GENERATE(with(kPico, {"-DPICO"}), with(kVex, {"--cflag=-march=rv32ia"}));
  const Words flags = with({test_firmware("switch.S")}, soc);
  soc_json(0, test_firmware("tasks.cpp"), flags);
  soc_json(1, test_firmware("tasks.cpp"), with(flags, {"-DUNMASKED"}));
}

TEST_CASE("the heap and the count of a shared_ptr are right wherever an interrupt falls") {
  const ToolResult result = tool({"explore", test_firmware("heap.cpp"), "--cores", "1"});
  CAPTURE(result.out, result.err);
  CHECK(result.status == 0);
}

TEST_CASE("start-up, new and exit keep to the psABI, and a shared object is built once") {
  const Scratch scratch;
  const std::string elf = scratch.path("runtime.elf");
  const json once = soc_json(0, test_firmware("runtime.cpp"), with(kVex, {"--elf", elf}));
  CHECK(once["cores"][0]["output"] == "sssabcCBA");
  CHECK(once["cores"][1]["output"] == "abcCBA");
  const std::string late = "0@" + std::to_string(once["cycles"].get<int>() - 1500);
  CHECK(soc_json(0, elf, with(kVex, {"--reset", late}))["cores"][0]["output"] == "sssabcabcCBA");
}

TEST_CASE("an aligned variable in a section of its own keeps its value, wherever the image ends") {
  const Scratch scratch;
  const auto program = [&](int alignment, int padding) {
    return scratch.write(
        "a.c", c_program("__attribute__((section(\".own\"), aligned(" + std::to_string(alignment) +
                             "))) volatile int n = 7; _Alignas(256) volatile int wide = 8; "
                             "HF_SHARED volatile char pad[" +
                             std::to_string(padding) + "];",
                         "return n != 7 || wide != 8 || pad[0];"));
  };
  for (const int padding : {16, 32, 48, 64}) soc_json(0, program(64, padding), kPico);
  CHECK_THAT(refusal(program(1024, 1), {"--set", "StackBytes=1296"}),
             ContainsSubstring("aligned to more than 64 bytes"));
}

TEST_CASE("a small RAM of any size links, and its heap ends with it") {
  const Scratch scratch;
  const std::string source = scratch.write(
      "a.c", "#include <stdlib.h>\n" + c_program("",
                                                 "_Atomic int* p = malloc(4); ++*p; void* volatile "
                                                 "all = malloc(8192); return all != 0;"));
  for (const char* bytes : {"7168", "7680", "8192", "8704", "9216"}) {
    const std::string ram = std::string("RamBytes=") + bytes;
    CHECK(run_soc(source, {"--no-run", "--set", ram, "--set", "StackBytes=1024"}).status == 0);
  }
  const std::string elf = scratch.path("a.elf");
  soc_json(0, source, with(kPico, {"--no-run", "--set", "RamBytes=8192", "--elf", elf}));
  soc_json(0, elf, kPico);
}

TEST_CASE("a shared variable that every core would set is refused") {
  const Scratch scratch;
  const std::string line = GENERATE("HF_SHARED int twice = f();",
                                    "struct A { A(); }; void g() { HF_SHARED static A twice; }");
  CHECK_THAT(refusal(scratch.write("a.cpp", c_program("int f(); " + line, ""))),
             ContainsSubstring("'twice' does not have a constant initializer"));
}

TEST_CASE("a shared variable in a template, which GCC 12 would leave private, is refused") {
  const Scratch scratch;
  const std::string line =
      GENERATE("template <int> int f() { HF_SHARED static int n; return n++; }",
               "template <int> HF_SHARED int n; template <int k> int f() { return n<k>++; }",
               "template <int> struct f { HF_SHARED static inline int n; operator int() { return "
               "n++; } };");
  CHECK_THAT(refusal(scratch.write("a.cpp", c_program(line, "return f<1>();")), {"--cflag=-w"}),
             ContainsSubstring("a.cpp:2:") && ContainsSubstring("do not work in a template"));
}

TEST_CASE("a shared variable may be inline, or declared in a header") {
  const Scratch scratch;
  const std::string header =
      "struct A { A(int); volatile int n; HF_SHARED static inline int member; }; extern HF_SHARED "
      "A a, b; "
      "inline int& local() { HF_SHARED static int n; return n; } void set();";
  const std::string other = scratch.write(
      "b.cpp", "#include <holdfast.h>\n" + header +
                   "A::A(int k) : n(k) { hf_print(\"A\"); } HF_SHARED A a(1), b(2), c(3);"
                   "void set() { A::member = 4; local() = 5; b.n = 6; c.n = 6; }"
                   "int get() { return c.n; }");
  const std::string main =
      scratch.write("a.cpp", c_program(header + "int get();",
                                       "if (hf_core() == 0) set(); hf_barrier(); const int all[] = "
                                       "{a.n, b.n, get(), A::member, local()};"
                                       "for (int n : all) hf_print_number(n);"));
  const json run = soc_json(0, main, with({other, "--cflag=-Werror"}, kPico));
  CHECK(run["cores"][0]["output"] == "AAA16645");
  CHECK(run["cores"][1]["output"] == "16645");
}

TEST_CASE("a reset at any time lets no core through a barrier early") {
  const Scratch scratch;
  const std::string elf = scratch.path("barriers.elf");
  soc_json(0, test_firmware("barriers.c"), with(kVex, {"--elf", elf}));
  CHECK(soc_json(0, elf, with(kVex, {"--restart", "3", "--runs", "150"}))["restarts"] > 300);
}

TEST_CASE("a core that is reset must say where it is in a loop with a barrier") {
  const json run = soc_json(1, test_firmware("barriers.c"),
                            with(kVex, {"-DUNTOLD", "--restart", "1", "--runs", "50"}));
  CHECK_THAT(run["reason"], ContainsSubstring("Call hf_resume_barriers"));
}

TEST_CASE("a core that is reset at a barrier waits there, even if it then leaves it out") {
  const Scratch scratch;
  const std::string source = scratch.write(
      "a.c", c_program("HF_SHARED volatile int ready;",
                       "if (hf_core() == 0) { while (hf_cycles() < 9000) {} ready = 1; }"
                       "if (!hf_restarted()) hf_barrier(); const int seen = ready; hf_barrier();"
                       "return !seen;"));
  CHECK(soc_json(0, source, with(kVex, {"--reset", "1@5000"}))["restarts"] == 1);
}

void check_mending(const std::string& width) {
  const Scratch scratch;
  const std::string elf = scratch.path("mend.elf");
  const Words coded = with(kPico, {"--protect", "ecc", "--exact"});
  soc_json(0, test_firmware("mend.c"), with(coded, {width, "--elf", elf}));
  std::set<std::string> mended;
  for (int seed = 1; seed <= 12; ++seed) {
    const Words burst = {"--json", "--flips", "1", "--burst", "2", "--seed", std::to_string(seed)};
    const json run = json::parse(run_soc(elf, with(coded, burst)).out);
    // Nothing mends a word that is lost after the last call.
    if (run["failure"] == "lost-word") continue;
    CHECK(run["verdict"] == "ok");
    mended.insert(run["cores"][0]["output"].get<std::string>());
  }
  CHECK((mended.contains("limit") && mended.contains("gain")));
}

TEST_CASE("hf_mend names a lost word, and gives it its initial value") { check_mending("-UWIDE"); }
TEST_CASE("hf_mend does so with words of 64 bits", "[.][soak]") { check_mending("-DWIDE"); }

TEST_CASE("a global atomic that is neither shared nor private is refused by name") {
  const Scratch scratch;
  const std::string c =
      GENERATE("_Atomic char stop[2];", "struct { int a; atomic_flag b; } stop[2];");
  const std::string use = "void* volatile used = stop; return !used;";
  CHECK_THAT(
      refusal(scratch.write("a.c", c_program(c, use)), {"--", "-include", "stdatomic.h", "-g0"}),
      ContainsSubstring("the atomic 'stop' at ") && ContainsSubstring("a.c:2 is neither"));
  soc_json(0, scratch.write("b.c", c_program("HF_PRIVATE " + c, use)),
           with(kPico, {"--", "-include", "stdatomic.h"}));
}

TEST_CASE("such an atomic is refused in a folder that is named like the kit's, and in .noinit") {
  const Scratch scratch;
  std::filesystem::create_directories(scratch.path("firmware/src"));
  const std::string line = "__attribute__((section(\".noinit\"))) _Atomic int stop;";
  CHECK_THAT(refusal(scratch.write("firmware/src/a.c", c_program(line, "return stop;"))),
             ContainsSubstring("the atomic 'stop' at "));
}

TEST_CASE("an atomic in FreeRTOS's heap is private, and that heap starts at zero") {
  const Scratch scratch;
  const std::string source =
      scratch.write("a.c", c_program("static _Alignas(8) char ucHeap[64];",
                                     "const int old = (*(_Atomic int*)&ucHeap[8])++; while "
                                     "(hf_cycles() < 6000) {} return old;"));
  CHECK(soc_json(0, source, with(kPico, {"--reset", "1@5000"}))["restarts"] == 1);
}

TEST_CASE("a std::atomic in a class is refused too, but not behind a pointer or if thread-local") {
  const Scratch scratch;
  const auto program = [&](const std::string& body) {
    return scratch.write("a.cpp",
                         "#include <atomic>\n" +
                             c_program("struct A { std::atomic<int> n; }; struct B : A {};", body));
  };
  CHECK_THAT(refusal(program("static B stop; return stop.n;")), ContainsSubstring("'stop'"));
  soc_json(0,
           program("static A* volatile p = new A(); thread_local B own; return p->n++ + own.n++;"),
           kPico);
}

TEST_CASE("a built-in that updates any other global stops the core") {
  const Scratch scratch;
  const json run = soc_json(
      1, scratch.write("a.c", c_program("int plain;", "__sync_fetch_and_add(&plain, 1);")), kPico);
  CHECK_THAT(run["reason"], ContainsSubstring("a.c:3: an atomic is not in the block"));
}

TEST_CASE("an object that would bypass the block is refused by name, and no other is") {
  const Scratch scratch;
  const std::string main = scratch.write(
      "main.c",
      c_program("HF_SHARED char flags[9]; int vendor(char*);", "return vendor(flags) > 1;"));
  const std::string object = scratch.path("vendor.o");
  const std::string level = GENERATE("-O0", "-O2", "-Os");
  const auto compile = [&](const std::string& body, const std::string& machine) {
    const std::string source = "int vendor(char* p) { " + body + " return 0; }";
    riscv_gcc({level, "-march=" + machine, "-c", scratch.write("vendor.c", source), "-o", object});
  };
  for (const char* body :
       {"while (__atomic_test_and_set(p, 0)) {}",
        "for (int i = 0; i < 9; ++i) if (!__atomic_test_and_set(p + i, 5)) return i;"}) {
    for (const char* machine : {"rv32i", "rv32ia"}) {
      compile(body, machine);
      CHECK_THAT(refusal(main, {object}), ContainsSubstring("'vendor' of vendor.c would bypass"));
    }
  }
  compile("p[1] |= 1; p[2] = p[3]; p[4] = 1; __atomic_fetch_add(p, 1, 5);", "rv32i");
  soc_json(0, main, with({object}, kPico));
}

TEST_CASE("the prelude clears an object whose code only looks like a test-and-set") {
  const Scratch scratch;
  const std::string main =
      scratch.write("main.c", c_program("char own; int vendor(char*);", "return vendor(&own);"));
  const std::string object = scratch.path("vendor.o");
  const std::string source = scratch.write(
      "vendor.c", "void first(void) {} int vendor(char* p) { int was = *p; *p = 1; return was; }");
  const Words compile = {"-O2", "-march=rv32i", "-c", source, "-o", object};
  riscv_gcc(compile);
  CHECK_THAT(refusal(main, {object}), ContainsSubstring("-include holdfast/prelude.h"));
  riscv_gcc(with(compile, {"-include", source_dir() / "sw/firmware/include/holdfast/prelude.h"}));
  soc_json(0, main, with({object}, kPico));
}

TEST_CASE("stripping such an object, or mixing it in by -flto, does not hide it") {
  const Scratch scratch;
  const std::string main = scratch.write(
      "main.c", c_program("HF_SHARED char flag; int vendor(char*);", "return vendor(&flag);"));
  const std::string source = scratch.write(
      "vendor.c",
      "static __attribute__((noinline)) int take(char* p) { return __atomic_test_and_set(p, 5); }"
      "int vendor(char* p) { return 1 + take(p); }");
  const std::string object = scratch.path("vendor.o");
  riscv_gcc({"-O2", "-march=rv32i", "-flto", "-c", source, "-o", object});
  CHECK_THAT(refusal(main, {object, "--cflag=-flto"}), ContainsSubstring("-flto would bypass"));

  riscv_gcc({"-O2", "-march=rv32i", "-c", source, "-o", object});
  const Words strip = {"riscv64-unknown-elf-strip", "--strip-unneeded", object};
  REQUIRE(sim::detail::run_subprocess({strip}).status == 0);
  CHECK_THAT(refusal(main, {object}), ContainsSubstring("no local symbols would bypass"));
  CHECK_THAT(refusal(object, {main}), ContainsSubstring("no local symbols would bypass"));
}

TEST_CASE("an atomic instruction in assembly is refused") {
  const Scratch scratch;
  const std::string source =
      scratch.write("a.c", c_program("", "__asm__(\"amoadd.w zero, zero, (sp)\");"));
  CHECK_THAT(
      refusal(source, {"--cflag=-march=rv32ia"}),
      ContainsSubstring("'main' of a.c would bypass the block with an instruction of the A"));
}

TEST_CASE("firmware for another SoC finds how its core masks interrupts") {
  const Scratch scratch;
  const std::string kit = (source_dir() / "sw/firmware").string();
  Words runtime = {"-march=rv32i",        "-misa-spec=2.2",  "-Os",
                   "-ffunction-sections", "-fdata-sections", "-I",
                   kit + "/include",      "-include",        "holdfast/prelude.h",
                   "-DHF_OWN_SOC",        "-nostdlib"};
  Words sources = {"-r", "-o", scratch.path("kit.o")};
  for (const auto& file : std::filesystem::directory_iterator(kit + "/src")) {
    if (file.path().extension() != ".h") sources.push_back(file.path());
  }
  riscv_gcc(with(with(runtime, sources), {"-Wl,--no-gc-sections", "-T", "/dev/null"}));
  runtime.pop_back();

  const auto kind_found = [&](const std::string& handler, const Words& soc) {
    const std::string source = scratch.write(
        "own.c",
        c_program(
            "HF_SHARED _Atomic int n; void hf_exit(int s) { for (;;) HF_AT(0x80000004) = s; }",
            "if (++n > 9) __asm__(\"" + handler + "\"); return 10 + hf_cpu();"));
    const std::string elf = scratch.path("own.elf");
    riscv_gcc(with(runtime, {source, scratch.path("kit.o"), "-nostartfiles", "-T",
                             kit + "/holdfast.ld", "-o", elf}));
    return soc_json(1, elf, soc)["cores"][0]["exit"].get<int>() - 10;
  };
  CHECK(kind_found(".insn r CUSTOM_0, 0, 2, x0, x0, x0", kPico) == 0);
  CHECK(kind_found("mret", kVex) == 1);
  CHECK(kind_found("nop", kPico) == 2);
}

}  // namespace kit
}  // namespace
}  // namespace holdfast::test
