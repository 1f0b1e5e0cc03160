/// A map of strings on eight threads, for the sanitizers. Replicas, offers and results are plain
/// memory that passes from thread to thread, and whoever is last frees it.
#include <atomic>
#include <map>
#include <stdexcept>
#include <string>

#include "holdfast/wait_free.hpp"
#include "tb/native/threads.hpp"

namespace {

using Map = std::map<std::string, std::string>;

constexpr unsigned kThreads = 8;
constexpr unsigned kRounds = 400;

/// Each thread appends to a value of its own, and now and then throws after it has.
bool appends_add_up(holdfast::FastTuning tuning) {
  holdfast::WaitFree<Map> shared(kThreads, {}, tuning);
  std::atomic<unsigned> wrong = 0;
  holdfast::test::on_threads(kThreads, [&](unsigned thread) {
    const std::string key = "a key too long to be stored inline " + std::to_string(thread);
    std::string expected;
    for (unsigned i = 0; i < kRounds; ++i) {
      auto handle = shared.join();
      try {
        const std::string after = handle.apply([=](Map& map) {
          if (i % 11 == 0) std::this_thread::yield();
          map[key] += 'x';
          if (i % 13 == 5) throw std::runtime_error("refused");
          return map[key];
        });
        wrong += after != (expected += 'x');
      } catch (const std::runtime_error&) {
        wrong += i % 13 != 5;
      }
      handle.apply([](Map& map, const std::string& name) { map[name] += 'y'; }, key);
      expected += 'y';
      wrong += handle.read([&](const Map& map) {
        if (i % 17 == 0) std::this_thread::yield();
        return map.at(key) != expected;
      });
    }
  });
  return wrong == 0;
}

}  // namespace

int main() {
  // With no back-off the threads never take turns, and so they help each other all the time.
  return appends_add_up({}) && appends_add_up({1, 0, 0}) && appends_add_up({4, 0, 0}) ? 0 : 1;
}
