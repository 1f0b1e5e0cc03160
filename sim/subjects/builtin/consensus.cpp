/// One consensus object, on which each process proposes once.
#include <algorithm>
#include <memory>

#include "holdfast/consensus/random.hpp"
#include "holdfast/consensus/window.hpp"
#include "sim/check/models.hpp"
#include "sim/subjects/builtin/any_consensus.hpp"
#include "sim/subjects/builtin/registry.hpp"

namespace holdfast::sim::detail::builtin {
namespace consensus_family {
namespace {

constexpr unsigned kInputBits = 8;

/// The inputs differ, since equal ones could hide a disagreement.
Program consensus_program(std::function<Value(SimPort&, Value)> decide) {
  Program program;
  program.next_call = [](Turn& turn) {
    return Call{0, {turn.sample(15) * kMaxProcesses + turn.process + 1}};
  };
  program.perform = [decide = std::move(decide)](SimPort& port, const Call& call) {
    return decide(port, call.arguments[0]);
  };
  program.property = linearizable(consensus_spec());
  return program;
}

const FlawMenu kRandomFlaws = {{"short-lead", Flaw::short_lead}};

template <class C, class... Arguments>
Program program_on(Layout& layout, const Options& options, Flaws flaws,
                   const Arguments&... arguments) {
  const auto object = std::make_shared<const C>(Scope(layout, "consensus"), *options.procs,
                                                kInputBits, arguments...);
  Program program = consensus_program([object, flaws](SimPort& sim, Value value) {
    FlawedPort port(sim, flaws);
    return object->decide(port, value);
  });
  // An update that is split takes two accesses, which is not what is wrong with it.
  if constexpr (holdfast::detail::HasSteps<C>) {
    program.step_bound = object->steps().decide * (flaws.has(Flaw::split_update) ? 2 : 1);
  }
  return program;
}

auto builder(const char* kind) {
  return [kind](Layout& layout, const Options& options) {
    return program_on<AnyConsensus>(layout, options, kSplitFlaws.chosen(options), kind);
  };
}

Program build_queue(Layout& layout, const Options& options) {
  return builder(setting(options, "queue") == "fifo" ? "fifo" : "queue")(layout, options);
}

Program build_window(Layout& layout, const Options& options) {
  const auto length =
      static_cast<unsigned>(number_setting(options, "m", 1, WindowConsensus::kLongest));
  return program_on<WindowConsensus>(layout, options, kSplitFlaws.chosen(options), length);
}

/// With a lead of one round, a process decides while a rival can still catch up.
struct FlawedRandom : RandomConsensus {
  FlawedRandom(const Scope& scope, unsigned processes, unsigned bits, Flaws flaws)
      : RandomConsensus(scope, processes, bits) {
    if (flaws.has(Flaw::short_lead)) lead_ = 1;
  }
};

Program build_random(Layout& layout, const Options& options) {
  const Flaws flaws = kRandomFlaws.chosen(options);
  return program_on<FlawedRandom>(layout, options, flaws, flaws);
}

// Attempts at consensus from read/write registers. Each must fail (Loui and Abu-Amara; Herlihy).

/// Algorithm 2 with a read and a write in place of its compare-and-swap.
Value first_writer(SimPort& port, const Cells<Word>& registers, Value value) {
  if (const Value found = port.read(registers[0]); found != 0) return found;
  port.write(registers[0], value);
  return port.read(registers[0]);
}

Value smallest_seen(SimPort& port, const Cells<Word>& registers, Value value) {
  port.write(registers[port.id()], value);
  for (unsigned p = 0; p < registers.size(); ++p) {
    if (const Value input = port.read(registers[p]); input != 0) value = std::min(value, input);
  }
  return value;
}

/// Never disagrees, but waits.
Value follow_leader(SimPort& port, const Cells<Word>& registers, Value value) {
  if (port.id() == 0) port.write(registers[0], value);
  for (const Mark mark = port.mark();; port.merge(mark)) {
    if (const Value found = port.read(registers[0]); found != 0) return found;
  }
}

Program build_registers(Layout& layout, const Options& options) {
  const std::string& name = setting(options, "attempt");
  const auto attempt = name == "first-writer"    ? first_writer
                       : name == "smallest-seen" ? smallest_seen
                                                 : follow_leader;
  const Cells<Word> registers = Scope(layout, "register").words(*options.procs, kInputBits);
  Program program = consensus_program(
      [attempt, registers](SimPort& port, Value value) { return attempt(port, registers, value); });
  // What the longest attempt needs when nobody waits.
  program.step_bound = *options.procs + 2;
  return program;
}

std::vector<Scenario> scenarios() {
  const Setting split = split_setting();
  const auto pair = [&split](const char* name, const char* paper, const char* cells, auto build) {
    return Scenario{.name = name,
                    .paper = paper,
                    .cells = cells,
                    .guarantee = "consensus for 2 processes and no more, wait-free",
                    .procs = 2,
                    .one_shot = true,
                    .settings = {split},
                    .build = build};
  };
  Scenario queue =
      pair("consensus-queue", "Fatourou, Alg. 1", "a queue, atomic words", build_queue);
  queue.settings.push_back(
      {"queue", "a count of dequeues, or a queue that holds items", {"counter", "fifo"}});
  const char* const hierarchy = "Fatourou, the hierarchy";

  return {
      {.name = "consensus-cas",
       .paper = "Fatourou, Alg. 2",
       .cells = "an atomic word with CAS",
       .guarantee = "consensus for any n, wait-free",
       .one_shot = true,
       .settings = {split},
       .build = builder("cas")},
      pair("consensus-tas", "after Fatourou, Alg. 1", "test-and-set, atomic words", builder("tas")),
      queue,
      pair("consensus-stack", hierarchy, "a stack, atomic words", builder("stack")),
      pair("consensus-swap", hierarchy, "an atomic word with swap", builder("swap")),
      pair("consensus-fetch-add", hierarchy, "fetch-and-add, atomic words", builder("fetch-add")),
      pair("consensus-rmw1", "Plotkin, §7", "1-bit RMW, atomic words", builder("rmw1")),
      {.name = "consensus-window",
       .paper = hierarchy,
       .cells = "a window of m values, atomic words",
       .guarantee = "consensus for m processes and no more, wait-free",
       .one_shot = true,
       .settings = {{"m", "how many values the window holds, 1 to 12", {}, "3"}, split},
       .build = build_window},
      {.name = "consensus-random",
       .paper = "after Aspnes and Herlihy",
       .cells = "read/write words",
       .guarantee = "consensus for any n, ends with probability 1",
       .one_shot = true,
       .settings = {kRandomFlaws.setting()},
       .build = build_random},
      {.name = "consensus-registers",
       .paper = "Fatourou, the hierarchy",
       .cells = "read/write words",
       .guarantee = "none: registers cannot give wait-free consensus",
       .broken = true,
       .min_procs = 2,
       .one_shot = true,
       .settings = {{"attempt",
                     "which algorithm to try",
                     {"smallest-seen", "first-writer", "follow-leader"}}},
       .build = build_registers}};
}

const Family kFamily(21, scenarios);

}  // namespace
}  // namespace consensus_family
}  // namespace holdfast::sim::detail::builtin
