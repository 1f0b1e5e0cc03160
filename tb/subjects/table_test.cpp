/// Walks the table of what each subject can do, through the tool.
#include <map>
#include <regex>

#include "sim/engine/subject/flags.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

using namespace sim::detail;
using engine::Verb;
using Words = std::vector<std::string>;

constexpr const char* kFlagged = R"(
#if defined FLAGGED || !defined __GNUC_PATCHLEVEL__ || __has_include("flagged.h")
#error flagged
#endif
#include <assert.h>
#include <stdatomic.h>
)";

constexpr const char* kProgram = R"(
#include <pthread.h>
atomic_int count;
void* add(void* none) { for (int i = 0; i < 4; ++i) count = count + 1; return none; }
int main(int words, char** arguments) {
  assert(words == 1);
  pthread_t other;
  pthread_create(&other, 0, add, 0);
  add(0);
  pthread_join(other, 0);
  assert(count > LOST);
}
)";

constexpr const char* kFirmware = R"(
#include <holdfast.h>
HF_SHARED atomic_uint next;
int main(void) {
  for (int i = 0; i < 9; ++i) { hf_call("add", 1); hf_return(atomic_fetch_add(&next, 1)); }
}
)";

constexpr const char* kRacyFirmware = R"(
#include <holdfast.h>
HF_SHARED atomic_uint next;
int main(void) { hf_call("add", 1); const unsigned old = next; next = old + 1; hf_return(old); assert(next == old + 1); }
)";

constexpr const char* kDesign = R"(
`ifdef FLAGGED
flagged
`endif
module sum(input clk, rst, tick, clear, input [3:0] byte_i, output logic [3:0] sum_o, output odd_o);
  logic [3:0] last, unread;
  always @(posedge clk) unread <= byte_i;
  always @(posedge clk) {last, sum_o} <= rst ? 0 : {byte_i, sum_o + (last & byte_i)};
  assign odd_o = ^sum_o;
endmodule
)";

/// Files, a value for each flag that changes what comes of them, and the commands for a column.
class Bench {
 public:
  Bench() {
    scratch_.write("program.c", std::string(kFlagged) + kProgram);
    scratch_.write("firmware.c", std::string(kFlagged) + kFirmware);
    scratch_.write("racy.c", std::string(kFlagged) + kRacyFirmware);
    scratch_.write("design.sv", kDesign);
    std::filesystem::create_directory(scratch_.path("include"));
    scratch_.write("include/flagged.h", "");
  }

  Words command(const engine::Column& column, Verb verb) const {
    Words words = subject(column, verb != Verb::run && verb != Verb::inject);
    if (verb == Verb::replay) words = {saved(column)};
    if (verb == Verb::replay && column.native) words.insert(words.end(), {"--backend", "native"});
    words.insert(words.begin(), engine::kVerbNames.at(static_cast<std::size_t>(verb)));
    if (verb == Verb::inject && !column.native) words.insert(words.end(), {"--trials", "20"});
    words.emplace_back("--json");
    return words;
  }

  Words given(const engine::TaskFlag& flag, const engine::Column& column) const {
    const bool firmware = column.letter == 'F';
    const std::map<std::string, std::string> values = {
        {"-D", "FLAGGED"},
        {"-U", "__GNUC_PATCHLEVEL__"},
        {"-I", scratch_.path("include")},
        {"--cflag", "-DFLAGGED"},
        {"--backend", "model"},
        {"--procs", "4"},
        {"--ops", "3"},
        {"--object", "queue"},
        {"--cores", "2"},
        {"--cpu", "vexriscv"},
        {"--model", "counter"},
        {"--set", firmware ? "WordCells=1" : "bits=3"},
        {"--schedule", "solo"},
        {"--crash-at", "0@1"},
        {"--reset", "0@100"},
        {"--jitter", "50"},
        {"--flip", column.letter == 'D' ? "last@1" : "byte@1"},
        {"--targets", "bus"},
        {"--scramble", "ones"},
        {"--protect", "tmr"},
        {"--memory", "sc"},
        {"--shard", "1/2"},
        {"--timeout", "1e-9"},
        {"--crash", "1"},
        {"--runs", "5"},
        {"--max-memory", "1"},
        {"--max-states", "1"},
        {"--max-executions", "1"},
        {"--max-cycles", "1"}};
    if (flag.value.empty()) return {flag.name};
    if (flag.value == "FILE") return {flag.name, output()};
    return {flag.name, values.contains(flag.name) ? values.at(flag.name) : "2"};
  }

  std::string output() const { return scratch_.path("output"); }

 private:
  Words subject(const engine::Column& column, bool failing) const {
    if (column.letter == 'S') return {failing ? "sticky-byte-naive" : "sticky-byte"};
    if (column.letter == 'F') return {scratch_.path(failing ? "racy.c" : "firmware.c")};
    if (column.letter == 'H') return {scratch_.path("firmware.c"), "--backend", "native"};
    if (column.letter == 'D') return {scratch_.path("design.sv"), "--top", "sum", "--cycles", "9"};
    Words words = {scratch_.path("program.c"), failing ? "-DLOST=7" : "-DLOST=0"};
    if (column.native) words.insert(words.end(), {"--backend", "native"});
    return words;
  }

  std::string saved(const engine::Column& column) const {
    std::string path = scratch_.path(std::string{column.letter} + ".replay");
    if (column.kind == engine::SubjectKind::firmware) {
      return scratch_.write(
          "F.replay",
          R"({"format":"holdfast-replay","version":2,"kind":"firmware",)"
          R"("names":["firmware.c"],"flags":[],"arguments":[],"verdict":"ok","reason":"","steps":0})");
    }
    Words words = subject({column.letter, column.kind, false}, true);
    words.insert(words.begin(), "run");
    const bool is_design = column.letter == 'D';
    words.insert(words.end(),
                 {is_design ? "--flip" : "--runs", is_design ? "sum_o@3" : "1000", "--save", path});
    if (!std::filesystem::exists(path)) REQUIRE(tool(words).status == 1);
    return path;
  }

  Scratch scratch_;
};

Words operator+(Words words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

/// All that a command says, less what differs between two runs or only repeats the command.
std::string said(const ToolResult& result) {
  static const std::regex kUnstable("\"(seconds|bytes|command)\": .*");
  return std::regex_replace(result.out, kUnstable, "") + result.err;
}

/// These decide how the work is done, or bound what these small subjects never reach.
bool has_no_effect_to_see(const std::string& flag, const engine::Column& column, Verb verb) {
  if (flag == "--memory")
    return column.letter == 'S' || verb != Verb::explore;       // sc is the default.
  if (flag == "--max-executions") return column.letter == 'S';  // It has no weak orderings.
  if (column.letter == 'D' && (flag == "-U" || flag == "-I")) return true;  // It includes nothing.
  if (flag == "--backend") return verb == Verb::inject;
  if (flag == "--bound") return column.letter == 'F';      // It takes no interrupts.
  if (flag == "--no-reduce") return column.letter == 'P';  // Its first execution fails.
  return flag == "--jobs" || flag == "--no-scoreboard" || flag == "--max-memory" ||
         flag == "--timeout";
}

bool changes_the_soc(const std::string& flag) {
  return flag == "--cores" || flag == "--cpu" || flag == "--exact" || flag == "--set" ||
         flag == "--protect";
}

/// What a flag needs beside it in order to show.
Words company_of(const std::string& flag, Verb verb) {
  if ((flag == "--runs" || flag == "--model") && verb == Verb::inject) return {"--trials", "500"};
  if (flag == "--protect" && verb == Verb::run) return {"--flips", "3"};
  if (flag == "--as-printed" && verb != Verb::explore)
    return {"--set", "bits=2", "--runs", "999", "--procs", "8"};
  return {};
}

TEST_CASE("each verb and flag either changes the outcome or is refused with its reason") {
  const Bench bench;
  for (const engine::Column& column : engine::columns()) {
    if (column.kind == engine::SubjectKind::port) continue;
    for (const Verb verb : {Verb::run, Verb::inject, Verb::explore, Verb::replay}) {
      const engine::Task task{.verb = verb,
                              .origin = {column.kind},
                              .options = {column.native ? Backend::native : Backend::rtl}};
      const Words command = bench.command(column, verb);
      const ToolResult plain = tool(command);
      CAPTURE(command, plain.err);
      if (const std::string why = refusal(task); !why.empty()) {
        CHECK(plain.status == 2);
        CHECK_THAT(plain.err, ContainsSubstring(why));
        continue;
      }
      REQUIRE(plain.status < 2);
      CHECK_THAT(plain.out, ContainsSubstring("\"assumptions\": ["));
      const std::string help = tool(command + Words{"--help"}).out;

      for (const engine::TaskFlag& flag : engine::task_flags()) {
        std::filesystem::remove(bench.output());
        const std::string why = refusal(task, flag);
        // Each would build another simulator. tb/soc/campaign_test.cpp has campaigns with them.
        if (column.letter == 'F' && verb == Verb::inject && changes_the_soc(flag.name)) continue;
        const Words company = why.empty() ? company_of(flag.name, verb) : Words{};
        const ToolResult result = tool(command + company + bench.given(flag, column));
        CAPTURE(flag.name, result.err);
        const bool listed = help.find("  " + flag.name + " ") != std::string::npos;
        if (verb != Verb::replay) CHECK(listed == why.empty());
        if (!why.empty()) {
          CHECK_FALSE(why.ends_with(": "));
          CHECK(result.status == 2);
          CHECK_THAT(result.err, ContainsSubstring(why));
        } else if (flag.value == "FILE") {
          CHECK(std::filesystem::exists(bench.output()));
        } else if (!has_no_effect_to_see(flag.name, column, verb)) {
          CHECK(said(result) != said(company.empty() ? plain : tool(command + company)));
        }
      }
    }
  }
}

TEST_CASE("a time limit ends every verb, with no verdict") {
  const Scratch scratch;
  const std::string spins = scratch.write("spins.c", "int main(void) { for (;;) {} }");
  const std::string firmware = scratch.write(
      "soc.c", "#include <holdfast.h>\nint main(void) { while (hf_cycles() != 1) {} }");
  const std::string counter = (source_dir() / "sim/bench/programs/counter.c").string();
  REQUIRE(tool({"run", "sticky-byte", "--save", scratch.path("saved")}).status == 0);
  for (const Words& command :
       std::vector<Words>{{"run", "universal-sticky", "--ops", "1000000"},
                          {"run", "sticky-byte", "--runs", "1000000000"},
                          {"run", spins, "--backend", "native"},
                          {"run", firmware, "--max-cycles", "100000000000"},
                          {"inject", "universal-cas", "--protect", "tmr", "--targets", "cells",
                           "--trials", "1000000000"},
                          {"explore", "universal-sticky", "--procs", "3"},
                          {"explore", counter, "-DN=8", "-DK=4"},
                          {"replay", scratch.path("saved"), "--timeout", "1e-9"}}) {
    CAPTURE(command);
    CHECK(tool(command[0] == "replay" ? command : command + Words{"--timeout", "0.1"}).status == 3);
  }
}

TEST_CASE("an assumption is in the text, the JSON, the JUnit file and the page") {
  const Bench bench;
  const Scratch scratch;
  const Verb verb = GENERATE(Verb::run, Verb::inject);
  Words command =
      bench.command(engine::column_of({.origin = {engine::SubjectKind::program}}), verb) +
      Words{"-DNDEBUG", "--junit", scratch.path("x"), "--html", scratch.path("h")};
  const std::string json = tool(command).out;
  std::erase(command, "--json");
  for (const std::string& report :
       {json, tool(command).out, file_bytes(scratch.path("x")), file_bytes(scratch.path("h"))}) {
    CHECK_THAT(report, ContainsSubstring("NDEBUG leaves them out"));
  }
}

}  // namespace
}  // namespace holdfast::test
