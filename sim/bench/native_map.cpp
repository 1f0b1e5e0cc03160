/// `WaitFree<std::map>` against a `std::mutex` and a `std::shared_mutex`.
#include <fmt/core.h>

#include <map>
#include <mutex>
#include <shared_mutex>
#include <utility>

#include "holdfast/wait_free.hpp"
#include "sim/base/text.hpp"
#include "sim/bench/native_crew.hpp"

namespace holdfast::bench {
namespace map_suite {
namespace {

using Tree = std::map<long, long>;

constexpr unsigned kMostThreads = 4;

// Every contender calls the same code. In line, GCC makes the search with branches in one place
// and with conditional moves in another, and that changes its speed more than any lock does.
[[gnu::noinline]] void grow(Tree& tree, long key, long amount) { tree[key] += amount; }
[[gnu::noinline]] long look_up(const Tree& tree, long key) { return tree.at(key); }

/// Each value starts as its key, and grows by multiples of `kKeys`.
template <std::uint32_t kKeys, unsigned kCallsPerUpdate>
struct TreeLoad {
  static Tree full_tree() {
    Tree tree;
    for (long key = 0; key < kKeys; ++key) tree.emplace_hint(tree.end(), key, key);
    return tree;
  }

  [[gnu::always_inline]] static void operate(auto& handle, Tally& tally,
                                             sim::detail::Random& random) {
    const long key = random.below(kKeys);
    if (kCallsPerUpdate == 1 || random.one_in(kCallsPerUpdate)) {
      handle.apply([key](Tree& tree) { grow(tree, key, kKeys); });
      ++tally.given;
    } else {
      tally.refused +=
          handle.read([key](const Tree& tree) { return look_up(tree, key); }) % kKeys != key;
    }
  }

  /// It also takes the updates back, for the next sample.
  static std::string check(auto& handle, const Tally& all) {
    const long updates = handle.apply([](Tree& tree) {
      long sum = 0;
      for (auto& [key, value] : tree) sum += std::exchange(value, key) / kKeys;
      return sum;
    });
    handle.apply([](Tree& /*tree*/) {});  // So that the second replica does that now.
    if (all.refused != 0) return "the map answered with another key's value";
    return std::cmp_equal(updates, all.given) ? "" : "the map lost or repeated an update";
  }
};

template <class Mutex, template <class> class ReadLock>
class LockedTree {
 public:
  struct Handle {
    LockedTree* shared;

    auto apply(const auto& function) {
      const std::lock_guard lock(shared->mutex_);
      return function(shared->tree_);
    }
    auto read(const auto& function) {
      const ReadLock<Mutex> lock(shared->mutex_);
      return function(shared->tree_);
    }
  };

  explicit LockedTree(Tree tree) : tree_(std::move(tree)) {}
  Handle join() { return {this}; }

 private:
  // Apart, or each reader's lock would evict the root from the others' caches.
  alignas(64) Mutex mutex_;
  alignas(64) Tree tree_;
};

template <std::uint32_t kKeys, unsigned kCallsPerUpdate>
void compare_trees(Bench& bench, const char* name, double target) {
  using Load = TreeLoad<kKeys, kCallsPerUpdate>;
  const Tree tree = Load::full_tree();
  WaitFree<Tree> wait_free(kMostThreads, tree);
  LockedTree<std::mutex, std::lock_guard> locked(tree);
  LockedTree<std::shared_mutex, std::shared_lock> read_locked(tree);
  for (int replica = 0; replica < 2; ++replica) wait_free.join().apply([](Tree& /*tree*/) {});

  for (const unsigned threads : {1U, 2U, kMostThreads}) {
    const Shape shape{.threads = threads, .seconds = 2 * bench.seconds()};
    const auto on = [&](const char* contender, auto& shared) {
      return Contender{contender, [&] { return measure_crew<Load>(shape, shared); }};
    };
    bench.compare({.name = fmt::format("{}, {}", name, sim::detail::counted(threads, "thread")),
                   .metrics = crew_metrics(shape),
                   .subject = on("WaitFree", wait_free),
                   .peers = {on("std::mutex", locked), on("std::shared_mutex", read_locked)},
                   .target = threads == 1 ? std::nullopt : std::optional(at_least(target))});
  }
}

void std_map(Bench& bench) {
  compare_trees<1000, 10>(bench, "1,000 keys, 10% updates", 0.9);
  compare_trees<1000, 1>(bench, "1,000 keys, all updates", 0.6);
  if (!bench.quick()) compare_trees<1'000'000, 1>(bench, "1,000,000 keys, all updates", 0.4);
}

const Suite kStdMap(14, "std-map", "a std::map behind WaitFree, against mutexes", std_map);

}  // namespace
}  // namespace map_suite
}  // namespace holdfast::bench
