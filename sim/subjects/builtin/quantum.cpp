// Anderson, Jain and Ott's algorithms, which put a scheduling quantum in place of an atomic
// instruction.
#include <fmt/core.h>

#include <memory>

#include "holdfast/consensus/cas.hpp"
#include "holdfast/consensus/pair.hpp"
#include "holdfast/quantum/consensus.hpp"
#include "holdfast/quantum/multiprocessor.hpp"
#include "holdfast/quantum/word.hpp"
#include "holdfast/universal/bounded.hpp"
#include "holdfast/universal/round_robin.hpp"
#include "sim/base/error.hpp"
#include "sim/check/models.hpp"
#include "sim/subjects/builtin/objects.hpp"
#include "sim/subjects/builtin/probe_port.hpp"
#include "sim/subjects/builtin/registry.hpp"

namespace holdfast::sim::detail::builtin::quantum_family {
namespace {

/// Adds the timing model. `needed` is the paper's quantum, and the default of `--quantum`.
Program under_quantum(Program program, const Options& options, unsigned processors,
                      std::uint64_t needed) {
  constexpr std::uint64_t kMostQuantum = 1'000'000'000;
  Timing& timing = program.timing;
  timing = {Timing::Kind::quantum, processors, options.quantum.value_or(needed)};
  if (timing.quantum > kMostQuantum) {
    throw InputError(
        fmt::format("--quantum is at most {} statements, not {}", kMostQuantum, timing.quantum));
  }
  if (timing.quantum < needed) {
    timing.broken_assumption =
        fmt::format("Q = {} is below the paper's {}", timing.quantum, needed);
  }
  // The bounds assume that a call is preempted at most once. Without them, what is reported is a
  // wrong result and not merely a longer path.
  if (timing.quantum < needed || options.as_printed) program.step_bound.reset();
  return program;
}

/// Stands for an object of consensus number `callers`: one more caller ends the run.
class LimitedConsensus {
 public:
  LimitedConsensus(const Scope& scope, unsigned callers, unsigned bits)
      : limit_(callers),
        callers_((scope / "callers").word(bits_for(2 * callers))),
        decision_((scope / "decision").word(bits + 1)) {}

  Value decide(holdfast::detail::SeatedPort<ProbePort>& port, Value value) const {
    if (summarize(port.outer(), [&] { return port.fetch_add(callers_, 1) >= limit_; })) {
      port.outer().underlying().stop(Verdict::violation,
                                     "a consensus object had more callers than it serves");
    }
    const Value earlier = port.cas(decision_, 0, value + 1);
    return earlier == 0 ? value : earlier - 1;
  }

  static constexpr ConsensusSteps steps() { return {2, 0}; }

 private:
  unsigned limit_;
  Word callers_;
  Word decision_;
};

/// Runs `operate` on a port that counts its statements.
void count_statements(Program& program, auto operate) {
  program.perform = [operate](SimPort& port, const Call& call) {
    ProbePort probe(port);
    const Value result = operate(probe, call);
    port.note("statements", probe.statements());
    return result;
  };
  program.figures = [](const History& /*history*/, const std::vector<Note>& notes) {
    std::vector<Figure> figures = {
        {"statements", "statements in an operation", largest_note(notes, "statements")}};
    if (const Value level = largest_note(notes, "level"); level > 0) {
      figures.push_back({"level_statements", "statements in a level", level});
    }
    return figures;
  };
}

template <class Object>
Program deciding(Layout& layout, const Options& options, const auto&... more) {
  const auto object = std::make_shared<const Object>(Scope(layout, "consensus"), *options.procs,
                                                     bits_for(*options.procs), more...);
  Program program;
  program.next_call = [](Turn& turn) { return Call{0, {turn.process + 1}}; };
  program.property = linearizable(consensus_spec());
  program.step_bound = object->steps().decide;
  count_statements(program, [object](ProbePort& port, const Call& call) {
    return object->decide(port, call.arguments[0]);
  });
  return program;
}

bool has_flaw(const Options& options) { return setting(options, "flaw") != "none"; }

/// Fig. 1. Its flaw leaves a late write of Dec2 standing.
struct FlawedConsensus : BasicQuantumConsensus<FlawedConsensus> {
  FlawedConsensus(const Scope& scope, unsigned processes, unsigned bits, bool flawed)
      : BasicQuantumConsensus(scope, processes, bits), no_undo(flawed) {}

  void undo_if_late(Port auto& port) const {
    if (!no_undo) BasicQuantumConsensus::undo_if_late(port);
  }

  bool no_undo;
};

/// Fig. 6. Its flaw is a stage too few.
struct FlawedCopying : MoirRamamurthyConsensus {
  FlawedCopying(const Scope& scope, unsigned /*processes*/, unsigned bits, bool flawed)
      : MoirRamamurthyConsensus((scope / "stage").words(flawed ? kStages - 1 : kStages, bits + 1),
                                bits) {}
};

template <class Object>
Program uniprocessor(Layout& layout, const Options& options) {
  return under_quantum(deciding<Object>(layout, options, has_flaw(options)), options, 1,
                       Object::kQuantum);
}

/// Fig. 4.
struct FlawedLevels : MultiprocessorConsensus<LimitedConsensus, FlawedLevels> {
  FlawedLevels(const Scope& scope, unsigned processes, unsigned bits, Multiprocessor machine,
               const Options& options)
      : MultiprocessorConsensus(
            scope, processes, bits, machine,
            setting(options, "flaw") == "one-level" ? 1 : machine.levels(processes)),
        extra_seat(setting(options, "flaw") == "extra-seat"),
        as_printed(options.as_printed && !has_flaw(options)) {}

  unsigned seats_of(unsigned processor) const {
    return extra_seat ? 2 : MultiprocessorConsensus::seats_of(processor);
  }

  Value first_of_next_level(Value seat, unsigned seats) const {
    return as_printed ? seat + seats : MultiprocessorConsensus::first_of_next_level(seat, seats);
  }

  void publish(ProbePort& port, const QuantumWord& word, Value published, Value level) const {
    if (!as_printed) return MultiprocessorConsensus::publish(port, word, published, level);
    word.compare_and_swap(port, published, level);
  }

  bool extra_seat;
  bool as_printed;
};

Program multiprocessor(Layout& layout, const Options& options) {
  const auto processors =
      static_cast<unsigned>(number_setting(options, "processors", 1, kMaxProcesses / 2));
  const std::string& callers = setting(options, "callers");
  if (callers == "unlimited") {
    // The last row of Table 1: one object serves everybody, so no quantum is needed.
    if (has_flaw(options)) throw InputError("callers=unlimited has no levels to give a flaw to");
    return under_quantum(deciding<CasConsensus>(layout, options), options, processors, 0);
  }
  constexpr unsigned kMostCallers = 1'000'000;
  Multiprocessor machine{processors, processors};
  if (callers != "p") {
    machine.callers =
        static_cast<unsigned>(number_setting(options, "callers", processors, kMostCallers));
  }
  return under_quantum(deciding<FlawedLevels>(layout, options, machine, options), options,
                       processors, machine.quantum());
}

/// Figs. 2 and 3.
struct FlawedWord : BasicQuantumWord<FlawedWord> {
  FlawedWord(const Scope& scope, unsigned bits, const Options& options)
      : BasicQuantumWord(scope, *options.procs, bits),
        no_undo(has_flaw(options)),
        as_printed(options.as_printed && !no_undo) {}

  bool x2_came_late(ProbePort& port) const {
    return !no_undo && BasicQuantumWord::x2_came_late(port);
  }

  void acknowledge_preemption(ProbePort& port) const {
    if (!as_printed) BasicQuantumWord::acknowledge_preemption(port);
  }

  /// As printed, only the value in X2 changes.
  void overwrite(ProbePort& port, Value x, Value next) const {
    if (!as_printed) return BasicQuantumWord::overwrite(port, x, next);
    port.write(x2_, (next & ~low_bits(tag_bits_)) | tag_of(x));
  }

  bool no_undo;
  bool as_printed;
};

enum class Workload : std::uint8_t { swaps, swaps_and_writes, additions };

/// With few values a swap often succeeds, and the word often returns to a value that it had.
Call register_call(Turn& turn, Value values, bool writes) {
  if (turn.index > 0 && turn.branch(3) == 0) return Call{0};
  if (writes && turn.branch(2) == 0) return Call{1, {turn.branch(values)}};
  return Call{2, {turn.branch(values), turn.branch(values)}};
}

Program word_program(Layout& layout, const Options& options, Workload workload) {
  const bool adds = workload == Workload::additions;
  const Value values = number_setting(options, "values", 2, 256);
  const FlawedWord word(Scope(layout, "word"), adds ? 36 : bits_for(values - 1), options);
  Program program;
  program.next_call = [=](Turn& turn) {
    if (!adds) return register_call(turn, values, workload == Workload::swaps_and_writes);
    return turn.index > 0 && turn.branch(3) == 0 ? Call{0} : Call{1, {1 + turn.sample(values)}};
  };
  program.property = linearizable(adds ? counter_spec() : cas_register_spec());
  count_statements(program, [word, adds](ProbePort& port, const Call& call) -> Value {
    const auto [first, second, unused] = call.arguments;
    if (call.function == 0) return word.read(port);
    if (call.function == 2) return word.compare_and_swap(port, first, second);
    if (adds) return word.fetch_add(port, first);
    word.write(port, first);
    return 0;
  });
  const bool updates = workload != Workload::swaps;
  program.step_bound = updates ? QuantumWord::kUpdateSteps : QuantumWord::kCasSteps;
  return under_quantum(std::move(program), options, 1,
                       updates ? QuantumWord::kUpdateQuantum : QuantumWord::kCasQuantum);
}

template <class Consensus>
Program recycling(Layout& layout, const Options& options) {
  const auto object = std::make_shared<const BoundedUniversal<AnyObject, Consensus>>(
      Scope(layout, "object"), *options.procs, any_object(options.object), has_flaw(options));
  Program program = object_program(options.object, [object](SimPort& port, Value operation) {
    return object->apply(port, operation);
  });
  program.step_bound = object->step_bound();
  return under_quantum(std::move(program), options, 1, Consensus::kQuantum);
}

/// Test-and-set has consensus number 2, which makes it universal on two processors.
Program two_processors(Layout& layout, const Options& options) {
  constexpr Multiprocessor kMachine{2, 2};
  using Object = WaitFreeUniversal<AnyObject, MultiprocessorConsensus<TestAndSetConsensus>>;
  const auto object = std::make_shared<const Object>(
      Scope(layout, "object"), *options.procs, any_object(options.object),
      static_cast<std::uint32_t>(*options.ops), kMachine);
  Program program = object_program(options.object, [object](SimPort& port, Value operation) {
    const std::optional<Value> result = object->try_apply(port, operation);
    if (!result) port.stop(Verdict::unknown, "out of records");
    return *result;
  });
  program.step_bound = object->step_bound();
  return under_quantum(std::move(program), options, kMachine.processors, kMachine.quantum());
}

Program universal(Layout& layout, const Options& options) {
  const std::string& consensus = setting(options, "consensus");
  if (has_flaw(options) && consensus != "fig1")
    throw InputError("flaw=no-undo needs consensus=fig1");
  if (consensus == "fig4") return two_processors(layout, options);
  if (consensus == "fig6") return recycling<FlawedCopying>(layout, options);
  return recycling<FlawedConsensus>(layout, options);
}

Scenario scenario(Scenario made, const char* figure, std::vector<std::string> flaws) {
  made.paper = fmt::format("Anderson et al., {}", figure);
  if (made.cells.empty()) made.cells = "read/write words";
  made.timing = Timing::Kind::quantum;
  flaws.insert(flaws.begin(), "none");
  made.settings.push_back({"flaw", "a broken variant", std::move(flaws)});
  return made;
}

std::vector<Scenario> scenarios() {
  const Setting values = {"values", "how many different arguments the operations have", {}, "3"};
  return {
      scenario({.name = "quantum-consensus",
                .guarantee = "wait-free consensus on one processor, at Q >= 8",
                .one_shot = true,
                .build = uniprocessor<FlawedConsensus>},
               "Fig. 1", {"no-undo"}),
      scenario({.name = "quantum-cas",
                .guarantee = "wait-free compare-and-swap on one processor, at Q >= 23",
                .explored_ops = 2,
                .settings = {values},
                .has_as_printed = true,
                .build =
                    [](Layout& layout, const Options& options) {
                      return word_program(layout, options, Workload::swaps);
                    }},
               "Fig. 2", {"no-undo"}),
      scenario({.name = "quantum-rmw",
                .guarantee = "any wait-free read-modify-write on one processor, at Q >= 29",
                .explored_ops = 2,
                .objects = {"counter", "register"},
                .settings = {values},
                .has_as_printed = true,
                .build =
                    [](Layout& layout, const Options& options) {
                      return word_program(layout, options,
                                          options.object == "counter" ? Workload::additions
                                                                      : Workload::swaps_and_writes);
                    }},
               "Fig. 3", {"no-undo"}),
      scenario(
          {.name = "quantum-multiprocessor",
           .cells = "read/write words, and consensus objects for C callers",
           .guarantee = "wait-free consensus for any number of processes on P <= C processors",
           .procs = 4,
           .one_shot = true,
           .settings = {{"processors", "P: process p runs on processor p mod P", {}, "2"},
                        {"callers",
                         "C: the most that one consensus object serves: P or more, or unlimited",
                         {},
                         "p"}},
           .has_as_printed = true,
           .build = multiprocessor},
          "Fig. 4", {"one-level", "extra-seat"}),
      scenario(
          {.name = "quantum-consensus-mr",
           .guarantee = "Moir and Ramamurthy's wait-free consensus on one processor, at Q >= 8",
           .one_shot = true,
           .build = uniprocessor<FlawedCopying>},
          "Fig. 6", {"two-stages"}),
      scenario({.name = "quantum-universal",
                .cells = "read/write words; with Fig. 4, test-and-set too",
                .guarantee = "any object, linearizable and wait-free, over quantum consensus",
                .explored_ops = 1,
                .objects = object_names(),
                .settings = {{"consensus",
                              "Fig. 1 or 6 on one processor, or Fig. 4 over test-and-set on two",
                              {"fig1", "fig6", "fig4"}}},
                .build = universal},
               "Thms. 1, 4", {"no-undo"}),
  };
}

const Family kFamily(50, scenarios);

}  // namespace
}  // namespace holdfast::sim::detail::builtin::quantum_family
