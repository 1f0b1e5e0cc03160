/// The claims of Alur and Taubenfeld, "How to share an object: A fast timing-based solution".
#include <fmt/core.h>

#include "sim/reproduce/measure.hpp"

namespace holdfast::sim::detail::reproduce {
namespace alur {
namespace {

Options over_atomic_bit(const Options& options) { return with(options, "bit", "atomic"); }

/// What each function takes when no two operations overlap.
struct Alone {
  std::uint64_t first = 0;   // Accesses of `test_and_set` or `acquire`.
  std::uint64_t second = 0;  // Of `reset` or `release`.
  std::uint64_t delay = 0;
};

Alone alone(const std::string& scenario, Options options = {}) {
  options.schedule = ScheduleKind::solo;
  const engine::Sweep run = swept(scenario, options);
  Alone most{.delay = figure_of(run, "delay").value};
  for (const Operation& operation : run.last.history.operations) {
    std::uint64_t& steps = operation.call.function == 0 ? most.first : most.second;
    steps = std::max<std::uint64_t>(steps, operation.steps);
  }
  return most;
}

Measurement single_use_bit() {
  const states::Exploration found = explored("timed-tas", {.procs = 4, .crash = 3});
  const states::Exploration hasty = explored("timed-tas", {.procs = 3, .set = {{"shorten", "3"}}});
  return {confirmed_if(holds(found) && fails(hasty)),
          fmt::format("it {}; with a delay of 2Δ for 3Δ it {}", told(found), told(hasty)),
          "exhaustive, 4 processes, with crashes"};
}

Measurement single_use_bit_steps() {
  const Alone fast = alone("timed-tas");
  const std::uint64_t most = explored("timed-tas", {.procs = 3}).worst.accesses.value_or(0);
  return {confirmed_if(fast.first + 1 == 7 && fast.delay == 0 && most + 1 == 8),
          fmt::format("{} accesses and a delay of {}Δ alone, and {} accesses at worst; the paper "
                      "also counts the return",
                      fast.first, fast.delay, most),
          "one run alone; exhaustive, 3 processes"};
}

Measurement corruptible_bit() {
  const states::Exploration two =
      explored("timed-tas-corruptible", {.procs = 2, .ops = 4, .crash = 1});
  const states::Exploration three =
      explored("timed-tas-corruptible", {.procs = 3, .ops = 1, .crash = 2});
  return {confirmed_if(holds(two) && holds(three)),
          fmt::format("with 2 processes it {}; with 3 it {}", told(two), told(three)),
          "exhaustive, 2 processes of 4 operations and 3 of 1, with crashes"};
}

Measurement corruptible_bit_steps() {
  const Alone fast = alone("timed-tas-corruptible");
  const engine::Sweep runs = swept("timed-tas-corruptible", {.procs = 4, .runs = 2000, .crash = 1});
  const std::uint64_t longest = figure_of(runs, "path_time").value;
  return {confirmed_if(fast.first + 1 == 8 && fast.delay == 0 && longest + 1 == 17 && passed(runs)),
          fmt::format("{} accesses and a delay of {}Δ alone; the longest path is {}Δ, and the "
                      "longest time on the clock {}Δ; the paper also counts the return",
                      fast.first, fast.delay, longest, figure_of(runs, "time").value),
          "sampled, 2,000 seeds, 4 processes, with a crash"};
}

Measurement nobody_starves() {
  const auto for_ever = [](const Options& options) {
    return explored_for_ever("timed-mutex", options, Role::printed_code);
  };
  const states::Exploration timed = for_ever({.procs = 2, .ops = 2});
  const states::Exploration atomic = for_ever(over_atomic_bit({.procs = 3, .ops = 2}));
  const auto fair = [](const states::Exploration& found) {
    return holds(found) && found.progress < states::Progress::starves;
  };
  return {confirmed_if(fair(timed) && fair(atomic)),
          fmt::format("over Fig. 2 it {}; over an atomic bit it {}", told(timed), told(atomic)),
          "exhaustive, 2 and 3 processes that enter for ever"};
}

Measurement bypasses_are_bounded() {
  const Options options = over_atomic_bit({.procs = 3});
  const states::Exploration as_printed = explored("timed-mutex", printed(options));
  const states::Exploration ours = explored("timed-mutex", options);
  return {status_of(holds(as_printed), holds(ours)),
          fmt::format("the bound n - 1 {}; the bound n {}", told(as_printed), told(ours)),
          "exhaustive, 3 processes that enter twice"};
}

Measurement a_crash_blocks_nobody() {
  const states::Exploration timed =
      explored("timed-waitfree-mutex", {.procs = 2, .ops = 2, .crash = 1});
  const states::Exploration atomic =
      explored("timed-waitfree-mutex", over_atomic_bit({.procs = 2, .crash = 1}));
  // It takes three processes to lose a copy without a crash. Bypasses are no part of this claim.
  const Options three = over_atomic_bit({.procs = 3, .ops = 20, .runs = 1000, .crash = 2});
  const engine::Sweep runs = swept("timed-waitfree-mutex", with(three, "bypasses", "any"));
  return {confirmed_if(holds(timed) && holds(atomic) && passed(runs)),
          fmt::format("over Fig. 2 it {}, within {} accesses; over an atomic bit it {}, within {}; "
                      "with 3 processes it {}",
                      told(timed), timed.worst.accesses.value_or(0), told(atomic),
                      atomic.worst.accesses.value_or(0), outcome(runs)),
          "exhaustive, 2 processes that enter once and twice; sampled, 3 processes; with crashes"};
}

Measurement wait_free_lock_steps() {
  const Alone atomic = alone("timed-waitfree-mutex", over_atomic_bit({}));
  const Alone timed = alone("timed-waitfree-mutex");
  return {confirmed_if(atomic.first + 1 == 4 && atomic.second == 8 &&
                       timed.first + timed.second + 2 == 19 && atomic.delay + timed.delay == 0),
          fmt::format("{} + {} accesses over an atomic bit, and {} + {} over Fig. 2; the paper's "
                      "counts fit if the jump to cs and Fig. 2's return are steps",
                      atomic.first, atomic.second, timed.first, timed.second),
          "one run alone"};
}

Measurement counting_modulo_n() {
  const Options options = over_atomic_bit({.procs = 3, .ops = 6, .runs = 3000});
  const engine::Sweep as_printed = swept("timed-waitfree-mutex", printed(options));
  const engine::Sweep ours = swept("timed-waitfree-mutex", options);
  return {status_of(passed(as_printed), passed(ours)),
          fmt::format("modulo n it {}; modulo n + 1 it {}", outcome(as_printed), outcome(ours)),
          "sampled, 3 processes"};
}

Measurement reading_of_figure_4(const char* reading, const char* printed_as, const char* meant_as) {
  const Options options = over_atomic_bit({.procs = 3, .runs = 2000, .crash = 2});
  const engine::Sweep as_printed = swept("timed-waitfree-mutex", with(options, "reading", reading));
  const engine::Sweep ours = swept("timed-waitfree-mutex", options);
  return {
      status_of(passed(as_printed), passed(ours)),
      fmt::format("{} it {}; {} it {}", printed_as, outcome(as_printed), meant_as, outcome(ours)),
      "sampled, 3 processes, with crashes"};
}

Options two_users(const char* object) {
  return over_atomic_bit({.procs = 2, .ops = 2, .object = object, .crash = 1});
}

Measurement robust_writes_need_no_log() {
  const states::Exploration fragile =
      explored("timed-object", with(two_users("queue"), "writes", "fragile"));
  const states::Exploration stack = explored("timed-object", two_users("stack"));
  const states::Exploration queue = explored("timed-object", two_users("queue"));
  return {confirmed_if(holds(stack) && holds(queue) && fails(fragile)),
          fmt::format("the stack {} and the queue {}; a queue with other writes {}", told(stack),
                      told(queue), told(fragile)),
          "exhaustive, 2 processes of 2 operations, with a crash"};
}

Measurement robust_code_is_shared(const char* object) {
  const states::Exploration robust = explored("timed-object", two_users(object));
  const states::Exploration fragile =
      explored("timed-object", with(two_users(object), "writes", "fragile"));
  const engine::Sweep runs =
      swept("timed-object", {.procs = 2, .ops = 8, .object = object, .runs = 100, .crash = 1});
  return {confirmed_if(holds(robust) && fails(fragile) && passed(runs)),
          fmt::format("over an atomic bit it {}, and with writes that are not robust it {}; over "
                      "Fig. 2 it {}",
                      told(robust), told(fragile), outcome(runs)),
          "exhaustive, 2 processes of 2 operations; sampled, 2 of 8; with a crash"};
}

Measurement a_log_makes_swaps_safe() {
  const states::Exploration found = explored("timed-object-log", two_users("array"));
  const engine::Sweep runs = swept("timed-object-log", over_atomic_bit({.runs = 2000, .crash = 2}));
  const std::uint64_t inside = figure_of(runs, "critical_steps").value;
  return {confirmed_if(holds(found) && passed(runs) && inside > 0 && inside <= 18),
          fmt::format("it {}; the longest critical section made {} accesses", told(found), inside),
          "exhaustive, 2 processes of 2 operations, with a crash; the length from 2,000 seeds"};
}

Measurement a_log_shares_any_object() {
  const engine::Sweep runs =
      swept("timed-object-log", {.procs = 2, .ops = 8, .object = "bank", .runs = 200, .crash = 1});
  return {confirmed_if(passed(runs)), "a bank of accounts, over Fig. 2, " + outcome(runs),
          "sampled, 2 processes of 8 operations, with a crash"};
}

std::vector<Claim> claims() {
  return {
      {"Alur and Taubenfeld, Fig. 1", "Reads, writes and a delay give single-use test-and-set",
       single_use_bit},
      {"Alur and Taubenfeld, §2.1", "Fig. 1 takes 7 steps alone, and at most 8",
       single_use_bit_steps},
      {"Alur and Taubenfeld, Proposition 1", "Fig. 2 is a corruptible test-and-set bit",
       corruptible_bit},
      {"Alur and Taubenfeld, Proposition 1", "Fig. 2 takes 8 steps alone, and at most 17Δ",
       corruptible_bit_steps},
      {"Alur and Taubenfeld, Proposition 2", "Fig. 3 is exclusive and starves nobody",
       nobody_starves},
      {"Alur and Taubenfeld, §3", "Others enter at most n - 1 times while a process waits",
       bypasses_are_bounded},
      {"Alur and Taubenfeld, Proposition 3", "Fig. 4 is exclusive, and a crash blocks nobody",
       a_crash_blocks_nobody},
      {"Alur and Taubenfeld, Proposition 3", "Fig. 4 takes 4 + 8 steps alone, and 19 over Fig. 2",
       wait_free_lock_steps},
      {"Alur and Taubenfeld, §4", "It is enough to count exits modulo n", counting_modulo_n},
      {"Alur and Taubenfeld, Fig. 4", "The hand-over has no index ℓ, perhaps lost in copying",
       [] { return reading_of_figure_4("unindexed", "in copy 0", "in copy ℓ"); }},
      {"Alur and Taubenfeld, §4", "n copies of the lock are enough when ℓ starts at 1",
       [] { return reading_of_figure_4("from-one", "from 1", "from 0, as in the figure,"); }},
      {"Alur and Taubenfeld, §5", "Code with failure-robust writes can be shared as it is",
       robust_writes_need_no_log},
      {"Alur and Taubenfeld, §5", "A hash table gives a bounded set, which can be shared",
       [] { return robust_code_is_shared("set"); }},
      {"Alur and Taubenfeld, §1", "Reads, writes and delays give compare-and-swap",
       [] { return robust_code_is_shared("cas"); }},
      {"Alur and Taubenfeld, §1", "Reads, writes and delays give a sticky bit",
       [] { return robust_code_is_shared("sticky"); }},
      {"Alur and Taubenfeld, Fig. 5", "A log makes a swap safe, with K_cs = 18",
       a_log_makes_swaps_safe},
      {"Alur and Taubenfeld, §5", "With a log, any bounded code can be shared",
       a_log_shares_any_object},
  };
}

const ClaimSet kClaims(50, claims);

}  // namespace
}  // namespace alur
}  // namespace holdfast::sim::detail::reproduce
