// `WaitFree` of objects that own memory, with lambdas for operations.

#include <atomic>
#include <latch>
#include <map>
#include <string>

#include "holdfast/check.hpp"
#include "holdfast/objects/counter.hpp"
#include "holdfast/wait_free.hpp"
#include "tb/native/threads.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

using Strings = std::map<std::string, std::string>;

/// One key's value, or all the keys as the model of a history.
struct Dictionary {
  struct Request {
    int key = 0;
    std::string value;  ///< Empty to read.
  };

  static std::string look_up(const Strings& map, const std::string& key) {
    const auto found = map.find(key);
    return found == map.end() ? "" : found->second;
  }
  static bool is_read_only(const Request& request) { return request.value.empty(); }
  static std::uint64_t key(const Request& request) {
    return static_cast<std::uint64_t>(request.key);
  }
  std::string apply(const Request& request) {
    const std::string name = std::to_string(request.key);
    return is_read_only(request) ? look_up(map, name) : std::exchange(map[name], request.value);
  }
  bool operator<(const Dictionary& other) const { return map < other.map; }

  Strings map;
};

TEST_CASE("the histories of a map of strings on eight threads are linearizable") {
  constexpr unsigned kThreads = 8;
  const FastTuning tuning = GENERATE(FastTuning{}, FastTuning{1, 0, 0}, FastTuning{4, 0, 0});
  WaitFree<Strings> shared(kThreads, {}, tuning);
  check::Recorder<Dictionary> recorder;
  on_threads(kThreads, [&](unsigned thread) {
    auto handle = shared.join();
    for (unsigned i = 0; i < 300; ++i) {
      const int key = static_cast<int>((i + thread) % 3);
      const std::string name = std::to_string(key);
      const std::string value =
          i % 2 == 0 ? "" : std::to_string(thread) + " wrote this as number " + std::to_string(i);
      // Giving up the core in the middle makes operations overlap, however few cores there are.
      const bool yields = i % 5 == 0;
      recorder.record({key, value}, [&] {
        if (value.empty()) {
          return handle.read([&](const Strings& map) {
            if (yields) std::this_thread::yield();
            return Dictionary::look_up(map, name);
          });
        }
        return handle.apply([=](Strings& map) {
          if (yields) std::this_thread::yield();
          return std::exchange(map[name], value);
        });
      });
    }
  });
  auto history = recorder.history();
  CHECK(check::linearizable(history).verdict == check::Verdict::ok);
  history[history.size() / 2].result = "nobody wrote this";
  CHECK(check::linearizable(history).verdict == check::Verdict::violation);
}

TEST_CASE("an update may give nothing, a reference, or something that can only be moved") {
  WaitFree<std::vector<int>> shared(1);
  auto handle = shared.join();
  handle.apply([owned = std::make_unique<int>(4)](auto& items) { items.push_back(*owned); });
  const int copied = handle.apply([](auto& items) -> int& { return ++items.back(); });
  CHECK(copied == 5);
  CHECK(*handle.apply([](auto& items) { return std::make_unique<int>(items.back()); }) == 5);
  CHECK(handle.read(&std::vector<int>::size) == 1);
}

TEST_CASE(
    "a member apply serves objects that own memory, give nothing, or are asked to take lambdas") {
  WaitFree<Dictionary> dictionary(1);
  dictionary.join().apply({1, "one"});
  CHECK(dictionary.join().apply({1, ""}) == "one");

  struct Silent {
    void apply(int* total) { *total = ++calls; }
    int calls = 0;
  };
  int total = 0;
  WaitFree<Silent> silent(1, {6});
  silent.join().apply(&total);
  CHECK(total == 7);
  CHECK(silent.step_bound() > 0);

  using objects::Counter;
  WaitFree<Counter, Lambdas> counter(1);
  counter.join().apply(Counter::add(2));
  CHECK(counter.join().apply([](Counter& own) { return own.apply(Counter::read()); }) == 2);
}

TEST_CASE("an update that throws has no effect, whichever thread ran it") {
  constexpr int kThreads = 4;
  constexpr int kEach = 300;
  WaitFree<std::vector<int>> shared(kThreads, {0}, {.back_off_nanoseconds = GENERATE(0U, 800U)});
  std::atomic<int> caught = 0;
  on_threads(kThreads, [&](unsigned /*thread*/) {
    auto handle = shared.join();
    for (int i = 0; i < kEach; ++i) {
      try {
        handle.apply([i](std::vector<int>& items) {
          ++items[0];
          if (i % 7 == 0) std::this_thread::yield();
          if (i % 3 == 0) throw int{i};
        });
      } catch (const int thrown) {
        caught += thrown == i ? 1 : 0;
      }
    }
  });
  CHECK(caught == kThreads * kEach / 3);
  CHECK(shared.join().read([](const auto& items) { return items[0]; }) ==
        kThreads * kEach - caught);
}

/// Counts its copies that are alive, and can be made to fail at copying.
struct Census {
  static inline std::atomic<int> alive = 0;
  static inline bool out_of_memory = false;

  Census() { ++alive; }
  Census(const Census& other) : total(other.total) {
    if (out_of_memory) throw std::bad_alloc();
    ++alive;
  }
  Census& operator=(const Census&) = delete;
  ~Census() { --alive; }

  int total = 0;
};

TEST_CASE("an update that finds no memory for a copy throws and has no effect") {
  {
    WaitFree<Census> shared(2);
    auto first = shared.join();
    auto second = shared.join();
    const auto add = [](Census& census) { return ++census.total; };
    Census::out_of_memory = true;
    CHECK_THROWS_AS(first.apply(add), std::bad_alloc);
    CHECK_THROWS_AS(first.apply(add), std::bad_alloc);
    CHECK_THROWS_AS(second.apply(add), std::bad_alloc);
    Census::out_of_memory = false;
    if (GENERATE(true, false)) {
      CHECK(second.apply(add) == 1);
      CHECK(first.apply(add) == 2);
    }
  }
  CHECK(Census::alive == 0);
}

TEST_CASE("a thread that stalls in a read or an update stops nobody, and memory stays bounded") {
  constexpr int kRing = 16;
  const bool reads = GENERATE(true, false);
  static thread_local bool stalls = false;
  std::latch entered(1);
  std::latch released(1);
  const auto stall = [&] {
    if (!std::exchange(stalls, false)) return;
    entered.count_down();
    released.wait();
  };
  WaitFree<Census> shared(2, {}, {.ring = kRing});
  int result = -1;
  std::thread stalled([&] {
    stalls = true;
    auto handle = shared.join();
    result = reads ? handle.read([&](const Census& census) { return stall(), census.total; })
                   : handle.apply(trusted([&](Census& census) { return stall(), census.total; }));
  });
  entered.wait();
  auto handle = shared.join();
  const auto token = std::make_shared<int>(1);
  for (int i = 0; i < 10'000; ++i)
    handle.apply([token](Census& census) { census.total += *token; });
  CHECK(Census::alive <= 4);
  CHECK(token.use_count() == 1);
  released.count_down();
  stalled.join();
  CHECK(result == (reads ? 0 : 10'000));  // The update has lost its turn, and runs again.
  CHECK(handle.read([](const Census& census) { return census.total; }) == 10'000);
}

TEST_CASE("a pool with more threads than handles waits for them") {
  constexpr unsigned kThreads = 16;
  using objects::Counter;
  WaitFree<Counter> counter(2);
  on_threads(kThreads, [&](unsigned /*thread*/) {
    for (int i = 0; i < 200; ++i) {
      auto handle = counter.join_when_free();
      handle.apply(Counter::add(1));
      if (i % 20 == 0) std::this_thread::yield();
    }
  });
  auto first = counter.try_join();
  const auto second = counter.try_join();
  CHECK_FALSE(counter.try_join());
  CHECK((first && first->apply(Counter::read()) == kThreads * 200));
}

TEST_CASE("a read inside a read sees the same instant") {
  WaitFree<std::vector<int>> bank(2, {100, 0});
  auto reader = bank.join();
  auto writer = bank.join();
  const auto second = [&] { return reader.read([](const auto& accounts) { return accounts[1]; }); };
  const int sum = reader.read([&](const auto& accounts) {
    const int first = accounts[0] + second();
    for (int i = 0; i < 10; ++i) writer.apply([](auto& own) { --own[0], ++own[1]; });
    return first + accounts[1] + second();
  });
  CHECK(sum == 100);
  CHECK(second() == 10);
}

TEST_CASE("an update that may borrow is never run after its call, and is released by then") {
  constexpr unsigned kThreads = 4;
  constexpr int kEach = 500;
  WaitFree<std::map<std::string, int>> stock(kThreads, {},
                                             {.back_off_nanoseconds = GENERATE(0U, 800U)});
  std::atomic<int> wrong = 0;
  on_threads(kThreads, [&](unsigned thread) {
    auto handle = stock.join();
    std::atomic<int> amount = 0;
    const auto item = std::to_string(thread);
    for (int i = 1; i <= kEach; ++i) {
      amount = i;
      wrong +=
          handle.apply([&, item](auto& map) { return map[item] += amount; }) != i * (i + 1) / 2;
    }
  });
  CHECK(wrong == 0);

  auto handle = stock.join();
  const auto file = std::make_shared<int>(1);
  handle.apply([file](auto& map) { map["file"] = *file; });
  handle.apply([](auto& map, const auto& own) { map["file"] += *own; }, file);
  CHECK(file.use_count() == 1);
}

TEST_CASE("an update gets copies of its arguments, however large") {
  const std::size_t length = GENERATE(1U, 100U, 100'000U);
  WaitFree<std::string> text(1);
  auto handle = text.join();
  const auto append = [](std::string& all, const std::string& piece, int times) {
    for (int i = 0; i < times; ++i) all += piece;
    return all.size();
  };
  std::string piece(length, 'a');
  CHECK(handle.apply(append, piece, 2) == 2 * length);
  piece.assign(length, 'b');
  handle.apply(append, piece, 1);
  CHECK(handle.read([](const auto& all) { return all; }) == std::string(2 * length, 'a') + piece);
}

TEST_CASE("the replicas that a stall called for are freed again") {
  WaitFree<Census> shared(2, {}, {.ring = 4});
  auto reader = shared.join();
  auto writer = shared.join();
  const auto add = [&] {
    for (int i = 0; i < 20; ++i) writer.apply([](Census& census) { ++census.total; });
  };
  reader.read([&](const Census& /*census*/) {
    add();
    CHECK(Census::alive == 3);
  });
  add();
  CHECK(Census::alive == 2);
}

}  // namespace
}  // namespace holdfast::test
