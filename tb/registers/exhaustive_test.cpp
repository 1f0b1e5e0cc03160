/// The stabilizing registers under every schedule, from every state.

#include "sim/verbs/explore/states/explorer.hpp"
#include "sim/verbs/replay/script.hpp"
#include "tb/registers/flags.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

using namespace sim::detail;

const std::string kUnary = "stabilizing-unary --scramble random ";
const std::string kTagged =
    "stabilizing-register --scramble random --procs 2 --set value-bits=1 --set tag-bits=4 ";
const std::string kBounded = "stabilizing-register-bounded --set value-bits=1 ";

states::Exploration check_complete(const std::string& command,
                                   const states::SearchOptions& search = {}) {
  states::Exploration found = states::explore(experiment_of(command), {}, search);
  INFO(command << ": " << found.reason);
  CHECK(found.verdict == Verdict::ok);
  CHECK(found.complete);
  return found;
}

void check_replays_on_rtl(const std::string& command) {
  INFO(command);
  const engine::Experiment experiment = experiment_of(command + " --backend rtl");
  const states::Exploration found = states::explore(experiment);
  REQUIRE(found.verdict == Verdict::violation);
  const engine::Run run = replay::play(experiment, {.steps = found.counterexample.steps});
  CHECK(run.verdict() == Verdict::violation);
  CHECK(run.failure == found.failure);
  CHECK(run.finding.reason == found.reason);
}

TEST_CASE("the unary register is right from every state, and can take its whole step bound") {
  CHECK(check_complete(kUnary + "--ops 3").worst.accesses == 8U);
  check_complete(kUnary + "--ops 2 --crash 1 --flips 1");
}

TEST_CASE("Protocol 3 is right from every state in which its tags have room") {
  CHECK(check_complete(kTagged + "--set exposed-tag-bits=0 --ops 3").worst.accesses == 5U);
}

TEST_CASE("Protocol 3 on safe bits is right under every schedule, and not without its write-back") {
  const std::string on_bits =
      "stabilizing-register --set words=bits --procs 2 --ops 2 --set value-bits=1 --set "
      "tag-bits=3 ";
  check_complete(on_bits + "--crash 1");
  check_replays_on_rtl(on_bits + "--set flaw=no-write-back");
}

TEST_CASE("the bounded register is right from every state, for ever") {
  const states::Exploration found =
      check_complete(kBounded + "--scramble random --procs 2 --ops 1", {.forever = true});
  CHECK(found.progress == states::Progress::bounded);
  CHECK(found.worst.accesses == 6U);
  check_complete(kBounded + "--scramble random --procs 3 --ops 1");
}

TEST_CASE("each broken or misprinted register has a counterexample that replays on the RTL") {
  for (const char* flaw : {"set-last", "clear-upward", "safe-bits"}) {
    check_replays_on_rtl(kUnary + "--ops 3 --set flaw=" + flaw);
  }
  check_replays_on_rtl(kUnary + "--as-printed");
  for (const char* variant :
       {"--as-printed", "--set flaw=tag-and-id", "--set flaw=no-write-back"}) {
    check_replays_on_rtl(kTagged + "--set exposed-tag-bits=0 --ops 3 " + variant);
  }
  check_replays_on_rtl(kTagged + "--scramble ones --ops 3 --set flaw=wrapping");
  for (const char* flaw : {"one-slot", "no-recheck", "trusts-start"}) {
    check_replays_on_rtl(kBounded + "--scramble random --procs 2 --ops 3 --set flaw=" + flaw);
  }
}

const std::string kCrashAndFlip = kBounded + "--procs 2 --ops 3 --crash 1 --flips 1";

TEST_CASE("the bounded register survives a crash and a flip together") {
  check_complete(kCrashAndFlip);
}

TEST_CASE("on regular slots it survives either, but not a flip after a crash inside a write") {
  const std::string regular = kBounded + "--set slots=regular --procs 2 ";
  check_complete(regular + "--ops 3 --crash 1");
  check_complete(regular + "--ops 2 --flips 1 --scramble random");
  check_replays_on_rtl(regular + "--ops 3 --crash 1 --flips 1");
}

TEST_CASE("larger searches are complete too", "[.][soak]") {
  check_complete(kCrashAndFlip + " --scramble random");
  check_complete(kBounded + "--set slots=regular --scramble random --procs 2 --ops 1",
                 {.forever = true});
  check_complete(kTagged + "--set exposed-tag-bits=1 --ops 3");
  check_complete(kUnary + "--set values=6 --ops 4");
}

}  // namespace
}  // namespace holdfast::test
