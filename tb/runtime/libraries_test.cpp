// Other people's lock-free libraries, as Debian installs them. docs/programs.md explains each
// report.

#include "tb/runtime/programs.hpp"

namespace holdfast::test {
namespace {

Answer explore_library(const std::string& name, const Words& more = {}) {
  return explore(source_dir() / "tb/runtime/libraries" / (name + ".cc"), more);
}

TEST_CASE("ConcurrentQueue is not linearizable") {
  CHECK_THAT(explore_library("concurrent_queue").reason, ContainsSubstring("not linearizable"));
}

TEST_CASE("the other libraries give the reports that the manual explains", "[.soak]") {
  const Words two_producers = {"-DPRODUCERS=2", "-DITEMS=1"};
  CHECK(explore_library("boost_queue").verdict == "ok");
  CHECK(explore_library("boost_queue", two_producers).failure == "race");
  CHECK(explore_library("boost_stack").verdict == "ok");
  CHECK(explore_library("boost_stack", two_producers).failure == "race");
  CHECK(explore_library("atomic_queue", two_producers).verdict == "ok");
  CHECK(explore_library("atomic_queue", {"-DATOMIC_ELEMENTS"}).failure == "race");
}

}  // namespace
}  // namespace holdfast::test
