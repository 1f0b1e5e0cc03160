/// The claims of Plotkin, "Sticky Bits and Universality of Consensus", §5 and §6.
#include "sim/reproduce/constructions.hpp"

namespace holdfast::sim::detail::reproduce {
namespace plotkin_universal {
namespace {

using namespace constructions;

constexpr const char* kPooled = "universal-sticky";

Measurement list_is_linearizable() {
  const Options options{.procs = 2, .ops = 1, .crash = 1};
  const states::Exploration as_printed = explored("universal-sticky-list", printed(options));
  const states::Exploration ours = explored("universal-sticky-list", options);
  const engine::Sweep longer =
      swept("universal-sticky-list", {.ops = 12, .runs = 1000, .schedule = ScheduleKind::pct});
  return {status_of(holds(as_printed), holds(ours) && passed(longer)),
          fmt::format("with the state written over the command in safe storage it {}; with words "
                      "for each it {}, and {}",
                      told(as_printed), told(ours), outcome(longer)),
          "exhaustive, 2 processes of 1 operation, with a crash; sampled, 3 of 12"};
}

Measurement pool_is_linearizable() {
  const Options options{.procs = 2, .ops = 1, .crash = 1};
  const states::Exploration as_printed = explored(kPooled, printed(options));
  const states::Exploration ours = explored(kPooled, options);
  const engine::Sweep longer = swept(kPooled, {.procs = 4, .ops = 12, .runs = 200, .crash = 3});
  return {status_of(holds(as_printed), holds(ours) && passed(longer)),
          fmt::format("as printed it {}; with the errata it {}, and {} in which records are reused",
                      told(as_printed), told(ours), outcome(longer)),
          "exhaustive, 2 processes of 1 operation; sampled, 4 of 12; both with crashes"};
}

const Options kPair{.procs = 2, .ops = 12, .schedule = ScheduleKind::pct};

/// The same seeds with one step changed and without.
struct Trial {
  Trial(const std::string& flaw, Options options)
      : method(fmt::format("sampled, {} processes of {} operations{}", options.procs.value_or(0),
                           options.ops.value_or(0), options.crash != 0 ? ", with a crash" : "")) {
    options.runs = 20'000;
    flawed = swept(kPooled, with(options, "flaw", flaw));
    options.runs = std::max<std::uint64_t>(flawed.runs, 300);
    ours = swept(kPooled, options);
  }

  Measurement report(Measurement::Status status, const char* one, const char* other) const {
    return {status, fmt::format("{}, it {}; {}, it {}", one, outcome(flawed), other, outcome(ours)),
            method};
  }

  std::string method;
  engine::Sweep flawed;
  engine::Sweep ours;
};

/// For a step that the paper prints as `flaw`.
auto doubt(const char* flaw, const char* as_printed, const char* changed,
           const Options& options = kPair) {
  return [=] {
    const Trial trial(flaw, options);
    return trial.report(status_of(passed(trial.flawed), passed(trial.ours)), as_printed, changed);
  };
}

/// For a step that the paper has, and `flaw` leaves out.
auto safeguard(const char* flaw, const char* without) {
  return [=] {
    const Trial trial(flaw, kPair);
    return trial.report(confirmed_if(failed(trial.flawed) && passed(trial.ours)), without,
                        "with that step");
  };
}

Measurement three_grabs_at_most() {
  const Options options{.procs = 4, .ops = 12, .runs = 200};
  const engine::Sweep as_printed = swept(kPooled, with(options, "flaw", "no-release"));
  const Figure leaky = figure_of(as_printed, "grabbed");
  const engine::Sweep ours = swept(kPooled, options);
  const Figure held = figure_of(ours, "grabbed");
  return {status_of(passed(as_printed) && leaky.value <= 3, passed(ours) && held.value <= 3),
          fmt::format("{} with no RELEASE in the first scan of GFC-INNER; {} with one", leaky.value,
                      held.value),
          "sampled, 200 seeds, 4 processes"};
}

Measurement cells_are_quadratic() {
  bool kept = true;
  const auto cells = [&kept](unsigned procs) {
    const engine::Sweep runs =
        swept(kPooled, {.procs = procs, .ops = 12, .runs = 5, .crash = procs / 2});
    kept = kept && passed(runs);
    return figure_of(runs, "cells_used");
  };
  const Growth pool([&](unsigned procs) { return cells(procs).bound.value_or(0); });
  const Growth used([&](unsigned procs) { return cells(procs).value; });
  return {confirmed_if(kept && pool.within(2)),
          fmt::format("at 4, 8 and 16 processes the pool has {} records; runs used {}", pool.text(),
                      used.text()),
          "counted; sampled, 5 seeds each, with crashes"};
}

Measurement sticky_bits_are_few() {
  const auto sticky_bits = [](const char* scenario, const Options& options) -> std::uint64_t {
    return built(scenario, options).layout().extent(Bank::sticky);
  };
  const Growth ours([&](unsigned procs) { return sticky_bits(kPooled, {.procs = procs}); });
  const Growth flags([&](unsigned procs) {
    const engine::Sweep run = swept(kPooled, {.procs = procs, .ops = 1});
    const std::uint64_t each =
        sticky_bits("sticky-byte", {.procs = procs, .set = {{"bits", "8"}}}) - 8;
    return each * figure_of(run, "cells_used").bound.value_or(0);
  });
  return {status_of(flags.within(2, 1), ours.within(2, 1)),
          fmt::format("at 4, 8 and 16 processes there are {}, with one set of announcements for "
                      "all records; the flags of Fig. 2 in each record would add {}, which is n³",
                      ours.text(), flags.text()),
          "counted"};
}

Measurement steps_alone() {
  bool kept = true;
  const Growth steps([&kept](unsigned procs) {
    const engine::Sweep runs =
        swept(kPooled, {.procs = procs, .ops = 8, .runs = 5, .schedule = ScheduleKind::solo});
    kept = kept && passed(runs);
    return runs.max_steps;
  });
  return {confirmed_if(kept && steps.within(2, 1)),
          fmt::format("{} accesses at 4, 8 and 16 processes", steps.text()),
          "sampled, 5 seeds each"};
}

/// Whether one run makes accesses, and all of them are `allowed`.
bool uses_only(const char* scenario, Options options, bool (*allowed)(const Access&)) {
  options.backend = Backend::model;
  const engine::Experiment experiment = built(scenario, options);
  bool any = false;
  for (const engine::Step& step : engine::Runner(experiment, {.steps = true}).run(1).steps) {
    if (step.access.index == kNoCell) continue;
    if (!allowed(step.access)) return false;
    any = true;
  }
  return any;
}

/// The construction on other parts, all of whose accesses must be `allowed`. `cells` says which.
/// The scenario `searched`, if there is one, is explored on the same parts.
auto on_parts(const char* scenario, const Options& parts, const char* searched, const char* cells,
              bool (*allowed)(const Access&)) {
  return [=]() -> Measurement {
    Options options = parts;
    options.crash = 1;
    options.runs = 100;
    const engine::Sweep runs = swept(scenario, options);
    bool held = passed(runs);
    std::string found = "it " + outcome(runs);
    if (searched != nullptr) {
      const states::Exploration pair = explored(searched, {.procs = 2, .ops = 1, .set = parts.set});
      held = held && holds(pair);
      found += fmt::format(", and {} {}", searched, told(pair));
    }
    const bool pure = uses_only(scenario, parts, allowed);
    return {confirmed_if(held && pure),
            fmt::format("{}; a run uses {} {}", found, pure ? "only" : "more than", cells),
            std::string("sampled, 3 processes of 4 operations, with a crash") +
                (searched != nullptr ? "; exhaustive, 2 of 1" : "")};
  };
}

bool is_to_a_bit(const Access& access) { return access.bank != Bank::word; }
bool is_to_a_word(const Access& access) { return access.bank == Bank::word; }

bool is_read_or_write(const Access& access) {
  return is_to_a_word(access) && (access.op == Op::read || access.op == Op::write);
}

/// A cell starts at 0, so it never holds 1 unless a function leads there from another value.
bool is_safe_or_three_valued(const Access& access) {
  if (access.bank != Bank::rmw) return access.mode == Mode::safe;
  const auto leads_to_one = [&access](unsigned from) {
    return (access.data >> (2 * from) & 3) == 1;
  };
  return !leads_to_one(0) && !leads_to_one(2) && !leads_to_one(3);
}

std::vector<Claim> claims() {
  return {
      {"Plotkin, §5", "A list of commands and states makes any object atomic and wait-free",
       list_is_linearizable},
      {"Plotkin, §6", "Sticky bits are universal, in bounded memory", pool_is_linearizable},
      {"Plotkin, §6", "Any object can be built from bits alone",
       on_parts(kPooled, {.set = {{"words", "bits"}}}, kPooled,
                "sticky bits, safe bits and RMW cells", is_to_a_bit)},
      {"Plotkin, §1", "Consensus is universal, in bounded memory",
       on_parts(kPooled, {.set = {{"bit", "consensus"}, {"consensus", "cas"}}},
                "universal-sticky-list", "the word bank", is_to_a_word)},
      {"Plotkin, §1", "With coins, read/write registers make any object wait-free",
       on_parts(kPooled, {.set = {{"bit", "consensus"}, {"consensus", "random"}}}, nullptr,
                "reads and writes, some of them atomic", is_read_or_write)},
      {"Plotkin, §7", "Any read-modify-write can be built from 3-valued read-modify-write",
       on_parts("rmw-from-rmw3", {}, "rmw-from-rmw3", "3-valued RMW cells and safe words",
                is_safe_or_three_valued)},
      {"Plotkin, Lemma 6.1", "GRAB keeps a cell from being flushed while it is in use",
       safeguard("no-grab", "if INIT ignores the grabs")},
      {"Plotkin, Fig. 5", "A cell is free once INIT clears its safe bit",
       doubt("early-reuse", "if a cell can be taken during that write", "if not",
             {.procs = 3, .ops = 12, .crash = 1})},
      {"Plotkin, Lemma 6.5", "Helping appends a cell within n others",
       doubt("no-helping", "testing the announcement of i (perhaps a slip of the extracted text)",
             "testing that of j")},
      {"Plotkin, Fig. 8", "A helper's GRAB protects the cell that it helps",
       doubt("wrong-grab", "grabbing Cell (perhaps a slip of the extracted text)",
             "grabbing Cell′")},
      {"Plotkin, Fig. 8", "A helper can learn which cell a process is appending",
       doubt("unchecked-announcement", "with a pointer in safe storage",
             "with a sticky bit to vouch for the cell")},
      {"Plotkin, Fig. 8", "NotHead may stay unset on the old head until the next append",
       safeguard("stale-not-head", "if the next append leaves it unset too")},
      {"Plotkin, Fig. 8", "After a GRAB it is safe to set NotHead in the cell before the head",
       doubt("unchecked-old-head", "if that cell may have been reused", "with its Prev checked")},
      {"Plotkin, Theorem 6.6", "A process grabs at most 3 cells at a time", three_grabs_at_most},
      {"Plotkin, Theorem 6.6", "O(n²) cells are enough", cells_are_quadratic},
      {"Plotkin, Theorem 6.6", "The construction takes O(n² log n) sticky bits",
       sticky_bits_are_few},
      {"Plotkin, §6.4", "An operation alone takes O(T + n² log n) steps", steps_alone},
      {"Plotkin, §6.4", "An operation takes O(nT + n³ log n) steps at worst",
       [] { return worst_steps(kPooled, 3, 1); }},
  };
}

const ClaimSet kClaims(11, claims);

}  // namespace
}  // namespace plotkin_universal
}  // namespace holdfast::sim::detail::reproduce
