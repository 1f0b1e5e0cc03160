#include "sim/bench/bench.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

#include "sim/bench/native_crew.hpp"
#include "sim/bench/output.hpp"
#include "sim/bench/page.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

using namespace bench;

/// Gives its values in turn, one for each repeat.
Contender scripted(const std::string& name, const std::vector<double>& values) {
  return {name, [values, next = std::size_t{0}]() mutable {
            return Sample{{values[next++ % values.size()]}};
          }};
}

std::vector<Row> compared(const Contender& subject, const std::vector<Contender>& peers,
                          std::optional<Target> target = {}) {
  Bench bench("suite", false);
  bench.compare({"case", {{"speed", "op/s"}}, subject, peers, target, 3});
  return bench.rows();
}

TEST_CASE("a ratio is the median of the ratios within each repeat, with their range") {
  const Row row = compared(scripted("ours", {2, 30, 8}), {scripted("theirs", {1, 3, 8})}).at(0);
  CHECK(std::array{row.ratio, row.least, row.most} == std::array{2.0, 1.0, 10.0});
  CHECK(std::array{row.subject_value, row.peer_value} == std::array{8.0, 3.0});
}

TEST_CASE("each repeat starts with another contender") {
  std::string order;
  const auto logged = [&](char name) {
    return Contender{{name}, [&order, name] { return order += name, Sample{{1}}; }};
  };
  compared(logged('a'), {logged('b'), logged('c')});
  CHECK(order == "abcbcacab");
}

TEST_CASE("a table has a column for each peer, and says what is missed or skipped") {
  const auto rows = compared(scripted("ours", {2000}),
                             {scripted("lock", {4000}), {.name = "other", .missing = "not built"}},
                             at_least(0.8));
  CHECK(as_tables(rows) ==
        "| speed | ours       | vs lock          | vs other | target        |\n"
        "| ----- | ---------- | ---------------- | -------- | ------------- |\n"
        "| case  | 2.00k op/s | 0.50 (0.50-0.50) | skipped  | MISSES >= 0.8 |\n"
        "\n"
        "- skipped: not built\n"
        "\n");
  CHECK(compared(scripted("ours", {1}), {scripted("lock", {2})}, at_most(0.8))[0].meets_target());
}

TEST_CASE("a wrong result or a value that is no number gives no ratio") {
  const Contender wrong{"liar", [] { return Sample{{1}, "lost an item"}; }};
  for (const Contender& peer : {wrong, scripted("liar", {NAN})}) {
    const auto rows = compared(scripted("ours", {1}), {peer});
    CHECK(rows.at(0).status == Row::Status::wrong);
    CHECK_THAT(as_tables(rows), ContainsSubstring("- WRONG (case): liar"));
    CHECK_FALSE(nlohmann::json::parse(as_json(rows, false, true))["rows"][0].contains("ratio"));
  }
}

/// For one thread. With `kForgets` it answers its third operation and then undoes it.
template <class Object, bool kForgets>
struct Unshared {
  struct Handle {
    ResultOf<Object> apply(const OperationOf<Object>& operation) {
      if (kForgets && ++shared->calls == 3) return Object(shared->object).apply(operation);
      return shared->object.apply(operation);
    }
    Unshared* shared;
  };
  explicit Unshared(unsigned /*threads*/) {}
  Handle join() { return {this}; }

  Object object{};
  unsigned calls = 0;
};

TEMPLATE_TEST_CASE("a workload notices one lost update", "", CounterLoad, QueueLoad, MapLoad) {
  using Object = typename TestType::Object;
  const Shape shape{.seconds = 0.001};
  CHECK(measure_crew<TestType, Unshared<Object, false>>(shape).wrong.empty());
  CHECK_FALSE(measure_crew<TestType, Unshared<Object, true>>(shape).wrong.empty());
}

TEST_CASE("a page keeps its prose, replaces a suite's block and gains a section for a new suite") {
  const Scratch scratch;
  const std::string before = "Intro\n<!-- bench a -->\nold\n<!-- end bench -->\nEnd\n";
  const std::string path = scratch.write("page.md", before);
  for (int round = 0; round < 2; ++round) {
    Page page(path);
    page.set_block("a", "new\n");
    page.set_block("a-b", "more\n");
    if (round == 0) CHECK(file_bytes(path) == before);
    page.save();
    CHECK(file_bytes(path) ==
          "Intro\n<!-- bench a -->\n\nnew\n\n<!-- end bench -->\nEnd\n"
          "\n## a-b\n\n<!-- bench a-b -->\n\nmore\n\n<!-- end bench -->\n");
  }
}

TEST_CASE("a block that names metrics shows only those") {
  const Scratch scratch;
  const Page page(
      scratch.write("page.md", "<!-- bench a-b: time, peak size -->\n<!-- end bench -->"));
  CHECK((page.has_block("a-b") && !page.has_block("a")));
  CHECK((page.shows("a-b", "time") && page.shows("a-b", "peak size") && page.shows("a", "rate")));
  CHECK_FALSE(page.shows("a-b", "rate"));
}

TEST_CASE("a block without an end is refused with its line, so that no prose is lost") {
  const Scratch scratch;
  const std::string rest = GENERATE("", "<!-- bench b -->\n<!-- end bench -->\n");
  CHECK_THROWS_WITH(Page(scratch.write("page.md", "Intro\n<!-- bench a -->\nProse\n" + rest)),
                    ContainsSubstring("page.md:2: this block has no '<!-- end bench -->'"));
}

TEST_CASE("a quick run of the native suites checks every contender's results") {
  const ToolResult result = tool({"bench", "native", "NATIVE-WORK", "stalled", "latency", "std-map",
                                  "interprocess", "--quick", "--json"});
  REQUIRE(result.status == 0);
  const auto report = nlohmann::json::parse(result.out);
  CHECK(report["complete"] == true);
  CHECK(report["rows"].size() > 100);
  for (const auto& row : report["rows"]) CHECK(row["status"] != "wrong");
}

TEST_CASE("the contenders of the simulator's suites agree in a quick run") {
  const ToolResult result = tool({"bench", "simulation", "simulation-growth", "check", "inject",
                                  "pruning", "explore", "programs", "--quick"});
  CAPTURE(result.out, result.err);
  CHECK(result.status == 0);
}

TEST_CASE("an unknown suite is one line that names the nearest") {
  const ToolResult result = tool({"bench", "nativ"});
  CHECK(result.status == 2);
  CHECK(result.out.empty());
  CHECK_THAT(result.err,
             ContainsSubstring("unknown suite 'nativ'") && ContainsSubstring("'native'"));
}

}  // namespace
}  // namespace holdfast::test
