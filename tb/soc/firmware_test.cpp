// Firmware on the cores' RTL. Each set of parameters costs the build of a simulator, so the quick
// cases share a few.

#include "tb/soc/soc_support.hpp"

namespace holdfast::test {
namespace {

using nlohmann::json;

void check_atomics(const std::string& cpu, unsigned cores) {
  const Words soc = {"--cpu", cpu, "--cores", std::to_string(cores)};
  const json mixed = soc_json(0, test_firmware("atomics.c"), soc);
  CHECK(mixed["cores"].size() == cores);
  CHECK(mixed["cores"][0]["output"] == std::to_string(5 * cores) + " rounds\n");
  CHECK(mixed["needs"]["WordBits"] == 64);

  const Scratch scratch;
  const std::string racy =
      scratch.write("racy.c", c_program("HF_SHARED _Atomic int count;",
                                        "for (int i = 0; i < 20; ++i) count = count + 1;"
                                        "hf_barrier(); return count != 20 * (int)hf_cores();"));
  const json caught = soc_json(1, racy, soc);
  CHECK(caught["failure"] == "exit");
  CHECK(caught["cores"][0]["exit"] == 1);
}

TEST_CASE("every atomic at every size gives exact totals, and a load then a store does not") {
  check_atomics("picorv32", 4);
  check_atomics("vexriscv", 2);
}

TEST_CASE("the atomics hold on both CPUs with 2, 4 and 8 cores", "[.][soak]") {
  check_atomics(GENERATE("picorv32", "vexriscv"), GENERATE(2U, 4U, 8U));
}

TEST_CASE("std::atomic works, with constructors, a heap and thread-local variables") {
  CHECK(soc_json(0, test_firmware("atomics.cpp"))["cores"][3]["output"] == "20\n");
}

TEST_CASE("atomics hold in interrupt handlers, under any vector") {
  const std::string file = test_firmware("interrupts.c");
  soc_json(0, file, {"-DBARE_VECTOR"});
  soc_json(0, file, {"--cpu", "vexriscv", "--cores", "2"});
  soc_json(0, file, {"-DRAW_WORDS"});
  soc_json(1, file, {"-DRAW_WORDS", "-DBARE_VECTOR"});
}

TEST_CASE("every cell works from C, and is cleared after a reset of the whole SoC") {
  const json once = soc_json(0, test_firmware("cells.c"));
  CHECK(once["needs"] == json::parse(R"({"Ports": 4, "WordBits": 32, "StickyCells": 2,
                                         "SafeSlots": 3, "RmwCells": 2, "WordCells": 4})"));
  // Every cell that the firmware first finds empty has been used by then.
  const std::string late = "all@" + std::to_string(once["cycles"].get<int>() - 20);
  CHECK(soc_json(0, test_firmware("cells.c"), {"--reset", late})["restarts"] == 4);
}

TEST_CASE("a shared variable is set once, whenever a core is reset") {
  const Scratch scratch;
  const std::string elf = scratch.path("once.elf");
  soc_json(
      0,
      scratch.write("once.c", c_program("HF_SHARED _Atomic unsigned seen = 0x100; int own = 7;",
                                        "seen |= 1U << hf_core(); if (own++ != 7) return 2;"
                                        "const uint32_t start = hf_cycles();"
                                        "while (hf_cycles() - start < 2000) continue;"
                                        "return seen != 0x10F;")),
      {"--no-run", "--elf", elf});
  for (int cycle = 0; cycle < 1600; cycle += 97) {
    CHECK(soc_json(0, elf, {"--reset", "0@" + std::to_string(cycle)})["restarts"] == 1);
  }
}

void check_survives_stops(const std::string& file, const std::string& model, unsigned runs,
                          Words flags = {}) {
  flags.insert(flags.end(),
               {"-DROUNDS=4", "--model", model, "--crash", "1", "--runs", std::to_string(runs)});
  const json sweep = soc_json(0, example(file), flags);
  CHECK(sweep["runs"] == runs);
  CHECK(sweep["crashes"] > runs / 2);
}

void check_examples(unsigned runs) {
  check_survives_stops("counter.c", "counter", runs);
  check_survives_stops("register.cpp", "register", runs);
  check_survives_stops("tickets.cpp", "counter", runs);
  check_survives_stops("queue.cpp", "queue capacity=4", runs);
  check_survives_stops("sticky.cpp", "counter", runs, {"--cores", "2", "--exact"});
}

TEST_CASE("the examples are linearizable with a core stopped") { check_examples(3); }
TEST_CASE("the examples are linearizable with a core stopped at 100 cycles", "[.][soak]") {
  check_examples(100);
}

TEST_CASE("a spinlock blocks when a core stops") {
  const json sweep =
      soc_json(1, example("spinlock.c"), {"--model", "counter", "--crash", "1", "--runs", "100"});
  CHECK(sweep["failure"] == "blocked");
  CHECK_THAT(sweep["reason"], ContainsSubstring("it waits for ever on 'lock', after core "));
  for (const json& core : sweep["cores"]) {
    if (core["state"] == "running") CHECK_THAT(core["where"], ContainsSubstring("spinlock.c:"));
  }
}

TEST_CASE("the sticky construction runs on a block with no words") {
  const json run = soc_json(0, example("sticky.cpp"), {"--cores", "2", "--exact"});
  CHECK(run["block"]["WordCells"] == 0);
  CHECK(run["block"] == run["needs"]);
  CHECK(run["startup_cycles"] < 2600);
}

void check_resets(unsigned runs) {
  const json sweep = soc_json(
      0, example("tickets.cpp"),
      {"-DROUNDS=20", "--model", "counter", "--restart", "25", "--runs", std::to_string(runs)});
  CHECK(sweep["restarts"] > 20 * runs);
  CHECK(sweep["struck"] > 0);
  CHECK(sweep["operations"] == 80 * runs);
}

TEST_CASE("resets lose and repeat no ticket") { check_resets(4); }
TEST_CASE("1,000 resets lose and repeat no ticket", "[.][soak]") { check_resets(50); }

TEST_CASE("a recovery that miscounts is caught") {
  const Scratch scratch;
  const std::string forgetful =
      scratch.write("forgetful.c", c_program("HF_SHARED _Atomic unsigned next;",
                                             "hf_recovered(0, 0); for (int i = 0; i < 50; ++i) {"
                                             "hf_call(\"add\", 1); hf_return(next++); }"));
  CHECK(soc_json(1, forgetful, {"--reset", "1@3000"})["failure"] == "recovery");
}

TEST_CASE("a core that comes back to any other construction is refused") {
  const Scratch scratch;
  const std::string head =
      "#include <holdfast/firmware.hpp>\n#include <holdfast/registers/bits.hpp>\n";
  const std::string loop = "for (int i = 0; i < 200 && hf_core() == 0; ++i) ";
  const std::string object = scratch.write(
      "object.cpp", head + "HF_OBJECT(bit, holdfast::LamportBit, 0, 1);\nint main() { " + loop +
                        "bit->write(bit.port(), i % 2); }");
  soc_json(0, object, {"--reset", "1@2000"});
  CHECK_THAT(soc_json(1, object, {"--reset", "0@2000"})["reason"],
             ContainsSubstring("object.cpp:4: it was reset, and must not come back to 'bit'"));

  const std::string port = scratch.write(
      "port.cpp", head + "int main() { holdfast::MmioPort port{holdfast::DeviceBus(HF_BASE)};" +
                      loop +
                      "holdfast::Fixed<holdfast::LamportBit, 0, 1>::object.write(port, i % 2); }");
  CHECK_THAT(soc_json(1, port)["reason"],
             ContainsSubstring("safe bit 0, which the firmware has not declared"));
  CHECK_THAT(soc_json(1, port, {"--reset", "0@4000", "--set", "SafeSlots=1024"})["reason"],
             ContainsSubstring("lost its private state"));
}

TEST_CASE("flips break a plain block, and not a protected one") {
  const Words flips = {"--model", "counter", "--flips", "3", "--runs", "5"};
  const json plain = soc_json(1, example("counter.c"), flips);
  CHECK(plain["failure"] == "history");

  const Words coded = {"--model", "counter", "--cores", "2", "--protect",
                       "ecc",     "--exact", "--flips", "1"};
  const auto with = [&](Words more) {
    more.insert(more.begin(), coded.begin(), coded.end());
    return more;
  };
  const json corrected = soc_json(0, example("counter.c"), with({"--runs", "20"}));
  CHECK(corrected["corrections"] > 10);
  const json flagged = soc_json(1, example("counter.c"), with({"--burst", "2"}));
  CHECK(flagged["failure"] == "bus-error");
  CHECK(flagged["detected"] == true);
}

TEST_CASE("triplication masks flips in every bank", "[.][soak]") {
  const json sweep = soc_json(0, test_firmware("cells.c"),
                              {"--protect", "tmr", "--exact", "--flips", "1", "--runs", "200"});
  CHECK(sweep["corrections"] > 100);
}

TEST_CASE("a stabilizing register recovers from flips that a plain model rejects") {
  const Words flips = {"-DROUNDS=10", "--flips", "10", "--runs", "10", "--model"};
  const auto under = [&](const char* model) {
    Words flags = flips;
    flags.emplace_back(model);
    return flags;
  };
  soc_json(0, example("register.cpp"), under("0-stabilizing-register"));
  soc_json(1, example("register.cpp"), under("register"));
}

}  // namespace
}  // namespace holdfast::test
