#include <zlib.h>

#include <nlohmann/json.hpp>

#include "sim/check/history_writer.hpp"
#include "tb/check/samples.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

using nlohmann::json;

std::vector<int> lines_in(const json& operations) {
  std::vector<int> lines;
  for (const json& operation : operations) lines.push_back(operation.at("line"));
  return lines;
}

json only_result(const ToolResult& result) { return json::parse(result.out).at("results").at(0); }

/// Forty pushes with repeated values overlap, so a search must try their every order.
std::string hard_history() {
  std::string text = "# @object atomic-stack\n";
  for (int i = 0; i < 40; ++i)
    text += "[" + std::to_string(i) + "] call push(" + std::to_string(i / 2) + ")\n";
  for (int i = 0; i < 40; ++i) text += "[" + std::to_string(i) + "] return\n";
  return text + "[40] call pop\n[40] return empty\n";
}

TEST_CASE("check explains a violation by a few operations and their lines") {
  const ToolResult stale = tool({"check", kSamples[1].path(), "--model", "cas-register", "--json"});
  CHECK(stale.status == 1);
  CHECK(lines_in(only_result(stale).at("conflict")) == std::vector{4, 9, 13, 15});
  CHECK(only_result(stale).at("operations") == 7);

  const ToolResult stack = tool({"check", kSamples[4].path()});
  CHECK(stack.status == 1);
  CHECK_THAT(stack.out, ContainsSubstring("no order explains pop() -> a by p0 at line 10") &&
                            ContainsSubstring("push(c)") && !ContainsSubstring("push(b)  ") &&
                            ContainsSubstring("longest prefix"));
}

TEST_CASE("check prints the order of a history from standard input") {
  const ToolResult result =
      tool({"check", "-", "--model", "kv", "--order", "--json"}, file_bytes(kSamples[3].path()));
  CHECK(result.status == 0);
  CHECK(lines_in(only_result(result).at("order")) == std::vector{2, 1, 3, 7});
}

TEST_CASE("a file that cannot be read costs no other file its verdict") {
  const Scratch scratch;
  const std::string bad = scratch.write("bad\xE9.log", "# @object atomic-stack\n[1] return\n");
  const std::string junit = scratch.path("report.xml");
  const ToolResult result = tool({"check", bad, kSamples[0].path(), "--json", "--junit", junit});
  CHECK(result.status == 2);
  CHECK_THAT(result.err, ContainsSubstring(".log:2: a completion with no call"));
  CHECK(only_result(result).at("verdict") == "ok");
  CHECK(json::parse(result.out).at("errors").size() == 1);
  CHECK_THAT(file_bytes(junit), ContainsSubstring("tests=\"2\""));
}

TEST_CASE("an empty file is ok, with a warning") {
  const ToolResult result = tool({"check", "-", "--json"});
  CHECK(result.status == 0);
  CHECK(only_result(result).at("operations") == 0);
  CHECK(only_result(result).at("warnings").size() == 1);
}

TEST_CASE("check reads gzip, and refuses it cut off") {
  const Scratch scratch;
  const std::string path = scratch.path("history.gz");
  // Two members, as when a log is appended to.
  const std::string text = file_bytes(kSamples[4].path());
  for (const std::string& part : {text.substr(0, 30), text.substr(30)}) {
    gzFile file = gzopen(path.c_str(), "ab");
    gzputs(file, part.c_str());
    gzclose(file);
  }
  CHECK(tool({"check", path}).status == 1);
  const std::string packed = file_bytes(path);
  const ToolResult cut = tool({"check", "-"}, packed.substr(0, packed.size() - 9));
  CHECK(cut.status == 2);
  CHECK_THAT(cut.err, ContainsSubstring("gzip data is cut off"));
}

TEST_CASE("the page shows the nemesis, and what went unchecked") {
  const Scratch scratch;
  const std::string page = scratch.path("page.html");
  tool({"check", kSamples[1].path(), "--model", "cas-register", "--html", page});
  CHECK_THAT(file_bytes(page), ContainsSubstring(R"("faults":[{"where":"start \"cut off n1\"")") &&
                                   ContainsSubstring("1 read of nil was not checked"));
}

TEST_CASE("past a budget the verdict is unknown") {
  const ToolResult late = tool({"check", "-", "--timeout", "0.01", "--json"}, hard_history());
  CHECK(late.status == 3);
  CHECK(only_result(late).at("verdict") == "unknown");
  const ToolResult full =
      tool({"check", "-", "--max-memory", "1", "--timeout", "600"}, hard_history());
  CHECK(full.status == 3);
  CHECK_THAT(full.out, ContainsSubstring("memory budget"));
}

TEST_CASE("check refuses bad flags, and never writes over a history") {
  const Scratch scratch;
  const std::string file = scratch.write("h.jsonl", file_bytes(kSamples[0].path()));
  const auto [flag, value, message] = GENERATE_COPY(
      table<std::string, std::string, std::string>({{"--model", "qeueu", "did you mean 'queue'"},
                                                    {"--timeout", "soon", "--timeout"},
                                                    {"--timeout", "-1", "--timeout"},
                                                    {"--html", "", "would be overwritten"}}));
  const ToolResult result = tool({"check", file, flag, value.empty() ? file : value});
  CHECK(result.status == 2);
  CHECK_THAT(result.err, ContainsSubstring(message));
  CHECK(file_bytes(file) == file_bytes(kSamples[0].path()));
}

TEST_CASE("the history of every scenario is read back, and judged as the run was") {
  using namespace sim::detail;
  for (const Scenario& scenario : builtin::all_scenarios()) {
    std::vector<std::string> objects = scenario.objects;
    if (objects.empty()) objects.emplace_back();
    for (const std::string& object : objects) {
      Options options;
      options.backend = Backend::model;
      options.object = object;
      options.runs = scenario.broken ? 200 : 1;
      const engine::Run run = engine::sweep(scenario, options).last;
      INFO(scenario.name << " " << object << ": " << run.history.model);
      const engine::Experiment experiment(scenario, options);
      const Finding direct = experiment.program().property->judge(run.history, {});
      CHECK_NOTHROW([&] {
        const Recorded recorded = read_history("h", history_text(run.history), {});
        CHECK(recorded.operations() == run.history.operations.size());
        CHECK(recorded.judge({}).verdict == direct.verdict);
      }());
    }
  }
}

}  // namespace
}  // namespace holdfast::test
