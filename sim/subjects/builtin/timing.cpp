/// Alur and Taubenfeld's bits and locks, which put a bound on a step's time in place of an atomic
/// instruction.
#include <fmt/core.h>

#include "holdfast/timed/mutex.hpp"
#include "sim/base/error.hpp"
#include "sim/check/models.hpp"
#include "sim/check/registry.hpp"
#include "sim/check/timing/exclusion.hpp"
#include "sim/check/timing/timed_objects.hpp"
#include "sim/subjects/builtin/registry.hpp"
#include "sim/subjects/builtin/timed_family.hpp"

namespace holdfast::sim::detail::builtin::timed_family::locks {
namespace {

template <class Bit>
Program test_and_set(Layout& layout, const Options& options) {
  constexpr bool kResets = std::is_same_v<Bit, CorruptibleTestAndSet>;
  const Bit bit(Scope(layout, "bit"), *options.procs);
  Program program;
  program.next_call = [](Turn& turn) { return Call{turn.index > 0 && turn.branch(2) == 0}; };
  program.property = linearizable(kResets ? corruptible_bit_spec() : test_and_set_spec());
  const auto operate = [bit](ProbePort& port, const Call& call) -> Value {
    if constexpr (kResets) {
      if (call.function == 1) {
        bit.reset(port);
        return 0;
      }
    }
    const bool was_set = bit.test_and_set(port);
    // Checked here as well as in the figures, because the explorer reads no clock.
    if (port.statements() + port.delayed() > Bit::cost().deltas) {
      port.underlying().stop(Verdict::violation,
                             fmt::format("an operation can outlast {}Δ", Bit::cost().deltas));
    }
    return was_set;
  };
  program.perform = probed(options, operate);
  return timed(std::move(program), options, {Bit::cost().accesses, Bit::cost().deltas});
}

Program lock_program(const AnyMutex& mutex, const Options& options,
                     std::optional<unsigned> bypasses) {
  // A thread can lose any amount of time between its call and its first step.
  const bool counts = options.backend != Backend::native;
  Program program;
  program.next_call = [](Turn& turn) { return Call{static_cast<std::uint32_t>(turn.index % 2)}; };
  if (*options.ops % 2 != 0) {
    throw InputError("a lock's operations are acquire and release in turn, so --ops must be even");
  }
  program.property = mutual_exclusion(counts ? bypasses : std::nullopt);
  program.perform = probed(options, mutex.operate());
  program = timed(std::move(program), options, mutex.promise());
  program.timing.urgent_after = 0;
  if (!counts) return program;
  program.figures = [others = std::move(program.figures)](const History& history,
                                                          const std::vector<Note>& notes) {
    std::vector<Figure> figures = others(history, notes);
    figures.push_back({"bypasses", "bypasses of one process", count_bypasses(history)});
    return figures;
  };
  return program;
}

Program starvation_free(Layout& layout, const Options& options) {
  // The code is the paper's either way. What differs is the bound that it is held to.
  const unsigned bypasses = options.as_printed ? *options.procs - 1 : most_bypasses(*options.procs);
  return lock_program(AnyMutex(Scope(layout, "mutex"), options), options, bypasses);
}

Program wait_free(Layout& layout, const Options& options) {
  std::optional<unsigned> bypasses;
  if (setting(options, "bypasses") == "bounded") bypasses = most_bypasses(*options.procs);
  return lock_program(AnyMutex(Scope(layout, "mutex"), *options.procs, 1, options), options,
                      bypasses);
}

std::vector<Scenario> scenarios() {
  return {
      timed_scenario({.name = "timed-tas",
                      .guarantee = "single-use test-and-set: linearizable and wait-free",
                      .one_shot = true,
                      .build = test_and_set<SingleUseTestAndSet>},
                     "Fig. 1", "short-delay"),
      timed_scenario({.name = "timed-tas-corruptible",
                      .guarantee = "test-and-set within 17Δ: linearizable, but a crash may jam it",
                      .explored_ops = 2,
                      .build = test_and_set<CorruptibleTestAndSet>},
                     "Fig. 2", "short-delay"),
      timed_scenario({.name = "timed-mutex",
                      .guarantee = "mutual exclusion; at most n bypasses if nobody crashes",
                      .explored_ops = 2,
                      .settings = {bit_setting()},
                      .has_as_printed = true,
                      .build = starvation_free},
                     "Fig. 3", "no-hand-over"),
      timed_scenario(
          {.name = "timed-waitfree-mutex",
           .guarantee = "mutual exclusion, and no crash blocks anybody",
           .explored_ops = 2,
           .settings =
               {bit_setting(),
                {"bypasses", "whether more than n bypasses are a violation", {"bounded", "any"}},
                {"reading",
                 "the figure as meant, with the hand-over's missing index taken as 0, "
                 "or with the text's first copy, 1",
                 {"meant", "unindexed", "from-one"},
                 "",
                 {"unindexed", "from-one"}}},
           .has_as_printed = true,
           .build = wait_free},
          "Fig. 4", "impatient"),
  };
}

const Family kFamily(60, scenarios);

const PropertyEntry kExclusion("mutual-exclusion", [](const ModelName& name) {
  const Value bypasses = name.number("bypasses", kNil, 250);
  return mutual_exclusion(bypasses == kNil ? std::nullopt
                                           : std::optional(static_cast<unsigned>(bypasses)));
});
const PropertyEntry kCorruptible("corruptible-test-and-set", [](const ModelName& /*name*/) {
  return linearizable(corruptible_bit_spec());
});

}  // namespace
}  // namespace holdfast::sim::detail::builtin::timed_family::locks
