// Flips of any stored bit of the SoC, through the tool.

#include <set>

#include "tb/soc/soc_support.hpp"

namespace holdfast::test {
namespace campaign_test {
namespace {

Words operator+(Words words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

nlohmann::json report(const Words& command) {
  const ToolResult result = tool(command + Words{"--json"});
  CAPTURE(command, result.err);
  REQUIRE(result.status < 2);
  return nlohmann::json::parse(result.out);
}

/// The smallest SoC for the ticket machine, since each is a simulator to build.
Words tickets(const std::string& verb, const std::string& protect) {
  return {verb,    example("tickets.cpp"), "-DROUNDS=1", "--cores", "2", "--model", "counter",
          "--set", "RamBytes=8192",        "--protect",  protect};
}

std::string flip_of(const nlohmann::json& failure) {
  std::string flip = failure["command"];
  flip.erase(0, flip.rfind(' ') + 1);
  std::erase(flip, '\'');
  return flip;
}

void check_pruning(const Words& command) {
  nlohmann::json pruned = report(command);
  nlohmann::json plain = report(command + Words{"--no-prune"});
  CAPTURE(command, pruned["masked"], plain["masked"]);
  CHECK(pruned["masked"] < pruned["trials"]);
  pruned.erase("simulated");
  plain.erase("simulated");
  CHECK((pruned == plain));
}

const std::string kPrinter =
    c_program("HF_SHARED unsigned first = 1, second = 2; volatile unsigned own = 4;",
              "if (hf_core() == 0) printf(\"%u\\n\", first + second + own); return 0;");

TEST_CASE("a campaign on firmware ranks signals, variables and lines") {
  const Scratch scratch;
  const std::string file = scratch.write("printer.c", "#include <stdio.h>\n" + kPrinter);
  const auto failing = [&](const char* targets, const char* trials) {
    std::set<std::string> names;
    const nlohmann::json campaign =
        report({"inject", file, "--targets", targets, "--trials", trials});
    for (const auto& cell : campaign["vulnerable"]) names.insert(cell["cell"].get<std::string>());
    CHECK(campaign["detected"] == 0);
    return names;
  };
  CHECK(failing("cells", "1000") == std::set<std::string>{"shared: first", "shared: second"});
  CHECK(failing("cores", "200").contains("soc.g_axi.g_core[0].core.cpu.cpuregs"));
  const auto is_line = [](const std::string& name) { return name.ends_with("printer.c:4"); };
  CHECK(std::ranges::any_of(failing("ram", "600"), is_line));
  CHECK(tool({"inject", file, "--targets", "bus"}).status == 2);
}

TEST_CASE("the command of a SoC's failure repeats it, with waves and a replay file") {
  const Scratch scratch;
  const Words firmware = {example("counter.c"), "-DROUNDS=1"};
  const Words campaign = Words{"inject", "--trials", "40"} + firmware;
  check_pruning(campaign);
  const nlohmann::json failures = report(campaign)["failures"];
  REQUIRE(failures.size() >= 3);
  const Words files = {"--save", scratch.path("saved"), "--wave", scratch.path("run.vcd")};
  for (std::size_t i = 0; i < 3; ++i) {
    const nlohmann::json run =
        report(Words{"run", "--flip", flip_of(failures[i])} + firmware + files);
    CHECK(run["verdict"] == "violation");
    if (i == 0) CHECK(report({"replay", scratch.path("saved")})["reason"] == run["reason"]);
  }
  CHECK_THAT(file_bytes(scratch.path("run.vcd")), ContainsSubstring("reg_next_pc"));
}

TEST_CASE("firmware that fails without flips is refused") {
  const Scratch scratch;
  const ToolResult result = tool({"inject", scratch.write("bad.c", c_program("", "return 3;"))});
  CHECK(result.status == 2);
  CHECK_THAT(result.err, ContainsSubstring("it returned 3"));
}

TEST_CASE("a flip in one core of a pair raises the alarm, and no ticket is lost") {
  const nlohmann::json run =
      report(tickets("run", "lockstep") +
             Words{"--flip", "soc.g_axi.g_core[1].g_pair.twin.cpu.reg_next_pc:5@2000"});
  CHECK(run["verdict"] == "ok");
  CHECK(run["alarms"] == 1);
  CHECK(run["cores"][0]["resets"] == 0);
  CHECK(run["cores"][1]["resets"] == 1);

  const nlohmann::json campaign = report(tickets("inject", "lockstep") + Words{"--trials", "2000"});
  CHECK(campaign["verdict"] == "ok");
  CHECK(campaign["recovered"] > 20);
  check_pruning(tickets("inject", "lockstep") + Words{"--trials", "60", "--targets", "cores"});
}

TEST_CASE("firmware that cannot restart fails only with the alarm raised") {
  const Scratch scratch;
  const std::string file =
      scratch.write("once.c", "#include <stdatomic.h>\n" +
                                  c_program("HF_SHARED atomic_uint count;",
                                            "++count; hf_barrier(); return count != hf_cores();"));
  const nlohmann::json campaign =
      report({"inject", file, "--cores", "2", "--set", "RamBytes=8192", "--protect", "lockstep",
              "--targets", "cores", "--trials", "500"});
  CHECK(campaign["detected"] > 0);
  CHECK(campaign["detected"] == campaign["violated"].get<int>() + campaign["hung"].get<int>());
}

TEST_CASE("no flip gets through pairs of either core, and some get through single ones",
          "[.][soak]") {
  const Words sample = {"--cpu", GENERATE("picorv32", "vexriscv"), "--trials", "100000"};
  CHECK(report(tickets("inject", "lockstep") + sample)["verdict"] == "ok");
  CHECK(report(tickets("inject", "ecc") + sample)["verdict"] == "violation");
}

TEST_CASE("pruning changes no count in a large sample of the cores' flips", "[.][soak]") {
  check_pruning(tickets("inject", GENERATE("none", "lockstep")) +
                Words{"--targets", "cores", "--trials", "5000"});
}

}  // namespace
}  // namespace campaign_test
}  // namespace holdfast::test
