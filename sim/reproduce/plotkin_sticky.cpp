/// The claims of Plotkin, "Sticky Bits and Universality of Consensus", about sticky bits and bytes.
#include <fmt/core.h>

#include "sim/reproduce/constructions.hpp"

namespace holdfast::sim::detail::reproduce {
namespace plotkin_sticky {
namespace {

Measurement flush_is_not_atomic() {
  const states::Exploration lawful = explored("sticky-bit", {.procs = 3, .crash = 2});
  const states::Exploration overlapped =
      explored("sticky-bit", {.procs = 2, .set = {{"flaw", "overlapping-flush"}}});
  return {confirmed_if(holds(lawful) && fails(overlapped)),
          fmt::format("with jams and reads it {}; with a flush among them it {}", told(lawful),
                      told(overlapped)),
          "exhaustive, 3 processes of 2 operations, with crashes"};
}

Measurement bit_by_bit_sticks_a_third_value() {
  const Options options{.procs = 2, .set = {{"bits", "2"}}};
  const states::Exploration found =
      explored("consensus-sticky", with(options, "flaw", "no-helping"));
  const states::Exploration helped = explored("consensus-sticky", options);
  std::vector<Value> jammed;
  for (const engine::Step& step : found.counterexample.steps) {
    if (step.kind == engine::Step::Kind::call) jammed.push_back(step.call.arguments[0]);
  }
  // A third value needs two inputs that differ in both bits.
  const bool shown = fails(found) && jammed.size() == 2 && (jammed[0] ^ jammed[1]) == 3;
  return {confirmed_if(shown && holds(helped)),
          shown ? fmt::format(
                      "jams of {:02b} and {:02b} leave a value that is neither; with helping it {}",
                      jammed[0], jammed[1], told(helped))
                : "no such run: it " + told(found),
          "exhaustive, 2 processes, 2 bits"};
}

Measurement byte_scans_every_process() {
  const Options options{.procs = 3, .ops = 1, .crash = 2, .set = {{"bits", "2"}}};
  const states::Exploration as_printed = explored("sticky-byte", printed(options));
  const states::Exploration ours = explored("sticky-byte", options);
  return {status_of(holds(as_printed), holds(ours)),
          fmt::format("with the inner loop over l processes (perhaps a slip of the extracted text) "
                      "it {}; over all n it {}",
                      told(as_printed), told(ours)),
          "exhaustive, 3 processes, 2 bits, with crashes"};
}

Measurement election_is_logarithmic() {
  const auto steps = [](unsigned procs, bool as_printed) {
    const engine::Sweep runs =
        swept("leader-election", {.procs = procs, .runs = 2000, .as_printed = as_printed});
    return runs.verdict() == Verdict::ok ? runs.max_steps : UINT64_MAX;
  };
  // From 4 processes to 16 a logarithm doubles.
  const std::array byte = {steps(4, true), steps(16, true)};
  const std::array tree = {steps(4, false), steps(16, false)};
  const auto logarithmic = [](const auto& at) { return at[1] <= 2 * at[0] && at[1] != UINT64_MAX; };
  return {status_of(logarithmic(byte), logarithmic(tree)),
          fmt::format("at 4 and 16 processes, a sticky byte takes up to {} and {} accesses, as a "
                      "loser scans everyone; a tree of bits takes {} and {}",
                      byte[0], byte[1], tree[0], tree[1]),
          "sampled, 2,000 seeds each"};
}

Measurement two_flags_are_too_few() {
  const states::Exploration shared =
      explored("sticky-from-consensus", {.procs = 3, .set = {{"flaw", "shared-flags"}}});
  const states::Exploration own = explored("sticky-from-consensus", {.procs = 3});
  return {status_of(holds(shared), holds(own)),
          fmt::format("with two shared safe bits as flags it {}; with two for each process it {}",
                      told(shared), told(own)),
          "exhaustive, 3 processes of 2 operations; the paper gives no code, so this is one "
          "reading of it"};
}

Measurement two_bits_of_rmw_are_enough() {
  const states::Exploration found = explored("sticky-from-rmw2", {.procs = 4, .crash = 3});
  return {confirmed_if(holds(found)),
          fmt::format("{}, in {}", told(found),
                      counted(found.worst.accesses.value_or(0), "access", "accesses")),
          "exhaustive, 4 processes of 2 operations, with crashes"};
}

Measurement consensus_makes_a_byte() {
  const Options pair{.procs = 2, .ops = 2, .crash = 1};
  const states::Exploration bit = explored("sticky-from-consensus", with(pair, "consensus", "cas"));
  const Options on_cas{.procs = 2, .crash = 1, .set = {{"bit", "consensus"}, {"bits", "2"}}};
  const states::Exploration byte = explored("consensus-sticky", on_cas);
  return {confirmed_if(holds(bit) && holds(byte)),
          fmt::format("over compare-and-swap, a sticky bit {}, and agreement on a byte of them {}",
                      told(bit), told(byte)),
          "exhaustive, 2 processes, with a crash"};
}

Measurement safe_bits_make_words() {
  const Options options{.procs = 3, .ops = 2, .crash = 1};
  const states::Exploration safe = explored("safe-word", options);
  const states::Exploration regular = explored("regular-word", options);
  return {confirmed_if(holds(safe) && holds(regular)),
          fmt::format("a safe word {}; a regular word {}", told(safe), told(regular)),
          "exhaustive, 3 processes of 2 operations, 2 bits, with a crash"};
}

std::vector<Claim> claims() {
  return {
      {"Plotkin, Definition 4.1", "A sticky bit is atomic, but for what overlaps a flush",
       flush_is_not_atomic},
      {"Plotkin, §4", "Jamming bit by bit can stick a value that nobody jammed",
       bit_by_bit_sticks_a_third_value},
      {"Plotkin, Fig. 2", "Helping makes a sticky byte atomic and wait-free",
       byte_scans_every_process},
      {"Plotkin, §4", "Sticky bits elect a leader in O(log n) steps", election_is_logarithmic},
      {"Plotkin, §4", "One-bit consensus and two safe bits make a sticky bit",
       two_flags_are_too_few},
      {"Plotkin, §4", "Consensus that can be initialized again makes a sticky byte",
       consensus_makes_a_byte},
      {"Plotkin, §1", "Safe bits serve as the safe registers", safe_bits_make_words},
      {"Plotkin, §7", "A 1-bit read-modify-write cell gives consensus to 2 processes, and not to 3",
       [] { return constructions::holds_up_to(2, "consensus-rmw1"); }},
      {"Plotkin, §7", "A 2-bit read-modify-write cell makes a sticky bit",
       two_bits_of_rmw_are_enough},
  };
}

const ClaimSet kClaims(10, claims);

}  // namespace
}  // namespace plotkin_sticky
}  // namespace holdfast::sim::detail::reproduce
