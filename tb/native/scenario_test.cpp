#include <algorithm>

#include "sim/subjects/builtin/objects.hpp"
#include "sim/verbs/explore/states/explorer.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

using namespace sim::detail;

constexpr const char* kFast = "universal-fast";

std::uint64_t most(const engine::Sweep& swept, const std::string& key) {
  const auto figure = std::find_if(swept.figures.begin(), swept.figures.end(),
                                   [&](const Figure& other) { return other.key == key; });
  REQUIRE(figure != swept.figures.end());
  return figure->value;
}

engine::Sweep holds(const Options& options) {
  engine::Sweep swept = sweep(kFast, options);
  INFO(options.object << ", seed " << swept.last.seed << ": " << swept.last.finding.reason);
  CHECK(swept.verdict() == Verdict::ok);
  CHECK(swept.operations > 0);
  return swept;
}

TEST_CASE("universal-fast shares every object on every back end, with and without crashes") {
  const Backend backend = GENERATE(Backend::rtl, Backend::model, Backend::systemc, Backend::native);
  const unsigned crash = GENERATE(0U, 2U);
  CAPTURE(backend, crash);
  for (const std::string& object : builtin::object_names()) {
    holds({.backend = backend, .procs = 4, .ops = 12, .object = object, .runs = 4, .crash = crash});
  }
}

void holds_for_every_tuning(std::uint64_t runs) {
  const ScheduleKind schedule =
      GENERATE(ScheduleKind::random, ScheduleKind::round_robin, ScheduleKind::pct,
               ScheduleKind::solo, ScheduleKind::starve);
  const std::string ring = GENERATE("1", "2", "8", "0");
  const std::string patience = GENERATE("0", "1", "8");
  const unsigned procs = GENERATE(2U, 5U);
  CAPTURE(schedule, ring, patience, procs);
  holds({.backend = Backend::model,
         .procs = procs,
         .ops = 24,
         .object = "bank",
         .runs = runs,
         .schedule = schedule,
         .crash = procs / 4,
         .set = {{"ring", ring}, {"patience", patience}}});
}

TEST_CASE("universal-fast keeps its promises under every schedule and tuning") {
  holds_for_every_tuning(10);
}

TEST_CASE("universal-fast keeps them over many seeds", "[.][soak]") {
  holds_for_every_tuning(1000);
}

TEST_CASE("the scenario's defaults reach the helping path and the checkpoints") {
  const engine::Sweep swept =
      holds({.backend = Backend::model, .procs = 4, .ops = 20, .object = "kv", .runs = 100});
  for (const char* event : {"announced", "helped", "restored"}) {
    INFO(event);
    CHECK(most(swept, event) > 0);
  }
}

TEST_CASE("the checker catches each step that is left out") {
  struct Case {
    const char* flaw;
    ScheduleKind schedule;
    engine::Failure failure;
  };
  const Case broken =
      GENERATE(Case{"no-helping", ScheduleKind::starve, engine::Failure::step_bound},
               Case{"no-answer", ScheduleKind::random, engine::Failure::step_bound},
               Case{"unchecked-record", ScheduleKind::pct, engine::Failure::property},
               Case{"one-buffer", ScheduleKind::random, engine::Failure::property},
               Case{"stale-read", ScheduleKind::random, engine::Failure::property});
  INFO(broken.flaw);
  Options options{.backend = Backend::model,
                  .ops = broken.failure == engine::Failure::step_bound ? 400 : 20,
                  .runs = 2000,
                  .schedule = broken.schedule,
                  .set = {{"flaw", broken.flaw}}};
  const engine::Sweep swept = sweep(kFast, options);
  CHECK(swept.verdict() == Verdict::violation);
  CHECK(swept.last.failure == broken.failure);

  options.set.clear();
  options.runs = swept.runs;
  holds(options);
}

struct Size {
  unsigned procs;
  std::uint64_t ops;
  const char* ring;
  const char* patience;
  unsigned crash = 0;
};

states::Exploration explored(const Size& size, const std::string& object, const std::string& flaw) {
  const Options options{.backend = Backend::model,
                        .procs = size.procs,
                        .ops = size.ops,
                        .object = object,
                        .crash = size.crash,
                        .set = {{"ring", size.ring}, {"patience", size.patience}, {"flaw", flaw}}};
  return states::explore(engine::Experiment(builtin::find_scenario(kFast), options));
}

void holds_in_every_run(const Size& size, const std::string& object) {
  const states::Exploration found = explored(size, object, "none");
  CAPTURE(size.procs, size.ops, size.ring, size.patience, object, found.reason);
  CHECK(found.verdict == Verdict::ok);
  CHECK(found.complete);
  CHECK(found.progress == states::Progress::bounded);
}

TEST_CASE("every run of a small universal-fast is linearizable and within its bound") {
  holds_in_every_run({2, 3, "2", "2"}, "counter");
  holds_in_every_run({2, 2, "1", "1", 1}, "counter");
  holds_in_every_run({3, 1, "1", "1", 2}, "queue");
  holds_in_every_run({2, 1, "1", "0", 1}, "bank");
  holds_in_every_run({2, 2, "2", "2"}, "lottery");
}

TEST_CASE("so is every run in which each operation asks for help", "[.][soak]") {
  holds_in_every_run({2, 2, "2", "0"}, "counter");
  holds_in_every_run({3, 1, "1", "0"}, "counter");
}

TEST_CASE("the explorer finds a wrong result of each flaw that has one") {
  const std::string flaw = GENERATE("unchecked-record", "one-buffer", "stale-read");
  INFO(flaw);
  CHECK(explored({2, 3, "1", "2"}, "counter", flaw).failure == engine::Failure::property);
}

TEST_CASE("no flipped bit leads universal-fast outside its own cells") {
  const std::string object = GENERATE("counter", "queue", "lottery");
  const engine::Experiment experiment(
      builtin::find_scenario(kFast),
      {.backend = Backend::model, .ops = 8, .object = object, .flips = 6});
  engine::Runner runner(experiment);
  unsigned harmed = 0;
  for (std::uint64_t seed = 1; seed <= 200; ++seed) {
    const engine::Run run = runner.run(seed);
    REQUIRE(run.failure != engine::Failure::port_rule);
    harmed += run.verdict() == Verdict::violation ? 1U : 0U;
  }
  CHECK(harmed > 0);
}

}  // namespace
}  // namespace holdfast::test
