#include "sim/subjects/builtin/objects.hpp"

#include <cstring>

#include "holdfast/objects/bank.hpp"
#include "holdfast/objects/counter.hpp"
#include "holdfast/objects/kv.hpp"
#include "holdfast/objects/lottery.hpp"
#include "holdfast/objects/queue.hpp"
#include "holdfast/objects/register.hpp"
#include "holdfast/objects/stack.hpp"
#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/check/registry.hpp"
#include "sim/engine/scenario/object_spec.hpp"

namespace holdfast::sim::detail::builtin {
namespace object_catalog {
namespace {

using holdfast::detail::from_words;
using holdfast::detail::to_words;
using Returns = Function::Returns;
using Item = std::uint16_t;
using Outcome = objects::Outcome<Item>;

// Small enough that a run meets a full container, and large enough to span two words, so that a
// torn copy shows.
constexpr std::size_t kCapacity = 4;
constexpr std::size_t kKeys = 6;
constexpr std::size_t kAccounts = 4;
constexpr std::uint32_t kOpeningBalance = 100;

struct Entry {
  AnyObject::Kind kind;
  AnyObject::State initial{};
  std::shared_ptr<const Spec> spec;
  Call (*next_call)(Turn&) = nullptr;
  std::function<Value(const Call&)> operation;
  std::function<Value(const Call&, Value)> value;
};

template <class T>
Entry entry(const Vocabulary<T>& vocabulary, Call (*next_call)(Turn&)) {
  static_assert(sizeof(T) <= sizeof(AnyObject::State));
  using Operation = OperationOf<T>;
  Entry made;
  made.kind.footprint = holdfast::detail::footprint_of(T{});
  made.kind.apply = [](AnyObject::State& state, Value operation, Choice& choice) {
    T object;
    std::memcpy(static_cast<void*>(&object), state.data(), sizeof(T));
    const auto result = holdfast::detail::apply(object, from_words<Operation>({operation}), choice);
    std::memcpy(state.data(), to_words(object).data(), sizeof(T));
    return to_words(result)[0];
  };
  made.kind.is_read_only = [](Value operation) {
    return holdfast::detail::is_read_only(T{}, from_words<Operation>({operation}));
  };
  std::memcpy(made.initial.data(), to_words(T{}).data(), sizeof(T));
  made.spec = std::make_shared<ObjectSpec<T>>(vocabulary);
  made.next_call = next_call;
  made.operation = [of = vocabulary.operation](const Call& call) { return to_words(of(call))[0]; };
  made.value = [of = vocabulary.value](const Call& call, Value result) {
    return of(call, from_words<ResultOf<T>>({result}));
  };
  return made;
}

/// A process starts with an update, so that even the shortest run has something to get wrong.
bool updates(Turn& turn) { return turn.index == 0 || turn.branch(2) == 0; }

/// Not zero, and different for the operations of any few thousand rounds.
Value fresh_item(const Turn& turn) { return turn.index % 4000 * kMaxProcesses + turn.process + 1; }

Item item(const Call& call, unsigned position = 0) {
  return static_cast<Item>(call.arguments[position]);
}

Entry counter() {
  using T = objects::Counter;
  return entry<T>(
      {"counter",
       {{"read", 0}, {"add", 1}},
       [](const Call& call) { return call.function == 0 ? T::read() : T::add(item(call)); },
       [](const Call&, const Value& before) { return before; }},
      [](Turn& turn) {
        return updates(turn) ? Call{1, {1 + turn.sample(9)}} : Call{0};
      });
}

Entry read_write_register() {
  using T = objects::Register<Item>;
  return entry<T>(
      {"register",
       {{"read", 0}, {"write", 1, Returns::nothing}},
       [](const Call& call) { return call.function == 0 ? T::read() : T::write(item(call)); },
       [](const Call& call, const Item& before) { return call.function == 0 ? Value{before} : 0; },
       {.kind = Shape::Kind::reg}},
      [](Turn& turn) {
        return updates(turn) ? Call{1, {fresh_item(turn)}} : Call{0};
      });
}

template <class T>
Entry container(const char* name, const char* add, const char* take, Shape shape = {}) {
  return entry<T>({name,
                   {{add, 1, Returns::boolean}, {take, 0}},
                   [](const Call& call) {
                     return call.function == 0 ? OperationOf<T>{item(call), 1} : OperationOf<T>{};
                   },
                   [](const Call& call, const Outcome& outcome) -> Value {
                     if (call.function == 0) return outcome ? 1 : 0;
                     return outcome ? outcome.item : kNil;
                   },
                   shape},
                  [](Turn& turn) {
                    return updates(turn) ? Call{0, {fresh_item(turn)}} : Call{1};
                  });
}

Entry key_value() {
  using T = objects::KeyValue<kKeys, Item>;
  return entry<T>({"kv",
                   {{"get", 1}, {"put", 2, Returns::nothing}},
                   [](const Call& call) {
                     return call.function == 0 ? T::get(item(call))
                                               : T::put(item(call), item(call, 1));
                   },
                   [](const Call& call, const Outcome& outcome) {
                     return call.function == 0 ? Value{outcome.item} : 0;
                   },
                   {},
                   [](const Call& call) { return call.arguments[0]; }},
                  [](Turn& turn) {
                    const Value key = turn.sample(kKeys);
                    return updates(turn) ? Call{1, {key, fresh_item(turn)}} : Call{0, {key}};
                  });
}

Entry bank() {
  using T = objects::Accounts<kAccounts, kOpeningBalance>;
  return entry<T>({"bank",
                   {{"balance", 1}, {"transfer", 3, Returns::boolean}, {"total", 0}},
                   [](const Call& call) {
                     const auto from = static_cast<std::uint8_t>(call.arguments[0]);
                     const auto to = static_cast<std::uint8_t>(call.arguments[1]);
                     if (call.function == 1) return T::transfer(from, to, item(call, 2));
                     return call.function == 0 ? T::balance(from) : T::total();
                   },
                   [](const Call& call, const objects::Outcome<std::uint32_t>& outcome) -> Value {
                     return call.function == 1 ? outcome.success : outcome.item;
                   }},
                  [](Turn& turn) {
                    const Value from = turn.sample(kAccounts);
                    if (!updates(turn)) return turn.sample(4) == 0 ? Call{2} : Call{0, {from}};
                    const Value to = (from + 1 + turn.sample(kAccounts - 1)) % kAccounts;
                    return Call{1, {from, to, 1 + turn.sample(kOpeningBalance)}};
                  });
}

/// An operation is the function's table, with 3 bits for each value.
struct RmwRegister {
  static constexpr unsigned kBits = 3;
  static constexpr Value kTables = Value{1} << (kBits << kBits);

  std::uint8_t apply(std::uint32_t table) {
    const auto before = static_cast<std::uint8_t>(value & low_bits(kBits));
    value = static_cast<std::uint8_t>(table >> (kBits * before) & low_bits(kBits));
    return before;
  }

  std::uint8_t value = 0;
};

Entry read_modify_write() {
  return entry<RmwRegister>(
      {kRmwObject,
       {{"rmw", 1}},
       [](const Call& call) { return static_cast<std::uint32_t>(call.arguments[0]); },
       [](const Call&, const std::uint8_t& before) { return Value{before}; }},
      [](Turn& turn) {
        return Call{0, {turn.sample(RmwRegister::kTables)}};
      });
}

const std::vector<Entry>& entries() {
  static const std::vector<Entry> all = {
      counter(),
      read_write_register(),
      container<objects::Queue<kCapacity, Item>>("queue", "enqueue", "dequeue",
                                                 {Shape::Kind::queue, kCapacity}),
      container<objects::Stack<kCapacity, Item>>("stack", "push", "pop",
                                                 {Shape::Kind::stack, kCapacity}),
      key_value(),
      bank(),
      container<objects::Lottery<kCapacity, Item>>("lottery", "enter", "draw")};
  return all;
}

const Entry& find(const std::string& name) {
  static const Entry rmw = read_modify_write();
  if (name == kRmwObject) return rmw;
  for (const Entry& candidate : entries()) {
    if (candidate.spec->name() == name) return candidate;
  }
  throw InputError(unknown_name("object", name, object_names()));
}

// The checker has models of its own for the other five.
const PropertyEntry kBank("bank", [](const ModelName&) { return linearizable(find("bank").spec); });
const PropertyEntry kLottery("lottery",
                             [](const ModelName&) { return linearizable(find("lottery").spec); });
const PropertyEntry kRmw(kRmwObject,
                         [](const ModelName&) { return linearizable(find(kRmwObject).spec); });

}  // namespace
}  // namespace object_catalog

std::vector<std::string> object_names() {
  std::vector<std::string> names;
  for (const auto& entry : object_catalog::entries()) names.push_back(entry.spec->name());
  return names;
}

AnyObject any_object(const std::string& name) {
  const auto& entry = object_catalog::find(name);
  return {entry.initial, &entry.kind};
}

Program object_program(const std::string& name,
                       std::function<Value(SimPort&, Value operation)> apply) {
  const auto* entry = &object_catalog::find(name);
  Program program;
  program.next_call = entry->next_call;
  program.perform = [entry, apply = std::move(apply)](SimPort& port, const Call& call) {
    return entry->value(call, apply(port, entry->operation(call)));
  };
  program.property = linearizable(entry->spec);
  return program;
}

std::function<Value(const Call&, Value result)> result_decoder(const std::string& name) {
  return object_catalog::find(name).value;
}

}  // namespace holdfast::sim::detail::builtin
