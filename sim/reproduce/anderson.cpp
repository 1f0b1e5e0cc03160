/// The claims of Anderson, Jain and Ott, "Wait-Free Synchronization in Quantum-Based
/// Multiprogrammed Systems".
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "holdfast/quantum/multiprocessor.hpp"
#include "sim/reproduce/measure.hpp"

namespace holdfast::sim::detail::reproduce {
namespace anderson {
namespace {

Options at_quantum(Options options, std::uint64_t quantum) {
  options.quantum = quantum;
  return options;
}

/// The first Q at which no run fails. A larger Q allows only some of those runs.
std::string smallest_safe(const std::string& scenario, const Options& options) {
  constexpr std::uint64_t kLongerThanAnyCall = 200;
  for (std::uint64_t quantum = 1; quantum <= kLongerThanAnyCall; ++quantum) {
    const states::Exploration found = explored(scenario, at_quantum(options, quantum));
    if (!fails(found)) return holds(found) ? std::to_string(quantum) : "undecided";
  }
  return "none";
}

Options on_machine(Multiprocessor machine, Options options) {
  options.set = {{"processors", std::to_string(machine.processors)},
                 {"callers", std::to_string(machine.callers)}};
  return options;
}

Options two_swappers() { return {.procs = 2, .ops = 2, .set = {{"values", "2"}}}; }

Measurement consensus_at_eight(const std::string& scenario) {
  const Options options{.procs = 3, .crash = 2};
  const states::Exploration found = explored(scenario, options);
  return {confirmed_if(holds(found)),
          fmt::format("at Q = 8 it {}; the smallest safe Q is {}", told(found),
                      smallest_safe(scenario, options)),
          "exhaustive, 3 processes, with crashes"};
}

Measurement copying_makes_fewer_accesses() {
  const states::WorstCase detecting = explored("quantum-consensus", {.procs = 3}).worst;
  const states::WorstCase copying = explored("quantum-consensus-mr", {.procs = 3}).worst;
  return {confirmed_if(copying.accesses > 0U && copying.accesses < detecting.accesses),
          fmt::format("at worst Fig. 6 makes {} accesses in {} statements, and Fig. 1 {} in {}",
                      copying.accesses.value_or(0), copying.statements.value_or(0),
                      detecting.accesses.value_or(0), detecting.statements.value_or(0)),
          "exhaustive, 3 processes"};
}

Measurement swap_at_twenty_three() {
  const states::Exploration as_printed = explored("quantum-cas", printed(two_swappers()));
  const states::Exploration ours = explored("quantum-cas", two_swappers());
  return {status_of(holds(as_printed), holds(ours)),
          fmt::format("at Q = 23 it {} as printed, and with Run written again after a preemption "
                      "it {}; the smallest safe Q is {} as printed and {} with the change",
                      told(as_printed), told(ours),
                      smallest_safe("quantum-cas", printed(two_swappers())),
                      smallest_safe("quantum-cas", two_swappers())),
          "exhaustive, 2 processes of 2 operations; the resuming statement counts towards Q"};
}

Measurement swap_takes_twenty_six_statements() {
  // Large enough for the printed form to be right, so that its search is complete.
  const Options roomy = at_quantum(two_swappers(), 29);
  const auto longest = [](const Options& options) {
    const states::Exploration found = explored("quantum-cas", options);
    return found.worst.statements.value_or(UINT64_MAX);
  };
  const std::uint64_t as_printed = longest(printed(roomy));
  const std::uint64_t ours = longest(two_swappers());
  return {status_of(as_printed == 26, ours == 26),
          fmt::format("as printed it takes up to {}, since one preemption is detected twice; with "
                      "the change, {}",
                      as_printed, ours),
          "exhaustive, 2 processes of 2 operations"};
}

Measurement update_at_twenty_nine() {
  const Options options{.procs = 2, .ops = 2};
  const states::Exploration as_printed = explored("quantum-rmw", printed(options));
  const states::Exploration roomy = explored("quantum-rmw", printed(at_quantum(options, 1000)));
  const states::Exploration ours = explored("quantum-rmw", options);
  return {
      status_of(holds(as_printed), holds(ours)),
      fmt::format("if statement 5 stores X2 alone it {}, and at Q = 1,000 it {}; if it stores "
                  "all that a swap does it {}, and the smallest safe Q is {}",
                  told(as_printed), told(roomy), told(ours), smallest_safe("quantum-rmw", options)),
      "exhaustive, 2 processes of 2 operations"};
}

Measurement reads_and_writes_are_universal() {
  const engine::Sweep runs =
      swept("quantum-universal", {.procs = 4, .object = "queue", .runs = 500, .crash = 2});
  return {confirmed_if(passed(runs)),
          fmt::format("a queue over Fig. 1 {}, with at most {} in an operation", outcome(runs),
                      counted(runs.max_steps, "access", "accesses")),
          "sampled, 4 processes, with crashes"};
}

constexpr std::array<Multiprocessor, 3> kTwoProcessors = {{{2, 2}, {2, 3}, {2, 4}}};

Options six_deciders() { return {.procs = 6, .runs = 500, .schedule = ScheduleKind::pct}; }

Measurement consensus_on_many_processors() {
  const Options options = six_deciders();
  const auto all_hold = [](const Options& tried) {
    return std::all_of(kTwoProcessors.begin(), kTwoProcessors.end(), [&](Multiprocessor machine) {
      return passed(swept("quantum-multiprocessor", on_machine(machine, tried)));
    });
  };
  const bool as_printed = all_hold(printed(options));
  const bool ours = all_hold(options);
  return {status_of(as_printed, ours),
          fmt::format("as printed, {}; if statement 18 never lowers Lastpub, {}",
                      as_printed ? "no run fails" : "a run fails", ours ? "none does" : "one does"),
          "sampled, 500 seeds each, 6 processes, P = 2, C = 2, 3 and 4"};
}

Measurement as_many_callers_as_processors() {
  constexpr Multiprocessor kMachine{1, 1};
  const Options options = on_machine(kMachine, {.procs = 2});
  const states::Exploration found = explored("quantum-multiprocessor", options);
  const engine::Sweep runs = swept("quantum-multiprocessor", on_machine({2, 2}, six_deciders()));
  return {confirmed_if(holds(found) && passed(runs)),
          fmt::format("with P = 1 it {} at Q = {}; with P = 2 it {}", told(found),
                      kMachine.quantum(), outcome(runs)),
          "exhaustive, 2 processes; sampled, 6 processes"};
}

Measurement more_callers_need_no_more_quantum() {
  const states::Exploration found =
      explored("quantum-multiprocessor", on_machine({1, 3}, {.procs = 2}));
  const Options many{.procs = 7, .runs = 300, .schedule = ScheduleKind::pct};
  const engine::Sweep runs = swept("quantum-multiprocessor", on_machine({2, 5}, many));
  return {confirmed_if(holds(found) && passed(runs)),
          fmt::format("at Q = {}, with P = 1 and C = 3 it {}; with P = 2 and C = 5 it {}",
                      Multiprocessor{2, 5}.quantum(), told(found), outcome(runs)),
          "exhaustive, 2 processes; sampled, 7 processes"};
}

Measurement unlimited_callers_need_no_quantum() {
  const Options options{.procs = 4, .crash = 3, .quantum = 0, .set = {{"callers", "unlimited"}}};
  const states::Exploration found = explored("quantum-multiprocessor", options);
  return {confirmed_if(holds(found)),
          fmt::format("at Q = 0, one compare-and-swap object {}", told(found)),
          "exhaustive, 4 processes on 2 processors, with crashes"};
}

Measurement a_level_takes_ninety_six_statements() {
  std::uint64_t longest = 0;
  for (const Multiprocessor machine : kTwoProcessors) {
    const Options options = on_machine(machine, {.procs = 6, .runs = 500});
    const engine::Sweep runs = swept("quantum-multiprocessor", options);
    longest = std::max(longest, figure_of(runs, "level_statements").value);
  }
  return {confirmed_if(longest <= Multiprocessor::kLevelStatements),
          fmt::format("the longest level took {}", counted(longest, "statement")),
          "sampled, 500 seeds each, 6 processes, P = 2, C = 2, 3 and 4"};
}

Measurement a_tiny_quantum_is_no_help() {
  const states::Exploration detecting = explored("quantum-consensus", {.procs = 2, .quantum = 1});
  const states::Exploration copying = explored("quantum-consensus-mr", {.procs = 2, .quantum = 1});
  const engine::Sweep leveled = swept("quantum-multiprocessor", {.runs = 10'000, .quantum = 2});
  return {confirmed_if(fails(detecting) && fails(copying) && failed(leveled)),
          fmt::format("at Q = 1, Fig. 1 {} and Fig. 6 {}; at Q = P = C = 2, Fig. 4 {}",
                      told(detecting), told(copying), outcome(leveled)),
          "three failing candidates, which is no proof"};
}

std::vector<Claim> claims() {
  return {
      {"Anderson et al., Theorem 1", "Reads and writes give consensus on one processor at Q >= 8",
       [] { return consensus_at_eight("quantum-consensus"); }},
      {"Anderson et al., §1", "Reads and writes are universal on one processor",
       reads_and_writes_are_universal},
      {"Anderson et al., Theorem 2", "Reads and writes give compare-and-swap at Q >= 23",
       swap_at_twenty_three},
      {"Anderson et al., Fig. 2", "A compare-and-swap takes at most 26 statements",
       swap_takes_twenty_six_statements},
      {"Anderson et al., Theorem 3", "Reads and writes give any read-modify-write at Q >= 29",
       update_at_twenty_nine},
      {"Anderson et al., Theorem 4",
       "Objects for C >= P callers give consensus to any number of processes on P processors",
       consensus_on_many_processors},
      {"Anderson et al., Table 1", "At C = P, a quantum of c(P + 1) statements is enough",
       as_many_callers_as_processors},
      {"Anderson et al., Table 1", "At C > 2P, a quantum of 2c statements is enough",
       more_callers_need_no_more_quantum},
      {"Anderson et al., Table 1", "At C = ∞, any quantum is enough",
       unlimited_callers_need_no_quantum},
      {"Anderson et al., §4", "A level takes at most c = 96 statements",
       a_level_takes_ninety_six_statements},
      {"Anderson et al., Theorem 5", "No algorithm gives consensus at Q <= max(1, 2P - C)",
       a_tiny_quantum_is_no_help},
      {"Anderson et al., Fig. 6", "Moir and Ramamurthy's consensus is right at Q = 8",
       [] { return consensus_at_eight("quantum-consensus-mr"); }},
      {"Anderson et al., §5", "Fig. 6 makes fewer accesses than Fig. 1",
       copying_makes_fewer_accesses},
  };
}

const ClaimSet kClaims(40, claims);

}  // namespace
}  // namespace anderson
}  // namespace holdfast::sim::detail::reproduce
