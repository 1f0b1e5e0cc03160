/// The claims of Fatourou's slides, "Wait-Free Simulations of Arbitrary Objects".
#include "sim/reproduce/constructions.hpp"

namespace holdfast::sim::detail::reproduce {
namespace fatourou {
namespace {

using namespace constructions;

constexpr const char* kWaitFree = "universal-waitfree";
constexpr const char* kBounded = "universal-bounded";

// The hierarchy.

Measurement registers_give_no_consensus() {
  const Options options{.procs = 2, .crash = 1};
  unsigned failures = 0;
  const std::array attempts = {"smallest-seen", "first-writer", "follow-leader"};
  for (const char* attempt : attempts) {
    if (fails(explored("consensus-registers", with(options, "attempt", attempt)))) ++failures;
  }
  return {confirmed_if(failures == attempts.size()),
          fmt::format("{} of {} attempts disagree or wait", failures, attempts.size()),
          std::string("exhaustive, 2 processes") + kNoProof};
}

Measurement queues_have_number_two() {
  const Measurement counter = holds_up_to(2, "consensus-queue");
  Measurement real = holds_up_to(2, "consensus-queue", {.set = {{"queue", "fifo"}}});
  if (counter.status != real.status) real.status = Measurement::Status::refuted;
  return real;
}

Measurement every_number_occurs() {
  bool held = true;
  for (unsigned m = 1; m <= 4; ++m) {
    const Options window{.set = {{"m", std::to_string(m)}}};
    held =
        holds_up_to(m, "consensus-window", window).status == Measurement::Status::confirmed && held;
  }
  return {confirmed_if(held),
          fmt::format("a window of m values {} for m processes and fail{} for m + 1",
                      held ? "holds" : "does not always hold", held ? "s" : ""),
          std::string("exhaustive, m from 1 to 4, with a crash") + kNoProof};
}

Measurement cas_gives_consensus() {
  const states::Exploration found = explored("consensus-cas", {.procs = 6, .crash = 5});
  const engine::Sweep many = swept("consensus-cas", {.procs = 16, .runs = 1000, .crash = 8});
  return {confirmed_if(holds(found) && passed(many)),
          fmt::format("with 6 processes it {}; with 16 it {}", told(found), outcome(many)),
          "exhaustive, then sampled; with crashes"};
}

// The constructions.

Measurement lock_free_and_no_more(const std::string& scenario) {
  const states::Exploration found = explored(scenario, {.procs = 2, .ops = 2, .crash = 1});
  const auto races = [&](std::uint64_t ops) {
    const Options options{.procs = 2, .ops = ops, .schedule = ScheduleKind::starve};
    return figure_of(swept(scenario, options), "races").value;
  };
  const std::uint64_t few = races(100);
  const std::uint64_t many = races(1000);
  const engine::Sweep longer =
      swept(scenario, {.ops = 12, .runs = 1000, .schedule = ScheduleKind::pct});
  return {confirmed_if(holds(found) && passed(longer) && few != 0 && many > 5 * few),
          fmt::format("it {}; one operation runs {} races against a rival with 100 operations, and "
                      "{} against 1,000",
                      told(found), with_commas(few), with_commas(many)),
          "exhaustive, 2 processes of 2 operations, with a crash; sampled, 3 of 12; one hostile "
          "schedule"};
}

Measurement seq_may_come_first() {
  const Options options{.procs = 2, .ops = 2, .crash = 1};
  const states::Exploration lock_free = explored("universal-lockfree", options);
  const states::Exploration helped = explored(kWaitFree, with(options, "flaw", "early-seq"));
  return {confirmed_if(holds(lock_free)),
          fmt::format("it {}; the same order in Algorithm 5 {}", told(lock_free), told(helped)),
          "exhaustive, 2 processes of 2 operations, with a crash"};
}

Measurement helping_is_linearizable() {
  const Options options{.procs = 2, .ops = 2, .crash = 1};
  const states::Exploration as_printed = explored(kWaitFree, printed(options));
  const states::Exploration ours = explored(kWaitFree, options);
  return {status_of(holds(as_printed), holds(ours)),
          fmt::format("returning the winner's response, as line 13 does, it {}; returning the "
                      "caller's it {}",
                      told(as_printed), told(ours)),
          "exhaustive, 2 processes of 2 operations, with a crash"};
}

Measurement a_queue_is_universal_for_two() {
  const Options on_queue{.procs = 2, .ops = 1, .crash = 1, .set = {{"consensus", "fifo"}}};
  const states::Exploration as_printed = explored(kWaitFree, printed(on_queue));
  Measurement ours = holds_up_to(2, kWaitFree, on_queue);
  ours.status = status_of(holds(as_printed), ours.status == Measurement::Status::confirmed);
  ours.measured += "; with line 13 as printed, for 2 it " + told(as_printed);
  return ours;
}

Measurement choices_need_consensus() {
  const Options options{.procs = 2, .ops = 2, .object = "lottery"};
  const states::Exploration written = explored(kWaitFree, with(options, "flaw", "no-agreement"));
  const states::Exploration agreed = explored(kWaitFree, options);
  return {confirmed_if(fails(written) && holds(agreed)),
          fmt::format("a lottery with plain writes {}; with consensus it {}", told(written),
                      told(agreed)),
          "exhaustive, 2 processes of 2 operations"};
}

Measurement coins_make_registers_universal() {
  const engine::Sweep alone = swept("consensus-random", {.procs = 8, .runs = 2000, .crash = 3});
  const engine::Sweep close = swept("consensus-random", {.runs = 20'000});
  const Options options{.procs = 4, .ops = 10, .object = "queue", .runs = 300, .crash = 1};
  const engine::Sweep shared = swept(kBounded, with(options, "consensus", "random"));
  return {
      confirmed_if(passed(alone) && passed(close) && passed(shared)),
      fmt::format("consensus of 8 processes {}, in at most {}; a queue for 4 on it {}",
                  outcome(alone), counted(alone.max_steps, "access", "accesses"), outcome(shared)),
      "sampled, with crashes"};
}

// Bounded memory. Three operations each are the fewest in which a record is used again.

const Options kRecycling{.procs = 2, .ops = 3};
constexpr const char* kRecyclingMethod = "exhaustive, 2 processes of 3 operations";

states::Exploration recycling() { return explored(kBounded, kRecycling); }

Measurement released_records_are_fit_for_use() {
  const states::Exploration old_seq = explored(kBounded, with(kRecycling, "flaw", "no-seq-reset"));
  const states::Exploration old_after = explored(kBounded, with(kRecycling, "flaw", "no-flush"));
  return {status_of(holds(old_seq) && holds(old_after), holds(recycling())),
          fmt::format("with its old seq it {}; with its old after it {}; with both reset it {}",
                      told(old_seq), told(old_after), told(recycling())),
          kRecyclingMethod};
}

Measurement n_flags_release_a_record() {
  const states::Exploration as_printed =
      explored(kBounded, with(kRecycling, "flaw", "short-release"));
  return {status_of(holds(as_printed), holds(recycling())),
          fmt::format("with n flags it {}; with n + 1 it {}", told(as_printed), told(recycling())),
          kRecyclingMethod};
}

Measurement heads_avoid_recycled_records() {
  const Options options{.procs = 3, .ops = 12, .runs = 2000, .schedule = ScheduleKind::pct};
  const engine::Sweep pointers = swept(kBounded, with(options, "heads", "pointers"));
  const engine::Sweep numbered = swept(kBounded, options);
  const std::uint64_t stale = figure_of(pointers, "stale_heads").value;
  return {status_of(stale == 0 && passed(pointers), passed(numbered)),
          fmt::format("pointers in Head led to a recycled record up to {} in a run, and it {}; "
                      "with sequence numbers in Head it {}",
                      counted(stale, "time"), outcome(pointers), outcome(numbered)),
          "sampled, 3 processes of 12 operations"};
}

Measurement records_are_bounded_and_seq_is_not() {
  const engine::Experiment experiment =
      built(kBounded, {.backend = Backend::model, .procs = 3, .ops = 1000});
  engine::Run run = engine::Runner(experiment, {.steps = true}).run(1);
  Value highest = 0;
  for (const engine::Step& step : run.steps) {
    if (step.kind != engine::Step::Kind::access || step.access.op != Op::write) continue;
    const auto cell = experiment.sites().cell_at(step.access.bank, step.access.index);
    if (cell && experiment.sites()[*cell].name.ends_with(".seq")) {
      highest = std::max(highest, step.access.data);
    }
  }
  engine::Sweep total;
  total.add(std::move(run));
  const Figure records = figure_of(total, "cells_used");
  return {confirmed_if(passed(total) && highest == total.operations),
          fmt::format("{} used {} of {} records, and seq reached {}",
                      counted(total.operations, "operation"), records.value,
                      records.bound.value_or(0), with_commas(highest)),
          "one run, 3 processes"};
}

std::vector<Claim> claims() {
  return {
      {"Fatourou, the hierarchy", "Read/write registers have consensus number 1",
       registers_give_no_consensus},
      {"Fatourou, Theorems 1 and 3", "A queue has consensus number 2", queues_have_number_two},
      {"Fatourou, the hierarchy", "Test-and-set has consensus number 2",
       [] { return holds_up_to(2, "consensus-tas"); }},
      {"Fatourou, the hierarchy", "Swap has consensus number 2",
       [] { return holds_up_to(2, "consensus-swap"); }},
      {"Fatourou, the hierarchy", "Fetch-and-add has consensus number 2",
       [] { return holds_up_to(2, "consensus-fetch-add"); }},
      {"Fatourou, the hierarchy", "A stack has consensus number 2",
       [] { return holds_up_to(2, "consensus-stack"); }},
      {"Fatourou, the hierarchy", "For each m, some object has consensus number m",
       every_number_occurs},
      {"Fatourou, Theorem 4", "Compare-and-swap gives consensus to any number of processes",
       cas_gives_consensus},
      {"Fatourou, Theorem 8", "Algorithm 3 is lock-free, and not wait-free",
       [] { return lock_free_and_no_more("universal-cas"); }},
      {"Fatourou, Alg. 4", "Algorithm 4 is lock-free, and not wait-free",
       [] { return lock_free_and_no_more("universal-lockfree"); }},
      {"Fatourou, Alg. 4", "A record's seq may be written before its state", seq_may_come_first},
      {"Fatourou, Alg. 5", "Round-robin helping is linearizable and wait-free",
       helping_is_linearizable},
      {"Fatourou, Theorem 10", "Algorithm 5 takes O(n) steps",
       [] { return worst_steps(kWaitFree, 1, 0); }},
      {"Fatourou, universality", "A queue is universal for 2 processes, and not for 3",
       a_queue_is_universal_for_two},
      {"Fatourou, bounded Alg. 5", "A released record can be used again as it is",
       released_records_are_fit_for_use},
      {"Fatourou, bounded Alg. 5", "Only the n operations after a record can reach it",
       n_flags_release_a_record},
      {"Fatourou, bounded Alg. 5", "No process reads a record that has been recycled",
       heads_avoid_recycled_records},
      {"Fatourou, bounded Alg. 5", "The records are bounded, and the sequence numbers are not",
       records_are_bounded_and_seq_is_not},
      {"Fatourou, nondeterminism", "A nondeterministic object needs consensus on each outcome",
       choices_need_consensus},
      {"Fatourou, randomized consensus", "With coins, read/write registers are universal",
       coins_make_registers_universal},
  };
}

const ClaimSet kClaims(20, claims);

}  // namespace
}  // namespace fatourou
}  // namespace holdfast::sim::detail::reproduce
