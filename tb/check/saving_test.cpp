// A run with too many steps to store is saved as a tape of its decisions.

#include "sim/base/random.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

TEST_CASE("a long run is saved compactly, and plays back to the same history under any seed") {
  const Scratch scratch;
  std::vector<std::string> command = GENERATE(values<std::vector<std::string>>(
      {{"universal-bounded", "--ops", "300", "--schedule", "pct", "--crash", "2"},
       {"universal-bounded", "--ops", "200", "--object", "queue", "--protect", "tmr", "--flips",
        "2"},
       {"universal-recoverable", "--ops", "900", "--restart", "400", "--runs", "2"},
       {"stabilizing-bit", "--ops", "9000", "--scramble", "random", "--flips", "2"},
       {"quantum-cas", "--ops", "900", "--backend", "model"}}));
  CAPTURE(command);
  command.insert(command.begin(), "run");
  command.insert(command.end(), {"--seed", "77", "--save", scratch.path("saved"), "--history",
                                 scratch.path("first")});
  REQUIRE(tool(command).status == 0);
  std::string text = file_bytes(scratch.path("saved"));
  REQUIRE(text.find(R"("moves":)") != std::string::npos);
  CHECK(text.size() < 500'000);
  text.at(text.find(R"("--seed","7)") + 10) = '3';
  CHECK(
      tool({"replay", scratch.write("played", text), "--history", scratch.path("second")}).status ==
      0);
  CHECK((file_bytes(scratch.path("first")) == file_bytes(scratch.path("second"))));
}

TEST_CASE("a tape that is cut off or damaged is refused") {
  const Scratch scratch;
  REQUIRE(
      tool({"run", "universal-bounded", "--ops", "200", "--save", scratch.path("saved")}).status ==
      0);
  const std::string text = file_bytes(scratch.path("saved"));
  const auto replay = [&](const std::string& changed) {
    return tool({"replay", scratch.write("changed", changed), "--backend", "model"});
  };
  CHECK_THAT(replay(text.substr(0, text.size() / 2)).err, ContainsSubstring("cut off"));
  sim::detail::Random random(1);
  for (const char move : std::string("pPqrRsuvwxX7,~")) {
    std::string changed = text;
    changed.at(text.find('A', 1000 + random.below(5000U))) = move;
    CHECK_THAT(replay(changed).err, ContainsSubstring("out of step"));
  }
}

}  // namespace
}  // namespace holdfast::test
