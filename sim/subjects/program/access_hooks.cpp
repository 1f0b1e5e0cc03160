// The calls that -fsanitize=thread puts before plain accesses and in place of atomic ones.

#include <fmt/core.h>

#include <bit>
#include <utility>

#include "sim/subjects/program/accesses.hpp"
#include "sim/subjects/program/llvm_ir.hpp"
#include "sim/subjects/program/translation.hpp"

namespace holdfast::sim::detail::program {

Value add(Value old, Value operand) { return old + operand; }
Value bitwise_and(Value old, Value operand) { return old & operand; }
Value bitwise_or(Value old, Value operand) { return old | operand; }
Value bitwise_xor(Value old, Value operand) { return old ^ operand; }

namespace {

using executions::Action;
__extension__ using Uint128 = unsigned __int128;

Value bitwise_nand(Value old, Value operand) { return ~(old & operand); }

/// Values of 16 bytes are numbered, so they are combined by their halves.
template <Value (*kModify)(Value, Value)>
Value modify_wide(Value old, Value operand) {
  std::array<Value, 2> result{};
  std::array<Value, 2> other{};
  world().decode(old, result.data(), sizeof result);
  world().decode(operand, other.data(), sizeof other);
  result = {kModify(result[0], other[0]), kModify(result[1], other[1])};
  if (kModify == add && result[0] < other[0]) ++result[1];
  return world().encode(result.data(), sizeof result);
}

/// Clang's sanitizer has one hook for both kinds of compare-and-swap; see llvm_ir.hpp.
bool next_exchange_is_weak = false;
bool last_exchange_succeeded = false;

/// A tolerated access is left to the hook of its instruction.
void announce_access(Address address, std::size_t size, Touch touch) {
  if (!world().tolerance().covers(address, size)) touch_variable(address, size, touch);
}

Order order_of(int memory_order) {
  switch (memory_order & 7) {
    case __ATOMIC_RELAXED:
      return Order::relaxed;
    case __ATOMIC_CONSUME:
    case __ATOMIC_ACQUIRE:
      return Order::acquire;
    case __ATOMIC_RELEASE:
      return Order::release;
    case __ATOMIC_ACQ_REL:
      return Order::acquire_release;
    default:
      return Order::sequential;
  }
}

/// `notify` skips the wake-up if libstdc++ counts no waiter. That is right only if the program's
/// store and the reading of the count keep their order, which the standard promises and fences
/// give.
Value access_atomic(const volatile void* variable, std::size_t size, const Action& action) {
  world().enter();
  if (!world().is_waiter_count(variable)) return world().access(variable, size, action);
  if (action.kind == Action::Kind::load) fence_silently();
  const Value answer = world().access(variable, size, action, Purpose::unspoken);
  if (action.kind != Action::Kind::load) fence_silently();
  return answer;
}

Value load_value(const volatile void* variable, std::size_t size, int order) {
  return access_atomic(variable, size, {.kind = Action::Kind::load, .order = order_of(order)});
}

Value write_value(Action::Kind kind, volatile void* variable, std::size_t size, Value value,
                  int order) {
  return access_atomic(variable, size, {.kind = kind, .order = order_of(order), .operand = value});
}

Value exchange_if(volatile void* variable, std::size_t size, Value expected, Value desired,
                  int order, int failure_order, bool weak = false) {
  return access_atomic(variable, size,
                       {.kind = Action::Kind::update,
                        .order = order_of(order),
                        .failure_order = order_of(failure_order),
                        .weak = weak,
                        .operand = desired,
                        .guard = executions::Guard::equals(expected)});
}

// The forms of libatomic, which pass values by address.

Value take_from(const void* bytes, std::size_t size) {
  world().touch(bytes, size, Touch::read);
  return world().encode(bytes, size);
}

void put_in(void* bytes, std::size_t size, Value value) {
  world().touch(bytes, size, Touch::write);
  world().decode(value, bytes, size);
}

bool compare_exchange(volatile void* variable, std::size_t size, void* expected, Value desired,
                      int order, int failure_order, bool weak = false) {
  const Value wanted = take_from(expected, size);
  const Value old = exchange_if(variable, size, wanted, desired, order, failure_order, weak);
  if (old != wanted) put_in(expected, size, old);
  return old == wanted && !self().failed_weakly;
}

void add_generic_hooks(Hooks& hooks) {
  hooks.acting(
      "__atomic_load", +[](std::size_t size, void* variable, void* result, int order) {
        put_in(result, size, load_value(variable, size, order));
      });
  hooks.acting(
      "__atomic_store", +[](std::size_t size, void* variable, void* value, int order) {
        write_value(Action::Kind::store, variable, size, take_from(value, size), order);
      });
  hooks.acting(
      "__atomic_exchange",
      +[](std::size_t size, void* variable, void* value, void* result, int order) {
        put_in(result, size,
               write_value(Action::Kind::update, variable, size, take_from(value, size), order));
      });
  hooks.acting(
      "__atomic_compare_exchange", +[](std::size_t size, void* variable, void* expected,
                                       void* desired, int order, int failure_order) {
        return compare_exchange(variable, size, expected, take_from(desired, size), order,
                                failure_order);
      });
  hooks.pass("__atomic_is_lock_free __atomic_feraiseexcept");
}

template <class T>
struct Typed {
  static Value encoded(T value) {
    if constexpr (sizeof(T) <= sizeof(Value)) return static_cast<Value>(value);
    return world().encode(&value, sizeof value);
  }
  static T decoded(Value value) {
    T result = static_cast<T>(value);
    if constexpr (sizeof(T) > sizeof(Value)) world().decode(value, &result, sizeof result);
    return result;
  }

  static T load(T* variable, int order) { return decoded(load_value(variable, sizeof(T), order)); }
  template <Action::Kind kKind>
  static T write(T* variable, T value, int order) {
    const Value old = write_value(kKind, variable, sizeof(T), encoded(value), order);
    return kKind == Action::Kind::store ? value : decoded(old);
  }
  template <Value (*kModify)(Value, Value)>
  static T fetch(T* variable, T operand, int order) {
    return decoded(
        access_atomic(variable, sizeof(T),
                      {.kind = Action::Kind::update,
                       .order = order_of(order),
                       .operand = encoded(operand),
                       .modify = sizeof(T) > sizeof(Value) ? modify_wide<kModify> : kModify}));
  }
  static T subtract(T* variable, T operand, int order) {
    return fetch<add>(variable, static_cast<T>(T{0} - operand), order);
  }
  static int strong(T* variable, T* expected, T desired, int order, int failure_order) {
    return compare_exchange(variable, sizeof(T), expected, encoded(desired), order, failure_order);
  }
  static int weak(T* variable, T* expected, T desired, int order, int failure_order) {
    return compare_exchange(variable, sizeof(T), expected, encoded(desired), order, failure_order,
                            true);
  }
  static T by_value(T* variable, T expected, T desired, int order, int failure_order) {
    const bool weak = std::exchange(next_exchange_is_weak, false);
    const Value wanted = encoded(expected);
    const Value old =
        exchange_if(variable, sizeof(T), wanted, encoded(desired), order, failure_order, weak);
    last_exchange_succeeded = old == wanted && !self().failed_weakly;
    return decoded(old);
  }

  template <Touch kTouch, bool kVolatile>
  static void announce(void* variable) {
    if (kVolatile) world().tolerance().note_volatile(address_of(variable), sizeof(T));
    announce_access(address_of(variable), sizeof(T), kTouch);
  }

  static void add_hooks(Hooks& hooks) {
    const std::string atomic = fmt::format("__tsan_atomic{}_", 8 * sizeof(T));
    hooks.acting(atomic + "load", load);
    hooks.acting(fmt::format("{}i{}", kLoadHooks, 8 * sizeof(T)), load);
    hooks.acting(atomic + "store", write<Action::Kind::store>);
    hooks.acting(atomic + "exchange", write<Action::Kind::update>);
    hooks.acting(atomic + "compare_exchange_strong", strong);
    hooks.acting(atomic + "compare_exchange_weak", weak);
    hooks.acting(atomic + "compare_exchange_val", by_value);
    hooks.acting(fmt::format("__atomic_load_{}", sizeof(T)), load);
    hooks.acting(fmt::format("__atomic_store_{}", sizeof(T)), write<Action::Kind::store>);
    hooks.acting(fmt::format("__atomic_exchange_{}", sizeof(T)), write<Action::Kind::update>);
    hooks.acting(fmt::format("__atomic_compare_exchange_{}", sizeof(T)), strong);
    for (const auto& [name, hook] : {std::pair<const char*, T (*)(T*, T, int)>{"add", fetch<add>},
                                     {"sub", subtract},
                                     {"and", fetch<bitwise_and>},
                                     {"or", fetch<bitwise_or>},
                                     {"xor", fetch<bitwise_xor>},
                                     {"nand", fetch<bitwise_nand>}}) {
      hooks.acting(atomic + "fetch_" + name, hook);
      hooks.acting(fmt::format("__atomic_fetch_{}_{}", name, sizeof(T)), hook);
    }
    for (const std::string kind : {"__tsan_", "__tsan_unaligned_"}) {
      const auto named = [&](const char* deed) {
        return fmt::format("{}{}{}", kind, deed, sizeof(T));
      };
      hooks.plain(named("read"), announce<Touch::read, false>);
      hooks.plain(named("write"), announce<Touch::write, false>);
      hooks.plain(named("volatile_read"), announce<Touch::read, true>);
      hooks.plain(named("volatile_write"), announce<Touch::write, true>);
    }
  }
};

template <class T, class Bits>
T load_as(Bits* variable, int order) {
  return std::bit_cast<T>(Typed<Bits>::load(variable, order));
}

void add_clang_hooks(Hooks& hooks) {
  hooks.acting(fmt::format("{}ptr", kLoadHooks), Typed<std::uint64_t>::load);
  hooks.acting(fmt::format("{}float", kLoadHooks), load_as<float, std::uint32_t>);
  hooks.acting(fmt::format("{}double", kLoadHooks), load_as<double, std::uint64_t>);
  hooks.plain(
      std::string(kWeakHook), +[] { next_exchange_is_weak = true; });
  hooks.plain(
      std::string(kExchangedHook), +[] { return last_exchange_succeeded; });
}

}  // namespace

void add_access_hooks(Hooks& hooks) {
  Typed<std::uint8_t>::add_hooks(hooks);
  Typed<std::uint16_t>::add_hooks(hooks);
  Typed<std::uint32_t>::add_hooks(hooks);
  Typed<std::uint64_t>::add_hooks(hooks);
  Typed<Uint128>::add_hooks(hooks);
  add_generic_hooks(hooks);
  hooks.acting(std::string(kInstructionHook), holdfast_before_instruction);
  add_clang_hooks(hooks);
  hooks.acting(
      "__tsan_atomic_thread_fence", +[](int order) {
        world().enter();
        world().perform({.kind = Action::Kind::fence, .order = order_of(order)}, Purpose::atomic);
      });
  hooks.plain(
      "__tsan_read_range", +[](void* bytes, std::size_t size) {
        announce_access(address_of(bytes), size, Touch::read);
        if (size < sizeof(Value) && !std::has_single_bit(size)) {
          announced_part = {{address_of(bytes), size}, world().switches()};
        }
      });
  hooks.plain(
      "__tsan_write_range", +[](void* bytes, std::size_t size) {
        announce_access(address_of(bytes), size, Touch::write);
      });
  hooks.plain(
      "__tsan_vptr_read", +[](void** table) { world().touch(table, sizeof *table, Touch::read); });
  // A destructor sets the table that the object has already, which is no write to race with.
  hooks.plain(
      "__tsan_vptr_update", +[](void** table, void* value) {
        world().touch(table, sizeof *table, *table != value ? Touch::write : Touch::read);
      });
  // Annotations promise an order, and it is the real one that is checked.
  hooks.ignore({"__tsan_init", "__tsan_func_entry", "__tsan_func_exit",
                "__tsan_atomic_signal_fence", "__tsan_ignore_thread_begin",
                "__tsan_ignore_thread_end", "__tsan_acquire", "__tsan_release",
                "AnnotateHappensBefore", "AnnotateHappensAfter", "__tsan_mutex_create",
                "__tsan_mutex_destroy", "__tsan_mutex_pre_lock", "__tsan_mutex_post_lock",
                "__tsan_mutex_pre_unlock", "__tsan_mutex_post_unlock", "__tsan_mutex_pre_signal",
                "__tsan_mutex_post_signal"});
}

}  // namespace holdfast::sim::detail::program
