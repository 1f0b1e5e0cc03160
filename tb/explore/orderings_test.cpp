// Algorithms that use weaker orderings than `Order::sequential`.
#include "holdfast/retry.hpp"
#include "tb/explore/users.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test::users {
namespace {

/// Peterson's lock around a counter. `lock` holds the turn.
sim::Test<Count> peterson(Order order, Order fence = Order::relaxed) {
  return counter([=](TestPort& port, const Words& words, Value) {
    const unsigned other = 1 - port.id();
    port.write(words.flag[port.id()], 1, order);
    port.fence(fence);
    port.write(words.lock, other, order);
    port.fence(fence);
    for (Retry retry(port);; retry.next()) {
      if (port.read(words.flag[other], order) == 0 || port.read(words.lock, order) != other) break;
    }
    port.fence(fence);
    const Value next = port.read(words.n, Order::relaxed) + 1;
    port.write(words.n, next, Order::relaxed);
    port.fence(fence);
    port.write(words.flag[port.id()], 0, order);
    return next;
  });
}

sim::Test<Count> spinlock(Order taking, Order giving) {
  return counter([=](TestPort& port, const Words& words, Value) {
    for (Retry retry(port); port.cas(words.lock, 0, 1, taking) != 0; retry.next()) {
    }
    const Value next = port.read(words.n, Order::relaxed) + 1;
    port.write(words.n, next, Order::relaxed);
    port.write(words.lock, 0, giving);
    return next;
  });
}

TEST_CASE("Peterson's lock needs sequential accesses or fences") {
  CHECK_THAT(peterson(Order::sequential).explore().text,
             ContainsSubstring("explored: ok") && ContainsSubstring("under standard: "));
  CHECK(peterson(Order::relaxed, Order::sequential).explore({.ops = 1}));
  CHECK(peterson(Order::relaxed, Order::acquire_release).explore().verdict == kViolation);
  for (const Order order : {Order::relaxed, Order::acquire_release}) {
    for (const sim::Report& report : {peterson(order).explore(), peterson(order).run()}) {
      CHECK(report.verdict == kViolation);
      CHECK_THAT(report.text, ContainsSubstring("only under standard") &&
                                  ContainsSubstring("stale") && ContainsSubstring("but expected"));
    }
  }
}

TEST_CASE("a spinlock needs both its acquire and its release") {
  CHECK(spinlock(Order::acquire, Order::release).explore({.procs = 3, .ops = 1}));
  CHECK(spinlock(Order::relaxed, Order::release).explore().verdict == kViolation);
  CHECK(spinlock(Order::acquire, Order::relaxed).explore().verdict == kViolation);
}

TEST_CASE("a verdict that ignored orderings says so") {
  const auto relaxed = peterson(Order::relaxed);
  for (const sim::Report& report :
       {relaxed.explore({.memory = sim::Memory::sc}), relaxed.run({.memory = sim::Memory::sc}),
        relaxed.inject({.runs = 5, .tmr = true})}) {
    CHECK(report);
    CHECK_THAT(report.text, ContainsSubstring("taken to be sequential"));
  }
  CHECK_THAT(counter(fetch_and_increment).explore().text,
             !ContainsSubstring("sequential") && !ContainsSubstring("standard"));
}

/// 0 reads, and any other operation writes.
struct Register {
  Value held = 0;
  Value apply(Value value) { return value == 0 ? held : (held = value, 0); }
};

TEST_CASE("a call must follow only those that happen before it") {
  const auto test = [](Value skew) {
    auto made = test_of<Register>([skew](TestPort& port, const Words& words, Value value) -> Value {
      if (value == 0) return port.read(words.n, Order::relaxed);
      port.write(words.n, value + skew, Order::relaxed);
      return 0;
    });
    return made.operation("write", [](Value value) { return value; }).operation("read", Value{0});
  };
  CHECK(test(0).explore());
  CHECK_FALSE(test(1).explore());
}

TEST_CASE("a search under weak memory that is cut short is not ok") {
  const sim::Report report =
      spinlock(Order::acquire, Order::release).explore({.procs = 3, .ops = 3, .max_states = 1600});
  CHECK(report.verdict == kUnknown);
}

}  // namespace
}  // namespace holdfast::test::users
