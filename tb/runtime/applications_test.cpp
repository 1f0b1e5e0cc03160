// Code of the kind that people bring: with time limits, inline assembly and a library's set-up.

#include "tb/runtime/programs.hpp"

namespace holdfast::test {
namespace {

Answer explore_application(const std::string& name, const Words& more) {
  return explore(source_dir() / "tb/runtime/applications" / name, more);
}

TEST_CASE("Concurrency Kit's ring hands over plain data through its inline assembly") {
  for (const char* producers : {"-DPRODUCERS=1", "-DPRODUCERS=2"}) {
    CHECK(explore_application("ck_ring.c", {producers}).reason == "no execution fails");
  }
}

TEST_CASE("a pool that polls with wait_for is ok, and its lost wake-up is pointed out", "[.soak]") {
  const Answer telling = explore_application("timed_pool.cc", {"-DWORKERS=1"});
  CHECK(telling.reason == "no execution fails");
  CHECK(telling.json["notes"].empty());
  const Answer silent = explore_application("timed_pool.cc", {"-DWORKERS=1", "-DSILENT"});
  CHECK(silent.verdict == "ok");
  CHECK_THAT(silent.json["notes"].dump(), Matches(".*timed_pool.cc:.*lost wake-up.*"));
}

TEST_CASE("spdlog's queue loses a message only if it is told to overrun", "[.soak]") {
  const auto with_policy = [](const std::string& policy) {
    return explore_application("async_log.cc", {"-DFMT_HEADER_ONLY", "-DPOLICY=" + policy});
  };
  CHECK(with_policy("block").reason == "no execution fails");
  CHECK_THAT(with_policy("overrun_oldest").reason, ContainsSubstring("sink->count == 2"));
}

}  // namespace
}  // namespace holdfast::test
