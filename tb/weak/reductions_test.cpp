// Seeded programs, searched with the reductions and without.
#include <cstring>
#include <set>

#include "sim/base/random.hpp"
#include "sim/subjects/program/exploration.hpp"
#include "tb/support/catch.hpp"
#include "tb/support/support.hpp"

namespace holdfast::test {
namespace {

#include "tb/runtime/programs/scripted.h"

namespace program = sim::detail::program;
using sim::detail::MemoryModel;

/// Each program draws on one theme, so that its threads have to do with each other.
Scripts seeded_scripts(std::uint64_t seed) {
  static const std::vector<std::vector<DeedKind>> kThemes = {
      {kLoad, kStore, kAdd, kRefresh, kRefresh, kRefreshWeakly, kRefreshOnce, kLoadTwice,
       kLoadParity},
      {kStore, kStore, kAdd, kPeeledWait, kPlain, kLoad, kLoadParity, kFence},
      {kCountedLock, kCountedLock, kStore, kLoad},
      {kTriedLock, kTriedLock, kTriedLock, kStore, kLookAtTries},
      {kPoll, kPoll, kStore, kScan},
      {kSignal, kSignal, kSignal, kAwait, kAwaitOnce, kTryLock, kAdd},
      {kLoad, kStore, kAdd, kPlain}};
  sim::detail::Random random(seed);
  const std::vector<DeedKind>& theme = kThemes[seed % kThemes.size()];
  const bool meets = seed % kThemes.size() == kThemes.size() - 1;
  Scripts scripts{.threads = 2 + random.below(2), .between_joins = random.below(8)};
  scripts.at_barrier = random.one_in(5) ? 2 : scripts.threads;
  bool has_poll = false;
  const int strength = random.below(3);
  for (int thread = 0; thread < scripts.threads; ++thread) {
    scripts.script_of[thread] =
        thread > 0 && random.one_in(2) ? scripts.script_of[thread - 1] : thread;
    const int deeds = 1 + random.below(scripts.threads == 2 ? 3 : 2);
    for (int i = 0; i < deeds; ++i) {
      scripts.deeds[thread][i] = {theme[random.below(theme.size())], random.one_in(4) ? 1 : 0,
                                  1 + random.below(2),
                                  random.one_in(4) ? random.below(3) : strength};
    }
    // Two polls with one hazard pointer notice each other for ever.
    for (Deed& deed : scripts.deeds[thread]) {
      if (thread > 0 && deed.kind == kPoll) deed.kind = kStore;
      if (deed.kind == kPoll) has_poll = true;
    }
    if (has_poll) scripts.script_of[thread] = thread;
    if (meets) scripts.deeds[thread][random.below(deeds)].kind = kMeet;
  }
  return scripts;
}

/// The digest of the main thread, and then those of the others in order of value.
using Outcomes = std::set<std::vector<Value>>;

class Observer final : public program::Reducer {
 public:
  Observer(program::World& world, const Scripts& scripts, Outcomes& outcomes)
      : Reducer(world),
        place_(world.image().symbol_named("scripts")->address),
        scripts_(scripts),
        outcomes_(outcomes) {}

  unsigned restart() override {
    const unsigned threads = Reducer::restart();
    std::memcpy(program::pointer_to(place_), &scripts_, sizeof scripts_);
    return threads;
  }
  bool accepts(const sim::detail::executions::Execution& execution, std::uint32_t stuck) override {
    std::vector<Value> digests;
    for (unsigned thread = 0; thread < execution.threads(); ++thread) {
      digests.push_back(
          *program::pointer_to<Value>(program::thread_numbered(thread).thread_locals));
    }
    std::sort(digests.begin() + 1, digests.end());
    outcomes_.insert(digests);
    return Reducer::accepts(execution, stuck);
  }

 private:
  program::Address place_;
  Scripts scripts_;
  Outcomes& outcomes_;
};

struct Tally {
  unsigned violations = 0;
  unsigned equal = 0;
  unsigned smaller = 0;
  unsigned unfinished = 0;
};

Tally compare_seeded_programs(std::uint64_t programs) {
  program::LoadedProgram loaded({source_dir() / "tb/runtime/programs/scripted.c"});
  Tally tally;
  for (std::uint64_t seed = 1; seed <= programs; ++seed) {
    const auto search = [&](const program::Reach& reach, Outcomes& outcomes) {
      loaded.world().spin_watch().facts = {};
      loaded.replace_reducer(
          std::make_unique<Observer>(loaded.world(), seeded_scripts(seed), outcomes));
      loaded.reach = reach;
      const auto model = static_cast<MemoryModel>(seed % 3);
      return loaded.explore(model, {.executions = 2000, .jobs = 1});
    };
    Outcomes some;
    Outcomes all;
    const program::Exploration reduced = search({}, some);
    // Some tries can fail each other for ever, and only the reduced search of those ends.
    const bool has_tries = seed % 7 == 3;
    const program::Exploration whole =
        search({.reduces = false, .bound = has_tries ? std::optional(2) : std::nullopt}, all);
    CAPTURE(seed, reduced.reason, whole.reason);
    REQUIRE_THAT(reduced.reason + whole.reason, !ContainsSubstring("did not fail when"));
    if (whole.verdict == Verdict::violation) REQUIRE(reduced.verdict == Verdict::violation);
    if (reduced.complete) REQUIRE(std::includes(some.begin(), some.end(), all.begin(), all.end()));
    if (whole.complete) REQUIRE(reduced.complete);
    if (reduced.verdict == Verdict::unknown || whole.verdict == Verdict::unknown) {
      ++tally.unfinished;
      continue;
    }
    REQUIRE(reduced.verdict == whole.verdict);
    if (whole.verdict == Verdict::violation) {
      ++tally.violations;
      continue;
    }
    if (whole.complete) REQUIRE(some == all);
    tally.equal += some == all ? 1 : 0;
    tally.smaller += reduced.counts.executions < whole.counts.executions ? 1 : 0;
  }
  CHECK(tally.violations > programs / 10);
  CHECK(tally.equal > programs / 2);
  CHECK(tally.smaller > programs / 5);
  CHECK(tally.unfinished < programs / 10);
  return tally;
}

TEST_CASE("the reductions change no verdict and no outcome") { compare_seeded_programs(300); }

TEST_CASE("the reductions change nothing in 10,000 programs", "[.soak]") {
  const auto [violations, equal, smaller, unfinished] = compare_seeded_programs(10'000);
  WARN(violations << " violations; " << equal << " equal outcomes, " << smaller
                  << " in fewer executions; " << unfinished << " unfinished");
}

}  // namespace
}  // namespace holdfast::test
