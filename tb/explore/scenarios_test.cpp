// The tables of tb/explore/searches.md, run through the tool. The larger rows are soak tests.
#include <algorithm>
#include <iterator>
#include <nlohmann/json.hpp>
#include <sstream>

#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test::documented {
namespace {

using Json = nlohmann::json;
using Words = std::vector<std::string>;

constexpr std::uint64_t kMostQuickStates = 200'000;

/// "| `ARGUMENTS` | STATES | ..."
struct Row {
  Words arguments;
  std::uint64_t states = 0;
  std::uint64_t next_figure = 0;  // If there is one.

  bool has(const std::string& word) const {
    return std::find(arguments.begin(), arguments.end(), word) != arguments.end();
  }
};

std::vector<Row> rows_under(const std::string& heading) {
  std::istringstream page(file_bytes(source_dir() / "tb/explore/searches.md"));
  std::vector<Row> rows;
  bool inside = false;
  for (std::string line; std::getline(page, line);) {
    if (line.starts_with('#')) inside = line.ends_with("# " + heading);
    if (!inside || !line.starts_with("| `")) continue;
    const std::size_t end = line.find("` | ");
    std::istringstream words(line.substr(3, end - 3));
    std::string figures = line.substr(end + 4);
    std::erase(figures, ',');
    Row& row = rows.emplace_back(Row{{std::istream_iterator<std::string>(words), {}}});
    char bar = 0;
    std::istringstream(figures) >> row.states >> bar >> row.next_figure;
    REQUIRE(row.states > 0);
  }
  REQUIRE_FALSE(rows.empty());
  return rows;
}

Json json_of(Words arguments, const Words& more, int status) {
  arguments.insert(arguments.end(), more.begin(), more.end());
  const ToolResult result = tool(arguments);
  INFO(result.out << result.err);
  REQUIRE(result.status == status);
  return Json::parse(result.out);
}

void check_complete(bool quick) {
  for (const Row& row : rows_under("Complete and ok")) {
    if ((row.states <= kMostQuickStates) != quick) continue;
    CAPTURE(row.arguments);
    const Json found = json_of({"explore", "--json", "--jobs", "1"}, row.arguments, 0);
    CHECK(found["complete"] == true);
    CHECK(found["verdict"] == "ok");
    CHECK(found["states"] == row.states);
  }
}

void check_counterexamples(bool quick) {
  const Scratch scratch;
  const std::string file = scratch.path("found.replay");
  for (const Row& row : rows_under("Counterexamples")) {
    if ((row.states <= kMostQuickStates) != quick) continue;
    CAPTURE(row.arguments);
    const Json found =
        json_of({"explore", "--json", "--jobs", "1", "--backend", "model", "--save", file},
                row.arguments, 1);
    CHECK(found["states"] == row.states);
    const Json replayed = json_of({"replay", "--json", file}, {}, 1);
    CHECK(replayed["backend"] == "rtl");
    CHECK(replayed["failure"] == found["failure"]);
    // The search closes a cycle once, and a run spins until its patience ends.
    if (found["failure"] != "blocked") CHECK(replayed["reason"] == found["reason"]);
    CHECK(replayed["story"] == found["story"]);
  }
}

TEST_CASE("the scenarios are explored completely, and hold") { check_complete(true); }
TEST_CASE("the larger searches are complete too", "[.][soak]") { check_complete(false); }

TEST_CASE("each counterexample replays to the same violation on the RTL") {
  check_counterexamples(true);
}
TEST_CASE("the deeper counterexamples replay too", "[.][soak]") { check_counterexamples(false); }

TEST_CASE("the searches that are too large reach the documented depth", "[.][soak]") {
  for (const Row& row : rows_under("Too large")) {
    CAPTURE(row.arguments);
    const Json found = json_of({"explore", "--json", "--max-states", std::to_string(row.states)},
                               row.arguments, 3);
    CHECK(found["depth"] == row.next_figure);
  }
}

TEST_CASE("the tables leave out no scenario and no printed variant") {
  const std::vector<Row> wrong = rows_under("Counterexamples");
  std::vector<Row> right = rows_under("Complete and ok");
  for (const Row& row : rows_under("Too large")) right.push_back(row);
  for (const sim::detail::Scenario& scenario : sim::detail::builtin::all_scenarios()) {
    CAPTURE(scenario.name);
    const auto listed = [&](const std::vector<Row>& rows, bool as_printed) {
      return std::any_of(rows.begin(), rows.end(), [&](const Row& row) {
        return row.has(scenario.name) && row.has("--as-printed") == as_printed;
      });
    };
    CHECK(listed(scenario.broken ? wrong : right, false));
    if (scenario.has_as_printed) CHECK((listed(wrong, true) || listed(right, true)));
  }
}

TEST_CASE("with no size given, a search comes to a verdict") {
  const Json listed = json_of({"list", "--json"}, {}, 0);
  for (const Json& scenario : listed["scenarios"]) {
    const std::string name = scenario["name"];
    if (name == "consensus-random" || name == "quantum-multiprocessor") continue;
    CAPTURE(name);
    CHECK(tool({"explore", name, "--max-states", "500000"}).status == (scenario["broken"] ? 1 : 0));
  }
  CHECK(tool({"explore", "timed-mutex", "--as-printed", "--set", "bit=atomic"}).status == 1);
}

TEST_CASE("a variant that is broken on purpose is searched at the size of a run") {
  const auto size = [](const Words& more) {
    Words arguments = {"explore", "universal-sticky", "--json", "--max-states", "1"};
    return json_of(arguments, more, 3)["procs"];
  };
  CHECK(size({"--set", "bit=consensus"}) == 2);
  CHECK(size({"--set", "bit=consensus", "--set", "consensus=tas"}) > 2);
}

TEST_CASE("a register is searched with restarts, although its monitor cannot strike a call") {
  CHECK(json_of({"explore", "safe-bit", "--restart", "2", "--json"}, {}, 0)["complete"] == true);
}

TEST_CASE("weaker orderings are honoured by default, and otherwise said to be ignored") {
  const Words search = {"explore", "universal-recoverable", "--procs", "2", "--ops", "1", "--json"};
  CHECK(json_of(search, {"--memory", "sc"}, 0)["orderings_ignored"] == true);
  CHECK(json_of(search, {"--memory", "rc11"}, 0)["memory"] == "rc11");
  const Json weak = json_of(search, {}, 0);
  CHECK(weak["memory"] == "standard");
  CHECK(weak["orderings_ignored"] == false);
  CHECK(weak["executions"] > 1);
}

TEST_CASE("a counterexample is told, and written in every form") {
  const Scratch scratch;
  const ToolResult result =
      tool({"explore", "sticky-byte-naive", "--procs", "2", "--ops", "1", "--wave",
            scratch.path("a.fst"), "--html", scratch.path("a.html"), "--junit",
            scratch.path("a.xml"), "--history", scratch.path("a.jsonl")});
  CHECK(result.status == 1);
  CHECK_THAT(result.out, ContainsSubstring("played on rtl: the same violation") &&
                             ContainsSubstring("byte.bit["));
  CHECK_FALSE(file_bytes(scratch.path("a.fst")).empty());
  CHECK_THAT(file_bytes(scratch.path("a.html")), ContainsSubstring("sticky-byte-naive"));
  CHECK_THAT(file_bytes(scratch.path("a.xml")), ContainsSubstring("<failure"));
  CHECK(tool({"check", scratch.path("a.jsonl")}).status == 1);
}

TEST_CASE("without a counterexample, only the verdict is written") {
  const Scratch scratch;
  const std::string earlier = scratch.write("a.replay", "earlier");
  const ToolResult result = tool({"explore", "sticky-byte", "--max-states", "10", "--save", earlier,
                                  "--junit", scratch.path("a.xml")});
  CHECK(result.status == 3);
  CHECK_THAT(result.out, ContainsSubstring("no counterexample"));
  CHECK(file_bytes(earlier) == "earlier");
  CHECK_THAT(file_bytes(scratch.path("a.xml")), ContainsSubstring("<error"));
}

TEST_CASE("a file that cannot be written is refused before the search") {
  const Scratch scratch;
  const ToolResult result = tool(
      {"explore", "universal-sticky", "--procs", "8", "--save", scratch.path("missing/a.replay")});
  CHECK(result.status == 2);
  CHECK_THAT(result.err, ContainsSubstring("missing/a.replay"));
}

TEST_CASE("a cycle that is no violation is shown, saved and replayed") {
  const Scratch scratch;
  const std::string file = scratch.path("spin.replay");
  const Json found =
      json_of({"explore", "spinlock", "--procs", "2", "--ops", "1", "--json"}, {"--save", file}, 0);
  CHECK(found["progress"] == "spins");
  CHECK(found["played"]["agrees"] == true);
  CHECK_FALSE(found["story"].empty());
  CHECK(json_of({"replay", "--json", file}, {}, 0)["story"] == found["story"]);
}

}  // namespace
}  // namespace holdfast::test::documented
