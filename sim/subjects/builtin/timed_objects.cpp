/// Sequential code inside Alur and Taubenfeld's wait-free lock.
#include <memory>

#include "holdfast/timed/robust.hpp"
#include "holdfast/timed/universal.hpp"
#include "sim/check/models.hpp"
#include "sim/check/registry.hpp"
#include "sim/check/timing/timed_objects.hpp"
#include "sim/subjects/builtin/objects.hpp"
#include "sim/subjects/builtin/registry.hpp"
#include "sim/subjects/builtin/timed_family.hpp"

namespace holdfast::sim::detail::builtin::timed_family::shared {
namespace {

constexpr std::uint32_t kCapacity = 4;  // Of the stack and the queue.
using Set = RobustSet<2, 3>;            // The workload's keys just fill it.

Promise promise_of(const auto& object) {
  return {object.step_bound(), object.time_bound(), object.critical_steps()};
}

/// One of the common objects, copied in and out of a `Store` word by word.
template <class Store>
Program copied_object(Layout& layout, const Options& options) {
  const auto object = std::make_shared<TimedUniversal<AnyObject, Store>>(
      Scope(layout, "object"), *options.procs, any_object(options.object), options);
  const auto operate = [object](ProbePort& port, Value bytes) {
    return object->apply(port, bytes);
  };
  return timed(object_program(options.object, probed(options, operate)), options,
               promise_of(*object));
}

/// The words of a `TimedObject`. With `fragile`, a write passes through another value, as that of a
/// value in two words would, so it is not failure-robust.
struct Memory {
  Value read(Value position) { return words.read(position); }
  void write(Value position, Value value) {
    if (fragile) words.write(position, value ^ 2);
    words.write(position, value);
  }

  holdfast::detail::DirectMemory<ProbePort>& words;
  bool fragile;
};

/// Completes `program`, which has a workload and a property. `run` performs a call with `Code`.
template <class Code>
Program robust_code(Layout& layout, const Options& options, Program program,
                    Value (*run)(Memory&, const Call&)) {
  const bool fragile = setting(options, "writes") == "fragile";
  const auto object =
      std::make_shared<TimedObject<AnyMutex>>(Scope(layout, "object"), *options.procs, Code::kWords,
                                              Code::kSteps + (fragile ? 1 : 0), options);
  program.perform = probed(options, [=](ProbePort& port, const Call& call) {
    return object->apply(port, [&](auto& words) {
      Memory memory{words, fragile};
      return run(memory, call);
    });
  });
  return timed(std::move(program), options, promise_of(*object));
}

template <class Container>
Program container(Layout& layout, const Options& options, std::shared_ptr<const Spec> spec) {
  Program program = object_program(options.object, {});
  program.property = linearizable(std::move(spec));
  return robust_code<Container>(layout, options, program,
                                [](Memory& memory, const Call& call) -> Value {
                                  if (call.function == 0)
                                    return Container::add(memory, call.arguments[0]);
                                  const objects::Outcome<Value> taken = Container::take(memory);
                                  return taken ? taken.item : kNil;
                                });
}

Program hash_set(Layout& layout, const Options& options) {
  Program program;
  // So that even a search of two operations meets collisions, a process first inserts a key of the
  // first bucket, and then works on its neighbour's.
  program.next_call = [](Turn& turn) {
    const Value key =
        turn.index < 2 ? 2 * ((turn.process + turn.index) % 2) : turn.sample(Set::kWords);
    return Call{turn.index == 0 ? 0 : static_cast<std::uint32_t>(turn.branch(3)), {key}};
  };
  program.property = linearizable(hash_set_spec());
  return robust_code<Set>(layout, options, program, [](Memory& memory, const Call& call) -> Value {
    const auto key = static_cast<std::uint32_t>(call.arguments[0]);
    if (call.function == 0) return Set::insert(memory, key) == Set::Insertion::inserted;
    return call.function == 1 ? Set::remove(memory, key) : Set::contains(memory, key);
  });
}

Program swapped_word(Layout& layout, const Options& options) {
  Program program;
  // The first swaps all compete, and with few values later ones often succeed.
  program.next_call = [](Turn& turn) {
    constexpr Value kValues = 3;
    if (turn.index == 0) return Call{2, {0, 1 + turn.process % 2}};
    const auto function = static_cast<std::uint32_t>(turn.branch(3));
    if (function == 2) return Call{2, {turn.sample(kValues), turn.sample(kValues)}};
    return function == 1 ? Call{1, {turn.sample(kValues)}} : Call{0};
  };
  program.property = linearizable(cas_register_spec());
  return robust_code<RobustWord>(
      layout, options, program, [](Memory& memory, const Call& call) -> Value {
        if (call.function == 0) return RobustWord::read(memory);
        if (call.function == 2) {
          return RobustWord::compare_and_swap(memory, call.arguments[0], call.arguments[1]);
        }
        RobustWord::write(memory, call.arguments[0]);
        return 0;
      });
}

Program sticky_bit(Layout& layout, const Options& options) {
  Program program;
  program.next_call = [](Turn& turn) {
    const auto function = turn.index == 0 ? 0 : static_cast<std::uint32_t>(turn.branch(3));
    return function == 0 ? Call{0, {(turn.process + turn.index + 1) % 2}} : Call{function};
  };
  program.property = linearizable(sticky_spec());
  return robust_code<RobustStickyBit>(
      layout, options, program, [](Memory& memory, const Call& call) -> Value {
        if (call.function == 0) return RobustStickyBit::jam(memory, call.arguments[0] != 0);
        if (call.function == 2) {
          RobustStickyBit::flush(memory);
          return 0;
        }
        const Sticky held = RobustStickyBit::read(memory);
        return held == Sticky::empty ? kNil : Value{held == Sticky::one};
      });
}

Program robust_object(Layout& layout, const Options& options) {
  const std::string& name = options.object;
  if (name == "set") return hash_set(layout, options);
  if (name == "cas") return swapped_word(layout, options);
  if (name == "sticky") return sticky_bit(layout, options);
  if (setting(options, "writes") == "robust") {
    if (name == "stack")
      return container<RobustStack<kCapacity>>(layout, options, stack_spec(kCapacity));
    if (name == "queue")
      return container<RobustQueue<kCapacity>>(layout, options, queue_spec(kCapacity));
  }
  // A copy of the stack or the queue spans two words, and can be torn. An update of any of the
  // others changes a single word, which is robust by itself.
  return copied_object<TimedObject<AnyMutex>>(layout, options);
}

Program logged_object(Layout& layout, const Options& options) {
  using Store = LoggedObject<2, AnyMutex>;
  if (options.object != "array") return copied_object<Store>(layout, options);
  const auto object =
      std::make_shared<Store>(Scope(layout, "object"), *options.procs, kSwapArraySize, 2, options);
  const auto operate = [object](ProbePort& port, const Call& call) {
    // A word holds its value's difference from its position, because cells start at zero.
    return object->apply(port, [&call](auto& memory) -> Value {
      const Value i = call.arguments[0];
      const Value j = call.arguments[1];
      const Value first = memory.read(i) ^ i;
      if (call.function == 0) return first;
      memory.write(i, memory.read(j) ^ j ^ i);
      memory.write(j, first ^ j);
      return 0;
    });
  };
  Program program;
  program.next_call = [](Turn& turn) {
    const Value i = turn.sample(kSwapArraySize);
    if (turn.index > 0 && turn.branch(2) == 0) return Call{0, {i}};
    return Call{1, {i, (i + 1 + turn.sample(kSwapArraySize - 1)) % kSwapArraySize}};
  };
  program.property = linearizable(swap_array_spec());
  program.perform = probed(options, operate);
  return timed(std::move(program), options, promise_of(*object));
}

std::vector<Scenario> scenarios() {
  std::vector<std::string> logged = object_names();
  logged.insert(logged.begin(), "array");
  return {
      timed_scenario(
          {.name = "timed-object",
           .guarantee = "linearizable and wait-free, for code with failure-robust writes",
           .explored_ops = 1,
           .objects = {"stack", "queue", "counter", "register", "kv", "set", "cas", "sticky"},
           .settings = {bit_setting(),
                        {"writes",
                         "whether a crash between two writes can tear the object; counter, "
                         "register and kv make only one",
                         {"robust", "fragile"},
                         "",
                         {"fragile"}}},
           .has_as_printed = true,
           .build = robust_object},
          "Section 5", "impatient"),
      timed_scenario({.name = "timed-object-log",
                      .guarantee = "linearizable and wait-free, for any bounded code",
                      .explored_ops = 1,
                      .objects = logged,
                      .settings = {bit_setting()},
                      .has_as_printed = true,
                      .build = logged_object},
                     "Fig. 5", "impatient"),
  };
}

const Family kFamily(61, scenarios);

const PropertyEntry kArray("array", [](const ModelName& /*name*/) {
  return linearizable(swap_array_spec());
});
const PropertyEntry kHashSet("hash-set", [](const ModelName& /*name*/) {
  return linearizable(hash_set_spec());
});

}  // namespace
}  // namespace holdfast::sim::detail::builtin::timed_family::shared
