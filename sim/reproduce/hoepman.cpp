/// The claims of Hoepman, Papatriantafilou and Tsigas, "Towards self-stabilizing wait-free shared
/// memory objects".
#include <fmt/core.h>

#include <algorithm>

#include "sim/check/registers/properties.hpp"
#include "sim/reproduce/measure.hpp"

namespace holdfast::sim::detail::reproduce {
namespace hoepman {
namespace {

using Settings = std::map<std::string, std::string>;

Options from_any_state(unsigned procs, std::uint64_t ops, Settings settings = {}) {
  return {.backend = Backend::model,
          .procs = procs,
          .ops = ops,
          .scramble = Scramble::random,
          .set = std::move(settings)};
}

std::string failures(const engine::Tally& tally) {
  return fmt::format("{} of {} fail", with_commas(tally.failed()),
                     counted(tally.trials(), "start"));
}

Measurement single_reader_bits_are_too_weak() {
  const states::Exploration always = explored("safe-bit-as-regular", {.ops = 3});
  const states::Exploration cached =
      explored("lamport-bit", from_any_state(2, 3), Role::counterexample);
  return {confirmed_if(fails(always) && fails(cached)),
          fmt::format("a writer that always writes {}; one that remembers its last value {}",
                      told(always), told(cached)),
          "two failing candidates, which is no proof"};
}

Measurement lamport_bit_needs_a_clean_start() {
  const states::Exploration clean = explored("lamport-bit", {.ops = 4});
  const states::Exploration flipped =
      explored("lamport-bit", {.ops = 4, .flips = 1}, Role::counterexample);
  return {confirmed_if(holds(clean) && fails(flipped)),
          fmt::format("without a fault it {}; with one flip it {}", told(clean), told(flipped)),
          "exhaustive, 4 operations each"};
}

Measurement protocol_1() {
  const states::Exploration found = explored("stabilizing-bit", from_any_state(2, 6));
  return {confirmed_if(holds(found)),
          fmt::format("{}, in at most {} accesses", told(found), found.worst.accesses.value_or(0)),
          "exhaustive from every state, 6 operations each"};
}

Options four_values() { return from_any_state(2, 3, {{"values", "4"}}); }

/// With room in the tags for every write.
Options low_tags() {
  return from_any_state(2, 3, {{"value-bits", "1"}, {"tag-bits", "4"}, {"exposed-tag-bits", "1"}});
}

Measurement protocol_2() {
  const Options options = four_values();
  const states::Exploration as_printed = explored("stabilizing-unary", printed(options));
  const states::Exploration ours = explored("stabilizing-unary", options);
  return {status_of(holds(as_printed), holds(ours)),
          fmt::format("as printed: {}; with the bound tested first it {}", as_printed.reason,
                      told(ours)),
          "exhaustive from every state, l = 4, 3 operations each"};
}

Measurement all_zeros_is_a_value() {
  // Fresh memory is all zeros, and the judge holds every read of it to the value of the last bit.
  const states::Exploration found =
      explored("stabilizing-unary", {.ops = 2, .set = {{"values", "6"}}});
  const auto longest = holds(found) ? found.worst_by_function[kRegisterRead].accesses : 0;
  return {confirmed_if(longest == 6U),
          fmt::format("{}; the longest read takes {} accesses", told(found), longest.value_or(0)),
          "exhaustive from all zeros, l = 6, 2 operations each"};
}

Measurement protocol_3() {
  const Options options = low_tags();
  const states::Exploration as_printed = explored("stabilizing-register", printed(options));
  const states::Exploration ours = explored("stabilizing-register", options);
  return {
      status_of(holds(as_printed), holds(ours)),
      fmt::format("as printed it {}; if a process also reads the registers that it writes, it {}",
                  told(as_printed), told(ours)),
      "exhaustive from every state with tags 0 and 1, 2 processes of 3 operations"};
}

Measurement first_operations_need_their_excuse() {
  const engine::Tally tally = injected("stabilizing-register", from_any_state(3, 4), 2000);
  const std::uint64_t most = engine::percentile(tally.recovery_operations, 100);
  const std::uint64_t needing = most == 0 ? 0 : tally.recovery_operations.at(most);
  // A sample shows that the excuse is needed. It takes a search to show that it is enough.
  const bool enough = holds(explored("stabilizing-register", low_tags()));
  return {confirmed_if(enough && tally.failed() == 0 && most == 1),
          fmt::format("the longest delay is {}, in {} of {}", most, with_commas(needing),
                      counted(tally.trials(), "start")),
          "sampled, 3 processes; exhaustive, 2 processes"};
}

Measurement the_value_breaks_ties() {
  const Options options = from_any_state(3, 4, {{"exposed-tag-bits", "1"}});
  Options partial = options;
  partial.set["flaw"] = "tag-and-id";
  const engine::Tally triple = injected("stabilizing-register", options, 10'000);
  const engine::Tally pair = injected("stabilizing-register", partial, 10'000);
  const bool enough = holds(explored("stabilizing-register", low_tags()));
  return {confirmed_if(enough && triple.failed() == 0 && pair.verdict() == Verdict::violation),
          fmt::format("by tag and id {}; by the triple {}", failures(pair), failures(triple)),
          "sampled, 3 processes, starting tags 0 and 1; exhaustive, 2 processes"};
}

Measurement the_whole_stack() {
  const Options options = from_any_state(3, 4, {{"words", "bits"}});
  const engine::Experiment experiment = built("stabilizing-register", options);
  const auto bits = std::count_if(experiment.sites().begin(), experiment.sites().end(),
                                  [](const Site& site) { return site.kind == Site::Kind::cell; });
  const std::uint64_t words = experiment.layout().extent(Bank::word);
  const states::Exploration clean = explored(
      "stabilizing-register",
      {.procs = 2, .ops = 2, .set = {{"words", "bits"}, {"value-bits", "1"}, {"tag-bits", "3"}}});
  const bool parts_hold = holds(explored("stabilizing-unary", four_values())) &&
                          holds(explored("stabilizing-register", low_tags()));
  const engine::Tally tally = injected("stabilizing-register", options, 500);
  return {confirmed_if(words == 0 && holds(clean) && parts_hold && tally.failed() == 0),
          fmt::format("{}, on {} and {} for 2-bit values and 6-bit tags; from a clean start it {}",
                      failures(tally), counted(static_cast<std::uint64_t>(bits), "safe bit"),
                      counted(words, "word"), told(clean)),
          "sampled, 3 processes; exhaustive, 2 processes of 2 operations"};
}

Measurement tags_must_be_unbounded() {
  Options ones = from_any_state(2, 2, {{"value-bits", "1"}});
  ones.scramble = Scramble::ones;
  const engine::Tally exhausted = injected("stabilizing-register", ones, 100, Role::limit);
  ones.set["flaw"] = "wrapping";
  const states::Exploration wrapping = explored("stabilizing-register", ones);
  const states::Exploration bounded =
      explored("stabilizing-register-bounded", from_any_state(2, 3, {{"value-bits", "1"}}));
  return {confirmed_if(exhausted.undecided > 0 && fails(wrapping) && holds(bounded)),
          fmt::format("from the largest tag {} of 100 runs cannot write, and wrapping {}; on "
                      "atomic words, a register on 1-bit tags {}",
                      exhausted.undecided, told(wrapping), told(bounded)),
          "sampled, then exhaustive at 2 processes; the paper's question stays open"};
}

std::vector<Claim> claims() {
  const std::string paper = "Hoepman, Papatriantafilou and Tsigas, ";
  return {
      {paper + "Theorem 7", "Single-reader safe bits give no stabilizing regular bit",
       single_reader_bits_are_too_weak},
      {paper + "§4", "Lamport's regular bit does not survive a transient error",
       lamport_bit_needs_a_clean_start},
      {paper + "Theorem 8", "Protocol 1 is a 0-stabilizing regular bit", protocol_1},
      {paper + "Theorem 10", "Protocol 2 is a 0-stabilizing l-ary regular register", protocol_2},
      {paper + "§5", "All zeros can stand for the value of the last bit", all_zeros_is_a_value},
      {paper + "Theorem 18", "Protocol 3 is a 1-stabilizing atomic register", protocol_3},
      {paper + "§6.1", "A first operation can behave arbitrarily, so the delay is 1",
       first_operations_need_their_excuse},
      {paper + "§6", "The maximum must be taken over tag, id and value", the_value_breaks_ties},
      {paper + "§1", "The protocols build an atomic register from safe bits", the_whole_stack},
      {paper + "§7", "Protocol 3 relies on unbounded tags", tags_must_be_unbounded}};
}

const ClaimSet kClaims(30, claims);

}  // namespace
}  // namespace hoepman
}  // namespace holdfast::sim::detail::reproduce
