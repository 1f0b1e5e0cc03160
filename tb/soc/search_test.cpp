// `holdfast explore` on firmware, and the replay of what it finds on the cores' RTL.

#include <cstring>

#include "tb/soc/soc_support.hpp"

namespace holdfast::test {
namespace {
namespace search {

using nlohmann::json;

json verb_json(int status, const Words& command, const Words& flags) {
  Words all = command;
  all.emplace_back("--json");
  all.insert(all.end(), flags.begin(), flags.end());
  const ToolResult result = tool(all);
  CAPTURE(all, result.out, result.err);
  REQUIRE(result.status == status);
  return json::parse(result.out);
}

class Explorer {
 public:
  std::string program(const std::string& globals, const std::string& body) const {
    return scratch_.write("a.c", "#include <stdatomic.h>\n" + c_program(globals, body) + "\n");
  }

  json explore(int status, const std::string& file, const Words& flags = {}) const {
    return verb_json(status, {"explore", file, "--cores", "2", "--save", saved()}, flags);
  }
  void passes(const std::string& file, const Words& flags = {}) const {
    CHECK(explore(0, file, flags)["complete"] == true);
  }
  /// The counterexample must fail in the same way on both CPUs' RTL.
  json fails(const std::string& file, const std::string& failure, const Words& flags = {}) const {
    json found = explore(1, file, flags);
    CHECK(found["failure"] == failure);
    CHECK(found["played"]["agrees"] == true);
    CHECK(replay(1, {"--cpu", "vexriscv"})["failure"] == failure);
    return found;
  }
  json replay(int status, const Words& flags = {}) const {
    return verb_json(status, {"replay", saved()}, flags);
  }

  std::string saved() const { return scratch_.path("saved"); }
  std::string path(const std::string& name) const { return scratch_.path(name); }

 private:
  Scratch scratch_;
};

/// The story, a line for each step, without the places.
std::string steps_of(const json& found) {
  std::string text;
  for (const std::string line : found["story"])
    text += line.substr(5, 1) + line.substr(line.find(": ") + 1) + "\n";
  return text;
}

constexpr const char* kClaims = "HF_SHARED atomic_uint owner, claims;";
std::string claim(const std::string& test) {
  return "if (hf_core()) for (volatile int i = 0; i < 100; ++i) {} if (" + test +
         ") ++claims; hf_barrier(); return claims != 1;";
}
constexpr const char* kCheckThenSet = "owner == 0 && (owner = 7)";

TEST_CASE("a check-then-set race is found, told, and played again until it is mended") {
  const Explorer explorer;
  const std::string file = explorer.program(kClaims, claim(kCheckThenSet));
  const json found = explorer.fails(file, "exit");
  CHECK(steps_of(found) == R"(0 loads 0 from 'owner'
1 loads 0 from 'owner'
1 stores 7 to 'owner'
1 adds 1 to 'claims', which was 0
1 arrives at a barrier
0 stores 7 to 'owner'
0 adds 1 to 'claims', which was 1
0 arrives at a barrier
0 loads 2 from 'claims'
)");
  CHECK_THAT(found["story"][0], ContainsSubstring("a.c:4: "));
  CHECK(explorer.replay(1, {"--wave", explorer.path("w.vcd")})["story"] == found["story"]);
  CHECK_THAT(file_bytes(explorer.path("w.vcd")), ContainsSubstring("$scope module core1"));

  explorer.program(kClaims, claim("atomic_exchange(&owner, 7) == 0"));
  explorer.replay(0);
  explorer.passes(file);
}

TEST_CASE("a sweep's aimed delays find a race that its jitter misses, and the run is saved") {
  const Explorer explorer;
  const Words sweep = {
      "run", explorer.program(kClaims, claim(kCheckThenSet)), "--cores", "2", "--runs", "100"};
  verb_json(0, sweep, {"--schedule", "random"});
  const json found = verb_json(1, sweep, {"--save", explorer.saved()});
  CHECK(explorer.replay(1)["cores"] == found["cores"]);
}

struct Example {
  const char* name;
  const char* model;
  const char* fault;  // What it survives.
  const char* right;  // A part of the source,
  const char* wrong;  // and what breaks it.
  const char* failure;
};

constexpr std::array kExamples = {
    Example{"counter.c", "counter", "--restart", "atomic_fetch_add(&next, 1)",
            "(next = next + 1) - 1", "history"},
    Example{"tickets.cpp", "counter", "--restart", "hf_recovered(taken, last)",
            "hf_recovered(0, 0)", "recovery"},
    Example{"queue.cpp", "queue capacity=4", "--restart",
            "hf_return(jobs.apply(Jobs::enqueue(job)).success)",
            "hf_return(true), jobs.apply(Jobs::enqueue(job))", "history"},
    Example{"register.cpp", "register", "--restart", "setpoint->recover(port)", "{}", "history"},
    Example{"sticky.cpp", "counter", "--crash", "hf_return(counter.apply(1))",
            "hf_return(counter.apply(0)), counter.apply(1)", "history"},
    Example{"spinlock.c", "counter", nullptr, "atomic_flag_test_and_set(&lock)", "0", "history"}};

Words flags_of(const Example& one, Words flags) {
  flags.insert(flags.end(), {"--model", one.model});
  if (one.fault != nullptr) flags.insert(flags.end(), {one.fault, "1"});
  return flags;
}

TEST_CASE("the examples hold in every run, and a broken variant of each fails on both CPUs") {
  const Example one = GENERATE(from_range(kExamples));
  CAPTURE(one.name);
  const Words flags = flags_of(one, {"-DROUNDS=1"});
  const Explorer explorer;
  explorer.passes(example(one.name), flags);

  std::string source = file_bytes(example(one.name));
  const std::size_t place = source.find(one.right);
  REQUIRE(place != std::string::npos);
  const Scratch scratch;
  explorer.fails(scratch.write(one.name, source.replace(place, std::strlen(one.right), one.wrong)),
                 one.failure, flags);
}

TEST_CASE("the examples hold in every run at their own sizes", "[.][soak]") {
  const Example one = GENERATE(from_range(kExamples));
  Explorer().passes(example(one.name), flags_of(one, {}));
}

TEST_CASE("a wait for ever is named, with what led to it") {
  const Explorer explorer;
  const std::string fault = GENERATE("--restart", "--crash");
  const json found = explorer.fails(example("spinlock.c"), "blocked", {fault, "1", "-DROUNDS=2"});
  CHECK_THAT(found["reason"], ContainsSubstring("it waits for ever on 'lock', after core "));
  CHECK(found["complete"] == true);
}

TEST_CASE("a deadlock tells what each core waits for") {
  const Explorer explorer;
  const std::string file = explorer.program(
      "HF_SHARED struct { int uses; atomic_flag lock; } bus[2];"
      "static void take(unsigned i) { while (atomic_flag_test_and_set(&bus[i].lock)) {} }",
      "take(hf_core()); take(!hf_core()); atomic_flag_clear(&bus[0].lock); "
      "atomic_flag_clear(&bus[1].lock);");
  CHECK_THAT(
      steps_of(explorer.fails(file, "blocked")),
      ContainsSubstring("0 waits for ever on 'bus[1].lock'\n1 waits for ever on 'bus[0].lock'\n"));
}

TEST_CASE("a load that the compiler has taken out of a loop is a wait for ever") {
  const Explorer explorer;
  const std::string body = "if (hf_core()) ready = 1; else while (!ready) {}";
  explorer.passes(explorer.program("HF_SHARED volatile int ready;", body));
  CHECK_THAT(explorer.fails(explorer.program("HF_SHARED int ready;", body), "blocked")["reason"],
             ContainsSubstring("in a loop that reads nothing shared"));
}

TEST_CASE("an interrupt comes at any instruction at which it is not masked") {
  const Explorer explorer;
  const Words cpu = {"--cpu", GENERATE("picorv32", "vexriscv")};
  const auto program = [&](const std::string& update) {
    return explorer.program(
        "static volatile int n, done; static void add(void) { ++n; done = 1; hf_stop_timer(); }",
        "hf_start_timer(9999, add);" + update + "while (!done) {} return n != 2;");
  };
  explorer.passes(program("unsigned old = hf_mask_interrupts(); ++n; hf_restore_interrupts(old);"),
                  cpu);
  const json found = explorer.explore(1, program("++n;"), cpu);
  CHECK(found["played"]["agrees"] == true);
  CHECK_THAT(steps_of(found), ContainsSubstring(" its handler stores 1 to 'n'\n"));
}

TEST_CASE("an interrupt may come just after its timer is turned off, but not much later") {
  const Explorer explorer;
  const std::string file = explorer.program(
      "static volatile int n; static void add(void) { ++n; hf_stop_timer(); }",
      "hf_start_timer(999, add); HF_SYSTEM_REGISTER(TIMER) = 0; if (WAIT) hf_barrier();"
      "const int before = n; return n != before;");
  explorer.explore(1, file, {"-DWAIT=0"});
  explorer.passes(file, {"-DWAIT=1"});
}

TEST_CASE("a bound on interrupts is an assumption, and holds up no other core") {
  const Explorer explorer;
  const std::string file =
      explorer.program("static volatile unsigned ticks; static void tick(void) { ++ticks; }",
                       "if (hf_core()) return WRONG; hf_start_timer(99, tick); while (ticks < 3) "
                       "{} hf_stop_timer();");
  const json bounded =
      explorer.explore(0, file, {"--cpu", "vexriscv", "--bound", "4", "-DWRONG=0"});
  CHECK(bounded["complete"] == false);
  CHECK(bounded["assumptions"] == json{"no core takes more than 4 interrupts"});
  verb_json(3, {"explore", file, "--bound", "2", "-DWRONG=0"}, {"--cores", "2"});
  explorer.explore(1, file, {"--bound", "2", "-DWRONG=1"});
  // Every access of this wait is masked.
  explorer.explore(
      0,
      explorer.program(
          "HF_WORD w; static int n; static void tick(void) { if (++n == 2) hf_write(&w, 1); }",
          "hf_start_timer(99, tick); while (hf_fetch_or(&w, 0) == 0) {} hf_stop_timer();"),
      {"--bound", "2"});
}

TEST_CASE("a handler that waits for its own core's lock waits for ever") {
  const Explorer explorer;
  const std::string file = explorer.program(
      "HF_SHARED atomic_flag lock; static void use(void) { while (atomic_flag_test_and_set(&lock)) "
      "{} atomic_flag_clear(&lock); }",
      "if (hf_core() == 0) { hf_start_timer(999, use); use(); hf_stop_timer(); }");
  CHECK(explorer.explore(1, file)["played"]["agrees"] == true);
}

TEST_CASE("a read that overlaps a slow write gets what the cell allows") {
  const Explorer explorer;
  const auto program = [&](const std::string& write, const std::string& wrong) {
    return explorer.program("HF_WORD w;",
                            "if (hf_core()) { " + write +
                                "(&w, 5); return 0; }"
                                "const unsigned a = hf_read(&w), b = hf_read(&w); return " +
                                wrong + ";");
  };
  explorer.passes(program("hf_write", "a > b"));
  explorer.fails(program("hf_write_regular", "a > b"), "exit");
  explorer.passes(program("hf_write_regular", "a % 5"));
  explorer.fails(program("hf_write_safe_word", "a % 5"), "exit");
}

TEST_CASE("a reset comes between any two stores that outlast it") {
  const Explorer explorer;
  const std::string file =
      explorer.program("__attribute__((section(\".noinit\"))) volatile int a, b;",
                       "if (a != b) return 1; a = 1; b = 1;");
  explorer.passes(file);
  explorer.fails(file, "exit", {"--restart", "1"});
}

TEST_CASE("a reset comes before main too") {
  const Explorer explorer;
  const std::string file = explorer.program(
      "HF_SHARED atomic_flag lock; __attribute__((constructor)) static void set_up(void) {"
      "while (atomic_flag_test_and_set(&lock)) {} atomic_flag_clear(&lock); }",
      "");
  explorer.passes(file);
  CHECK_THAT(steps_of(explorer.fails(file, "blocked", {"--restart", "1"})).substr(1),
             Catch::Matchers::StartsWith(" swaps 1 into 'lock', which was 0\n"));
}

TEST_CASE("a value that decides only much later still tells states apart") {
  const Explorer explorer;
  const std::string file = explorer.program(
      "HF_SHARED atomic_uint n; static volatile unsigned char seen[12];",
      "for (int i = 0; i < 12; ++i) if (hf_core()) ++n; else seen[i] = n;"
      "hf_barrier(); return !hf_core() && seen[2] == 9 && seen[9] == 10 && seen[10] == 11;");
  explorer.fails(file, "exit");
}

TEST_CASE("a search that is cut off, or of firmware that never ends, is unknown") {
  const Explorer explorer;
  const auto unknown = [](const std::string& file, const Words& flags) {
    return verb_json(3, {"explore", file, "--cores", "2"}, flags);
  };
  CHECK(unknown(example("counter.c"), {"--max-states", "500"})["complete"] == false);
  CHECK_THAT(
      unknown(explorer.program("HF_SHARED atomic_uint n;", "for (;;) n ^= 1;"), {})["reason"],
      ContainsSubstring("never return"));
}

TEST_CASE("a wrong pointer is a violation in a run and in a search, and its twin is none") {
  struct Slip {
    const char* globals;
    const char* body;
    const char* reason;
  };
  const Slip slip =
      GENERATE(Slip{"struct S { int a, b; }; HF_SHARED struct S s; HF_SHARED struct S* volatile p "
                    "= WRONG ? 0 : &s;",
                    "return p->b;", "a load from 0x4, through a null pointer"},
               Slip{"HF_SHARED volatile int a[2], b[2];",
                    "for (volatile int i = 0; i < 2 + WRONG; ++i) a[i] = b[i];",
                    "an overrun: a load from byte 8 of 'b', which has 8 bytes"},
               Slip{"HF_SHARED int s; HF_SHARED int* _Atomic p;",
                    "int own = 0; if (hf_core()) p = WRONG ? &own : &s; hf_barrier(); own = *p; "
                    "hf_barrier(); return own;",
                    "through a pointer into the private RAM of core 1"},
               Slip{"HF_SHARED int s; HF_SHARED int* _Atomic p; volatile int bytes = 3;",
                    "int own = 0; if (hf_core()) p = WRONG ? &own : &s; hf_barrier(); int copy = 0;"
                    "__builtin_memcpy(&copy, p, bytes); hf_barrier(); return copy;",
                    "through a pointer into the private RAM of core 1"},
               Slip{"HF_WORD w[2];", "return hf_read(w + 1 + 7 * WRONG);", "an overrun"});
  const Explorer explorer;
  const std::string file = explorer.program(slip.globals, slip.body);
  explorer.passes(file, {"-DWRONG=0"});
  soc_json(0, file, {"--cores", "2", "-DWRONG=0"});
  CHECK_THAT(explorer.fails(file, "memory", {"-DWRONG=1"})["reason"],
             ContainsSubstring(slip.reason));
}

TEST_CASE("a flip that changes the output is a violation, and so is a word lost for good") {
  const Explorer explorer;
  const std::string globals = "HF_SHARED atomic_uint gain = 7;";
  const Words flip = {"--cores", "2", "--flips", "1", "--runs", "20"};
  const std::string sums = "unsigned sum = 0; for (int i = 0; i < 99; ++i) sum += gain;";
  CHECK(soc_json(1, explorer.program(globals, sums + "hf_print_number(sum);"), flip)["failure"] ==
        "output");
  soc_json(0, explorer.program(globals, sums + "hf_print_number(7);"), flip);

  const Words burst = {"--cores", "2", "--protect", "ecc", "--exact",
                       "--flips", "1", "--burst",   "2"};
  const std::string idles = "gain; for (volatile int i = 0; i < 300; ++i) {}";
  CHECK(soc_json(1, explorer.program(globals, idles), burst)["failure"] == "lost-word");
  soc_json(0, explorer.program(globals, idles + "hf_mend(0);"), burst);
}

TEST_CASE("firmware is known by a header that its own header includes, unless that is optional") {
  const Scratch scratch;
  const std::string main =
      scratch.write("main.c", "#include \"board.h\"\nint main(void) { return 0; }\n");
  scratch.write(
      "board.h",
      "#ifndef BOARD\n#define BOARD\n#include \"board.h\"\n#include <holdfast.h>\n#endif\n");
  CHECK(verb_json(0, {"explore", main}, {})["cpu"] == "picorv32");
  scratch.write("board.h", "// caf\xE9\n#ifdef __riscv\n#include <holdfast.h>\n#endif\n");
  CHECK(!verb_json(0, {"explore", main}, {}).contains("cpu"));
}

}  // namespace search
}  // namespace
}  // namespace holdfast::test
