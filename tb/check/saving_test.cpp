// A run with too many steps to store is saved as its seed and a digest of its history.

#include <algorithm>

#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

TEST_CASE("a long run is saved in one line, and plays back to the same history") {
  const Scratch scratch;
  const std::string saved = scratch.path("run.replay");
  std::vector<std::string> command = GENERATE(values<std::vector<std::string>>(
      {{"universal-bounded", "--ops", "300", "--schedule", "pct", "--crash", "1"},
       {"universal-recoverable", "--ops", "900", "--restart", "5", "--runs", "2"},
       {"stabilizing-bit", "--ops", "9000", "--scramble", "random", "--flips", "2"},
       {"quantum-cas", "--ops", "900", "--backend", "model"}}));
  command.insert(command.begin(), "run");
  command.insert(command.end(), {"--save", saved, "--history", scratch.path("first")});
  REQUIRE(tool(command).status == 0);
  std::string text = file_bytes(saved);
  CHECK(std::count(text.begin(), text.end(), '\n') == 1);
  CHECK(tool({"replay", saved, "--history", scratch.path("second")}).status == 0);
  CHECK((file_bytes(scratch.path("first")) == file_bytes(scratch.path("second"))));

  char& digit = text.at(text.find(R"("digest":")") + 12);
  digit = digit == '0' ? '1' : '0';
  const ToolResult changed = tool({"replay", scratch.write("changed.replay", text)});
  CHECK(changed.status == 2);
  CHECK_THAT(changed.err, ContainsSubstring("out of step"));
}

}  // namespace
}  // namespace holdfast::test
