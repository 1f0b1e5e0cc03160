// Long histories in which calls time out get a verdict within a small budget of memory.

#include "sim/bench/growth_history.hpp"
#include "tb/check/reading.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

using namespace sim::detail;

Finding finding_of(const std::string& text, const std::string& model) {
  const bool has_words = model.ends_with("register") || model == "kv";
  return read(text, model, has_words ? std::optional("0") : std::nullopt)
      .judge({.bytes = 32 << 20});
}

TEST_CASE("a long history with timeouts is ordered, on every model") {
  const std::string model = GENERATE("register", "cas-register", "multi-register", "kv", "mutex",
                                     "queue", "stack", "set", "counter");
  INFO(model);
  CHECK(finding_of(bench::histories::history_with_timeouts(model, 20'000), model).verdict ==
        Verdict::ok);
}

TEST_CASE("a wrong read after many timeouts is found") {
  const auto [model, value] = GENERATE(table<std::string, std::string>(
      {{"cas-register", "7"}, {"counter", "99999999"}, {"counter", "1000"}}));
  const std::string text = bench::histories::history_with_timeouts(model, 40'000) +
                           "9999 :invoke :read nil\n9999 :ok :read " + value + "\n";
  const Finding finding = finding_of(text, model);
  CHECK(finding.verdict == Verdict::violation);
  CHECK_THAT(finding.reason, ContainsSubstring("no order explains read() -> " + value));
}

}  // namespace
}  // namespace holdfast::test
