/// Campaigns on users' own Verilog, through the tool.
#include <nlohmann/json.hpp>

#include "sim/subjects/design/pin_workload.hpp"
#include "sim/subjects/design/reference.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace design_test {
namespace {

using Words = std::vector<std::string>;

Words operator+(Words words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

std::string mixed_file() { return (source_dir() / "tb/faults/designs/mixed.sv").string(); }

Words mixed(const std::string& verb, const std::string& file = mixed_file()) {
  return {verb, file, "--top", "mixed", "--cycles", "100", "--alarm", "alarm_o"};
}

nlohmann::json report(const Words& command) {
  const ToolResult result = tool(command + Words{"--json"});
  CAPTURE(command, result.err);
  REQUIRE(result.status < 2);
  return nlohmann::json::parse(result.out);
}

TEST_CASE("a design's bits are those that it stores, and pruning changes no count") {
  const Words effort = GENERATE(Words{"--exhaustive"}, Words{"--trials", "3000", "--seed", "2"});
  nlohmann::json pruned = report(mixed("inject") + effort);
  nlohmann::json plain = report(mixed("inject") + effort + Words{"--no-prune", "--jobs", "1"});
  CHECK(pruned["simulated"] < plain["simulated"]);
  pruned.erase("simulated");
  plain.erase("simulated");
  CHECK((pruned == plain));
  if (effort.size() > 1) return;

  CHECK(pruned["trials"] == 123 * 100);
  std::map<std::string, std::uint64_t> failures;
  for (const auto& cell : pruned["vulnerable"]) failures[cell["cell"]] = cell["failures"];
  for (const char* shows :
       {"running_q", "buses[1].data", "table_q", "total", "stages", "early_q"}) {
    CHECK(failures[shows] > 0);
  }
  CHECK(failures["unread_q"] == 0);
  CHECK(pruned["detected"] == failures["rows_q"]);  // Only those rows have parity.
}

TEST_CASE("copies that a user has triplicated stay apart") {
  const Scratch scratch;
  const std::string file = scratch.write("voted.sv", R"(
module copy(input clk, rst, input [3:0] d, output reg [3:0] q);
  always @(posedge clk) q <= rst ? 0 : d;
endmodule
module voted(input clk, rst, output [3:0] o);
  wire [3:0] a, b, c;
  assign o = a & b | a & c | b & c;
  copy first(clk, rst, o + 4'd1, a), second(clk, rst, o + 4'd1, b), third(clk, rst, o + 4'd1, c);
endmodule)");
  const Words design = {file, "--top", "voted", "--cycles", "20"};
  CHECK(report(Words{"inject", "--exhaustive"} + design)["masked"] == 12 * 20);
  const Words run = Words{"run", "--flip", "first.q:2@5"} + design;
  CHECK(tool(run).status == 0);
  CHECK(tool(run + Words{"--flip", "third.q:2@5"}).status == 1);
}

TEST_CASE("the command of a design's failure repeats it, as does its replay file") {
  const Scratch scratch;
  const nlohmann::json campaign = report(mixed("inject") + Words{"--trials", "30", "--seed", "7"});
  REQUIRE(campaign["failures"].size() > 3);
  for (std::size_t i = 0; i < 3; ++i) {
    const nlohmann::json& failure = campaign["failures"][i];
    std::string flip = failure["command"];
    flip.erase(0, flip.rfind(' ') + 1);
    std::erase(flip, '\'');
    const Words files = {"--save", scratch.path("saved"), "--wave", scratch.path("run.vcd")};
    CHECK(report(mixed("run") + Words{"--seed", "7", "--flip", flip} + files)["reason"] ==
          failure["reason"]);
    CHECK(report({"replay", scratch.path("saved")})["reason"] == failure["reason"]);
  }
  CHECK_THAT(file_bytes(scratch.path("run.vcd")), ContainsSubstring("$scope module undisturbed"));
}

TEST_CASE("a design's shards merge, unless its source has changed") {
  const Scratch scratch;
  const std::string file = scratch.write("mixed.sv", file_bytes(mixed_file()));
  const Words all = mixed("inject", file) + Words{"--exhaustive"};
  for (const std::string part : {"1", "2", "3"}) {
    tool(all + Words{"--shard", part + "/3", "--out", scratch.path(part)});
  }
  CHECK(
      tool({"merge", scratch.path("1"), scratch.path("2"), scratch.path("3"), "--upset-rate", "9"})
          .out == tool(all + Words{"--upset-rate", "9"}).out);

  scratch.write("mixed.sv", file_bytes(mixed_file()) + "// Changed.\n");
  const ToolResult resumed = tool(all + Words{"--shard", "1/3", "--out", scratch.path("1")});
  CHECK(resumed.status == 2);
  CHECK_THAT(resumed.err, ContainsSubstring("versions of the sources"));
}

TEST_CASE("a design that cannot be judged is refused with the cause") {
  const auto [text, cause] = GENERATE(table<std::string, std::string>(
      {{"(input clk, rst, output reg q); always q <=", "does not elaborate"},
       {"(input tick, rst, output reg q); always @(posedge tick) q <= rst;", "no clear clock"},
       {"(input clk, clear, output reg q); always @(posedge clk) q <= clear;", "no clear reset"},
       {"(input clk, rst, other, output reg q); always @(posedge other) q <= rst;",
        "several clocks"},
       {"(input clk, rst, output reg q); reg h; always @(posedge clk) h <= !h; "
        "always @(posedge h) q <= !q;",
        "clocked by h"},
       {"(input clk, rst, output reg q); always @(posedge clk) q <= #1 rst;", "has a delay"},
       {"(input clk, rst, output reg q); always @(posedge clk) q <= $urandom;", "not repeatable"},
       {"(input clk, rst, output reg q); task t; reg kept; kept = !kept; q <= kept; endtask "
        "always @(posedge clk) t;",
        "reads 'kept' before it sets it"},
       {"(input clk, rst); reg q; always @(posedge clk) q <= rst;", "no output"},
       {"(input clk, rst, output q); reg m[2]; initial $readmemh(\"absent.hex\", m); assign q = "
        "m[rst];",
        "absent.hex"}}));
  const Scratch scratch;
  const std::string file = scratch.write("bad.sv", "module bad" + text + " endmodule\n");
  const ToolResult result = tool({"inject", file, "--top", "bad", "--cycles", "9"});
  CHECK(result.status == 2);
  CHECK_THAT(result.err, ContainsSubstring(cause));
}

TEST_CASE("unpacked structures and escaped names are flipped like any register") {
  const Scratch scratch;
  const std::string file = scratch.write("odd.sv", R"(
module odd(input clk, rst, input [3:0] d, output [4:0] q);
  struct { logic [3:0] first, second; } stages;
  logic \a$b.c[1] ;
  always @(posedge clk) {stages.first, stages.second, \a$b.c[1] } <= {d, stages.first, ^d};
  assign q = {stages.second, \a$b.c[1] };
endmodule)");
  const Words campaign = {"inject", file, "--top", "odd", "--cycles", "10", "--exhaustive"};
  CHECK(report(campaign)["violated"] == 9 * 10 - 4);  // The last flips of `first` come too late.
}

TEST_CASE("a design in UTF-16 reads as the clean one does") {
  const Scratch scratch;
  const std::string file = scratch.write("mixed.sv", as_utf16(file_bytes(mixed_file())));
  CHECK(report(mixed("inject", file))["vulnerable"] == report(mixed("inject"))["vulnerable"]);
}

TEST_CASE("state that the netlist has missed is noticed") {
  using namespace sim::detail;
  design::Elaborated elaborated({"--top-module", "mixed", mixed_file()});
  std::erase_if(elaborated.netlist.storage, [](const auto& one) { return one.name == "total"; });
  const engine::Task task{.design = {.top = "mixed", .cycles = 100}};
  const design::PinRoles roles(elaborated.netlist, task.design);
  const design::Simulator simulator(std::move(elaborated));
  CHECK_THROWS_WITH(design::Reference(design::PinWorkload(simulator, roles, task)),
                    ContainsSubstring("no flip could reach it"));
}

TEST_CASE("a pair lets flips through only if its comparison is broken") {
  const Scratch scratch;
  const std::string pair = scratch.write("pair.sv", R"(
module pair(input clk, rst_n, output [3:0] count, output alarm);
  logic running;
  logic [3:0] first, second;
  always_ff @(posedge clk) {first, second} <= running ? {first + 4'd1, second + 4'd1} : '0;
  hf_lockstep #(.Width(4)) lockstep(.clk_i(clk), .rst_ni(rst_n), .rst_no(running), .first_i(first),
      .second_i(`SECOND), .used_i(4'hF), .agreed_o(count), .distrust_i(1'b0), .alarm_o(alarm));
endmodule)");
  const auto silent = [&](const char* second) {
    const nlohmann::json campaign =
        report({"inject", pair, "-I", source_dir() / "rtl", "-D", second, "--top", "pair",
                "--cycles", "40", "--alarm", "alarm", "--exhaustive"});
    CHECK(campaign["detected"] > 0);
    return campaign["violated"].get<int>() - campaign["detected"].get<int>();
  };
  CHECK(silent("SECOND=second") == 0);
  CHECK(silent("SECOND={first[3],second[2:0]}") == 40);
}

TEST_CASE("a flip that a design does not have is refused") {
  for (const char* flip :
       {"totl@1", "total:4@1", "rows_q@1", "rows_q[7]@1", "total@100", "total[1]@1"}) {
    CAPTURE(flip);
    CHECK(tool(mixed("run") + Words{"--flip", flip}).status == 2);
  }
}

}  // namespace
}  // namespace design_test
}  // namespace holdfast::test
