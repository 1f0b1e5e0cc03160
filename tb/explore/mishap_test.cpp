// What authors do inside an operation by mistake.
#undef NDEBUG
#include <cassert>
#include <csignal>
#include <mutex>
#include <stdexcept>

#include "tb/explore/users.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test::users {
namespace {

/// Calls `mishap` if another process is inside.
sim::Test<Count> on_a_race(const std::function<void()>& mishap) {
  return counter([mishap](TestPort& port, const Words& words, Value) {
    if (port.fetch_add(words.lock, 1) != 0) mishap();
    port.fetch_add(words.lock, ~Value{0});
    return port.fetch_add(words.n, 1) + 1;
  });
}

[[gnu::noinline]] Value recurse(Value depth) {
  volatile char frame[1024] = {};
  return depth == 0 ? 0 : recurse(depth - 1) + static_cast<Value>(frame[depth % 1024]);
}

void check_violation(const std::function<void()>& mishap, const std::string& reason) {
  CAPTURE(reason);
  const auto test = on_a_race(mishap);
  for (const sim::Report& report : {test.explore(), test.run({.backend = kModel, .runs = 100})}) {
    CHECK(report.verdict == kViolation);
    CHECK_THAT(report.text, ContainsSubstring(reason) && ContainsSubstring("add 1 to lock -> 1"));
  }
}

TEST_CASE("an exception, a failed assertion or a crash is a violation, with its schedule") {
  check_violation([] { throw std::logic_error("two inside"); }, "std::logic_error \"two inside\"");
  check_violation([] { throw 7; }, "threw int in increment()");
  check_violation([] { assert(sizeof(Value) == 1); }, "'sizeof(Value) == 1' at mishap_test.cpp:");
  check_violation([] { std::abort(); }, "Aborted");
#ifndef __SANITIZE_ADDRESS__
  check_violation([] { recurse(1'000'000); }, "more than 8 MB of stack");
#endif
  CHECK(on_a_race([] { recurse(2000); }).explore());
}

TEST_CASE("a test leaves the handlers of signals as it found them") {
  struct sigaction before {};
  struct sigaction after {};
  sigaction(SIGSEGV, nullptr, &before);
  CHECK(counter(fetch_and_increment).explore());
  sigaction(SIGSEGV, nullptr, &after);
  CHECK(before.sa_handler == after.sa_handler);
}

TEST_CASE("an operation may use the port while it handles an exception") {
  const auto test = counter([](TestPort& port, const Words& words, Value) -> Value {
    try {
      try {
        throw port.fetch_add(words.n, 1);
      } catch (...) {
        port.write(words.lock, port.id());
        throw;
      }
    } catch (const Value old) {
      return old + 1;
    }
  });
  CHECK(test.run({.procs = 3, .backend = kModel, .runs = 20}));
  CHECK(std::current_exception() == nullptr);
}

TEST_CASE("a real mutex or a loop that avoids the port ends the test") {
  static std::mutex stray;  // It stays locked.
  const auto locked = counter([](TestPort& port, const Words& words, Value) {
    const std::lock_guard hold(stray);
    return racy_increment(port, words, 0);
  });
  const auto looping = on_a_race([] {
    for (const volatile bool busy = true; busy;) {
    }
  });
  for (const sim::Report& report : {locked.explore({.seconds = 1}),
                                    looping.run({.backend = kModel, .runs = 100, .seconds = 1})}) {
    CHECK(report.verdict == kUnknown);
    // On a loaded machine the limit of time may come first.
    CHECK_THAT(report.text,
               ContainsSubstring("without touching the port") || ContainsSubstring("limit of"));
  }
}

TEST_CASE("runs end at the limit of time") {
  const sim::Report report =
      counter(fetch_and_increment).run({.backend = kModel, .runs = UINT64_MAX, .seconds = 0.05});
  CHECK(report.verdict == kUnknown);
  CHECK_THAT(report.text, ContainsSubstring("limit of 0.05 s"));
}

TEST_CASE("a campaign and native runs end at the limit of time, wherever that falls") {
  const double seconds = GENERATE(1e-9, 0.05);
  const auto test = counter(fetch_and_increment);
  constexpr std::uint64_t kRuns = 1'000'000'000;
  // A flip that the campaign has time for may break the counter.
  const sim::Verdict verdict =
      test.inject({.backend = kModel, .runs = kRuns, .seconds = seconds}).verdict;
  CHECK((seconds < 1e-6 ? verdict == kUnknown : verdict != sim::Verdict::ok));
  CHECK(test.run({.backend = sim::Backend::native, .runs = kRuns, .seconds = seconds}).verdict ==
        kUnknown);
}

TEST_CASE("a long operation is not blocked, and an endless one is not ok") {
  const auto reading = [](Value times) {
    return counter([times](TestPort& port, const Words& words, Value) {
      for (Value i = 0; i < times; ++i) port.read(words.lock);
      return fetch_and_increment(port, words, 0);
    });
  };
  CHECK(reading(1000).explore({.ops = 1}).max_steps == 1001);
  CHECK(reading(40'000).run({.procs = 1, .ops = 1, .backend = kModel}));
  const sim::Report endless = reading(UINT64_MAX).explore({.ops = 1});
  CHECK(endless.verdict == kUnknown);
  CHECK_THAT(endless.text, ContainsSubstring("increment() can take more than"));
}

TEST_CASE("state outside the port is an error, and no violation") {
  const auto scratch = counter([](TestPort& port, const Words& words, Value) {
    thread_local Value mine = 0;
    mine = fetch_and_increment(port, words, 0);
    port.read(words.lock);
    return mine;
  });
  CHECK_THROWS_WITH(scratch.explore(), ContainsSubstring("thread_local"));
  CHECK_THROWS_WITH(scratch.run({.backend = kModel, .runs = 50}),
                    ContainsSubstring("thread_local"));

  Value plain = 0;
  const auto half_ported = counter([&plain](TestPort&, const Words&, Value) { return ++plain; });
  CHECK_THROWS_WITH(half_ported.run({.backend = kModel}),
                    ContainsSubstring("no operation made any access"));
}

TEST_CASE("a value that is wider than its word is a violation") {
  const auto narrow = counter(fetch_and_increment, 2);
  CHECK(narrow.explore({.procs = 3, .ops = 1}));
  for (const sim::Report& report :
       {narrow.explore(), narrow.run(), narrow.run({.backend = kModel})}) {
    CHECK(report.verdict == kViolation);
    CHECK_THAT(report.text, ContainsSubstring("4 does not fit its 2 bits"));
  }
}

}  // namespace
}  // namespace holdfast::test::users
