/// `Interprocess` against a robust, process-shared mutex. Threads stand for the processes: each has
/// a place and a replica of its own, and neither contender can tell the difference.
#include <fmt/core.h>
#include <pthread.h>

#include <array>
#include <memory>
#include <vector>

#include "holdfast/interprocess.hpp"
#include "sim/base/text.hpp"
#include "sim/bench/native_crew.hpp"

namespace holdfast::bench {
namespace interprocess_suite {
namespace {

/// Every operation adds one to a uniformly random word.
template <std::uint32_t kWords>
struct TableLoad {
  struct Object {
    struct Operation {
      std::uint32_t word = 0;
      std::uint32_t amount = 0;
    };
    std::uint64_t apply(Operation operation) { return words[operation.word] += operation.amount; }
    std::array<std::uint64_t, kWords> words{};
  };

  [[gnu::always_inline]] static void operate(auto& handle, Tally& tally,
                                             sim::detail::Random& random) {
    tally.taken += handle.apply({random.below(kWords), 1});
  }
  static std::string check(auto& handle, const Tally& all) {
    std::uint64_t additions = 0;
    std::uint64_t results = 0;
    for (std::uint32_t word = 0; word < kWords; ++word) {
      const std::uint64_t count = handle.apply({word, 0});
      additions += count;
      results += count * (count + 1) / 2;
    }
    if (additions != all.operations) return "the table lost or repeated an addition";
    return results == all.taken ? "" : "two additions saw the same count";
  }
};

class RobustMutex {
 public:
  RobustMutex() {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&mutex_, &attributes);
  }
  void lock() { pthread_mutex_lock(&mutex_); }
  void unlock() { pthread_mutex_unlock(&mutex_); }

 private:
  pthread_mutex_t mutex_;
};

template <class Object>
class InMemory {
 public:
  explicit InMemory(unsigned processes)
      : lines_(Interprocess<Object>::bytes(processes) / sizeof(Line) + 1),
        shared_(Interprocess<Object>::in_memory(lines_.data(), lines_.size() * sizeof(Line),
                                                {.processes = processes})) {}
  auto join() { return shared_.join(); }

 private:
  struct alignas(64) Line {
    std::array<std::byte, 64> bytes;
  };

  std::vector<Line> lines_;
  Interprocess<Object> shared_;
};

template <std::uint32_t kBytes>
void compare_tables(Bench& bench, const char* size) {
  using Load = TableLoad<kBytes / sizeof(std::uint64_t)>;
  using Object = typename Load::Object;
  for (const unsigned threads : {1U, 2U, 4U}) {
    const Shape shape{.threads = threads, .seconds = 2 * bench.seconds()};
    bench.compare({.name = fmt::format("{}, {}", size, sim::detail::counted(threads, "place")),
                   .metrics = crew_metrics(shape),
                   .subject = contender<Load, InMemory<Object>>("Interprocess", shape),
                   .peers = {contender<Load, Locked<Object, RobustMutex>>("robust mutex", shape)},
                   .target = at_least(0.25)});
  }
}

void interprocess(Bench& bench) {
  compare_tables<8>(bench, "8 bytes");
  compare_tables<4 << 10>(bench, "4 KB");
  compare_tables<256 << 10>(bench, "256 KB");
}

const Suite kInterprocess(15, "interprocess", "Interprocess against a robust mutex", interprocess);

}  // namespace
}  // namespace interprocess_suite
}  // namespace holdfast::bench
