// `--protect lockstep`. Campaigns flip the SoC's bits; tb/rtl and tb/formal test its parts.

#include "sim/base/random.hpp"
#include "sim/subjects/firmware/ram_rows.hpp"
#include "tb/soc/soc_support.hpp"

namespace holdfast::test {

TEST_CASE("pairs of cores take the same cycles as single ones, and raise no false alarm") {
  const std::string cpu = GENERATE("picorv32", "vexriscv");
  const auto run = [&](const char* protect) {
    return soc_json(0, example("tickets.cpp"),
                    {"-DROUNDS=20", "--cpu", cpu, "--protect", protect, "--model", "counter",
                     "--restart", "8", "--jitter", "5"});
  };
  const nlohmann::json paired = run("lockstep");
  CHECK(paired["cores"] == run("none")["cores"]);
  CHECK(paired["restarts"] > 0);
  CHECK(paired["alarms"] == 0);
}

TEST_CASE("a row of a coded RAM gives its word after any one flip") {
  using namespace sim::detail;
  Random random(1);
  for (unsigned bit = 0; bit < 39; ++bit) {
    const auto word = static_cast<std::uint32_t>(random.below(std::uint64_t{1} << 32));
    const std::uint64_t row = firmware::row_of(word, Protect::lockstep);
    CHECK(row >> 39 == 0);
    CHECK(firmware::word_of(row ^ std::uint64_t{1} << bit, Protect::lockstep) == word);
    CHECK(firmware::word_of(word, Protect::ecc) == word);
  }
}

TEST_CASE("the hex file for pairs of cores has check bits") {
  sim::detail::firmware::Image image;
  image.bytes = {3};
  CHECK(hex_rows(image, 8, sim::detail::Protect::lockstep) == "0c00000003\n0000000000\n");
  CHECK(hex_rows(image, 8, sim::detail::Protect::ecc) == "00000003\n00000000\n");
}

TEST_CASE("only firmware has cores to pair") {
  const ToolResult result = tool({"run", "sticky-byte", "--protect", "lockstep"});
  CHECK(result.status == 2);
  CHECK(result.err.find("is for firmware") != std::string::npos);
}

}  // namespace holdfast::test
