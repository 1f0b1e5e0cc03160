/// Sticky bits, and what is built straight on them.

#include <algorithm>
#include <memory>

#include "holdfast/sticky/byte.hpp"
#include "holdfast/sticky/leader_election.hpp"
#include "sim/base/error.hpp"
#include "sim/check/models.hpp"
#include "sim/subjects/builtin/any_parts.hpp"
#include "sim/subjects/builtin/registry.hpp"

namespace holdfast::sim::detail::builtin {
namespace {

struct FlawedByte : StickyByte<AnyBit, AnyWords, FlawedByte> {
  using StickyByte::StickyByte;

  /// A loser that helps nobody goes on with its own bits. Fig. 2 seems to scan l processes, not n.
  unsigned rivals(const FlawedPort& port) const {
    if (port.flawed(Flaw::no_helping)) return 0;
    const unsigned all = StickyByte::rivals(port);
    return port.flawed(Flaw::short_scan) ? std::min(all, width()) : all;
  }
};

struct FlawedElection : LeaderElection<AnyBit> {
  using LeaderElection::LeaderElection;

  /// A process that loses a node does not carry the winner further up.
  unsigned elect(FlawedPort& port) const {
    if (!port.flawed(Flaw::loser_stops)) return LeaderElection::elect(port);
    unsigned node = leaf(port);
    while (node > 1 && point_to(port, node)) node /= 2;
    return winner(port);
  }
};

const FlawMenu kFlagFlaws = {{"shared-flags", Flaw::one_identity}};
const FlawMenu kElectionFlaws = {{"loser-stops", Flaw::loser_stops}};
const FlawMenu kByteFlaws = {{"no-helping", Flaw::no_helping}};

// The functions of `sticky_spec`.
constexpr std::uint32_t kStickyJam = 0;
constexpr std::uint32_t kStickyRead = 1;
constexpr std::uint32_t kStickyFlush = 2;

/// Nothing may overlap a flush, so a lawful workload has flushes only when it has one process.
bool has_flushes(const Options& options) {
  const auto flaw = options.set.find("flaw");
  return *options.procs == 1 || (flaw != options.set.end() && flaw->second == "overlapping-flush");
}

/// The explorer tries every narrow value; of wide ones it takes the seed's.
Value some_value(Turn& turn, unsigned bits) {
  return bits <= 2 ? turn.branch(Value{1} << bits) : turn.sample(low_bits(bits));
}

std::function<Call(Turn&)> sticky_workload(const Options& options, unsigned bits) {
  return [bits, functions = has_flushes(options) ? 3U : 2U](Turn& turn) {
    const bool opens_the_race = turn.index == 0 && turn.process < 2 && bits > 2;
    const auto function = opens_the_race ? kStickyJam : std::uint32_t(turn.branch(functions));
    return Call{function, {function == kStickyJam ? some_value(turn, bits) : 0}};
  };
}

/// `perform(port, call)` runs on a port with `flaws`.
template <class Perform>
Program flawed_program(std::function<Call(Turn&)> next_call, std::shared_ptr<const Spec> spec,
                       Flaws flaws, const Materials& materials, Value step_bound, Perform perform) {
  Program program;
  program.next_call = std::move(next_call);
  program.perform = [flaws, perform](SimPort& sim, const Call& call) -> Value {
    FlawedPort port(sim, flaws);
    return perform(port, call);
  };
  program.property = linearizable(std::move(spec));
  program.step_bound = step_bound;
  if (!materials.has_steps()) drop_step_bound(program);
  return program;
}

Program bit_program(Layout& layout, const Options& options, const Materials& materials,
                    Flaws flaws = {}) {
  // Processes that all take themselves for the first share its two flags.
  const unsigned identities = flaws.has(Flaw::one_identity) ? 1 : *options.procs;
  const auto bit = std::make_shared<const AnyBit>(Scope(layout, "bit"), identities, materials);
  return flawed_program(sticky_workload(options, 1), sticky_spec(), flaws, materials, bit->steps(),
                        [bit](FlawedPort& port, const Call& call) -> Value {
                          if (call.function == kStickyJam) {
                            return bit->jam(port, call.arguments[0] != 0);
                          }
                          if (call.function == kStickyFlush) return bit->flush(port), 0;
                          const Sticky held = bit->read(port);
                          return held == Sticky::empty ? kNil : Value{held == Sticky::one};
                        });
}

Program hardware_bit(Layout& layout, const Options& options) {
  return bit_program(layout, options, {});
}

Program bit_from_rmw2(Layout& layout, const Options& options) {
  const Flaws flaws = kSplitFlaws.chosen(options);
  Program program = bit_program(layout, options, {.bit = "rmw2"}, flaws);
  // A jam that is split takes two accesses, which is not what is wrong with it.
  if (!flaws.empty()) program.step_bound = 2;
  return program;
}

Program bit_from_consensus(Layout& layout, const Options& options) {
  const Materials materials{"consensus", setting(options, "consensus"), setting(options, "words")};
  const Flaws flaws = kFlagFlaws.chosen(options);
  if (!flaws.empty() && materials.consensus != "rmw2") {
    throw InputError("flaw shared-flags needs consensus=rmw2, which treats all processes alike");
  }
  return bit_program(layout, options, materials, flaws);
}

unsigned byte_bits(const Options& options) {
  return static_cast<unsigned>(number_setting(options, "bits", 1, 63));
}

Program sticky_byte(Layout& layout, const Options& options, Flaws flaws) {
  const unsigned bits = byte_bits(options);
  const Materials materials = Materials::chosen(options);
  const auto byte =
      std::make_shared<const FlawedByte>(Scope(layout, "byte"), *options.procs, bits, materials);
  return flawed_program(sticky_workload(options, bits), sticky_spec(), flaws, materials,
                        byte->step_bound(), [byte](FlawedPort& port, const Call& call) -> Value {
                          if (call.function == kStickyJam)
                            return byte->jam(port, call.arguments[0]);
                          if (call.function == kStickyFlush) return byte->flush(port), 0;
                          const StickyValue found = byte->read(port);
                          return found.stuck ? found.value : kNil;
                        });
}

Program byte_consensus(Layout& layout, const Options& options, Flaws flaws, unsigned bits,
                       std::function<Call(Turn&)> proposal) {
  const Materials materials = Materials::chosen(options);
  const auto byte =
      std::make_shared<const FlawedByte>(Scope(layout, "byte"), *options.procs, bits, materials);
  return flawed_program(
      std::move(proposal), consensus_spec(), flaws, materials, byte->step_bound(),
      [byte](FlawedPort& port, const Call& call) { return byte->decide(port, call.arguments[0]); });
}

Program sticky_consensus(Layout& layout, const Options& options) {
  const unsigned bits = byte_bits(options);
  return byte_consensus(layout, options, kByteFlaws.chosen(options), bits, [bits](Turn& turn) {
    return Call{0, {some_value(turn, bits)}};
  });
}

/// An election is consensus in which each process proposes its own number.
Call stand_for_election(Turn& turn) { return {0, {turn.process}}; }

Program leader_election(Layout& layout, const Options& options) {
  const Flaws flaws = kElectionFlaws.chosen(options);
  if (options.as_printed && flaws.empty()) {
    return byte_consensus(layout, options, {}, bits_for(*options.procs - 1), stand_for_election);
  }
  const Materials materials = Materials::chosen(options);
  const auto election =
      std::make_shared<const FlawedElection>(Scope(layout, "election"), *options.procs, materials);
  return flawed_program(
      stand_for_election, consensus_spec(), flaws, materials, election->step_bound(),
      [election](FlawedPort& port, const Call&) { return election->elect(port); });
}

Setting bits_setting() { return {"bits", "Width of the value, 1 to 63", {}, "8"}; }

Setting no_helping_setting() { return kByteFlaws.setting("A loser goes on with its own bits"); }

std::vector<Scenario> sticky_scenarios() {
  const Setting overlapping_flush{
      "flaw", "Flush while other processes use the bit", {"none", "overlapping-flush"}};
  const Setting no_words{"words", "It has no words, so both are the same", {"bank", "bits"}};
  return {
      {.name = "sticky-bit",
       .paper = "Plotkin, Definition 4.1",
       .cells = "1 sticky bit",
       .guarantee = "linearizable, wait-free",
       .ops = 2,
       .settings = {no_words, overlapping_flush},
       .build = hardware_bit},
      {.name = "sticky-byte",
       .paper = "Plotkin, Fig. 2",
       .cells = "sticky bits, safe words",
       .guarantee = "linearizable, wait-free",
       .ops = 2,
       .settings = Materials::settings({bits_setting(), no_helping_setting()}),
       .has_as_printed = true,
       .build =
           [](Layout& layout, const Options& options) {
             Flaws flaws = kByteFlaws.chosen(options);
             if (options.as_printed) flaws.add({Flaw::short_scan});
             return sticky_byte(layout, options, flaws);
           }},
      {.name = "sticky-byte-naive",
       .paper = "Plotkin, §4",
       .cells = "sticky bits, safe words",
       .guarantee = "none: jamming bit by bit can stick a value that nobody jammed",
       .broken = true,
       .ops = 2,
       .settings = Materials::settings({bits_setting()}),
       .build =
           [](Layout& layout, const Options& options) {
             return sticky_byte(layout, options, {Flaw::no_helping});
           }},
      {.name = "leader-election",
       .paper = "Plotkin, §4",
       .cells = "sticky bits",
       .guarantee = "one leader, wait-free in O(log n) steps",
       .one_shot = true,
       .settings =
           Materials::settings({kElectionFlaws.setting("A loser does not carry the winner up")}),
       .has_as_printed = true,
       .build = leader_election},
      {.name = "sticky-from-rmw2",
       .paper = "Plotkin, §7",
       .cells = "1 two-bit RMW cell",
       .guarantee = "linearizable, wait-free",
       .ops = 2,
       .settings = {no_words, split_setting()},
       .build = bit_from_rmw2},
      {.name = "sticky-from-consensus",
       .paper = "Plotkin, §4",
       .cells = "1-bit consensus, safe words",
       .guarantee = "linearizable, wait-free",
       .ops = 2,
       .settings = {Materials::consensus_setting("rmw2"), Materials::words_setting(),
                    kFlagFlaws.setting("All processes share two flags")},
       .build = bit_from_consensus},
  };
}

std::vector<Scenario> sticky_consensus_scenarios() {
  return {{.name = "consensus-sticky",
           .paper = "Plotkin, §4",
           .cells = "sticky bits, safe words",
           .guarantee = "consensus for any n, wait-free",
           .one_shot = true,
           .settings = Materials::settings({bits_setting(), no_helping_setting()}),
           .build = sticky_consensus}};
}

const Family kStickyFamily(10, sticky_scenarios);
const Family kStickyConsensusFamily(20, sticky_consensus_scenarios);

}  // namespace
}  // namespace holdfast::sim::detail::builtin
