/// The endings that have followed from states of earlier trials. All threads share it.
#pragma once

#include <array>
#include <mutex>

#include "sim/subjects/design/reference.hpp"

namespace holdfast::sim::detail::design {

/// A hash of a cycle, a machine's state and its bench's.
struct StateKey {
  StateKey() = default;
  StateKey(Cycle cycle, const Difference& difference, std::uint64_t bench_digest);

  std::uint64_t low = 0;
  std::uint64_t high = 0;

  bool operator==(const StateKey&) const = default;
};

/// It has a fixed size. What it forgets is simulated again.
class KnownEndings {
 public:
  explicit KnownEndings(std::uint64_t trials);

  std::optional<Ending> find(const StateKey& key);
  void add(const StateKey& key, const Ending& ending);

 private:
  struct Entry {
    StateKey key;
    Ending ending;
  };
  /// The first has been of use to another trial, and the second is the latest.
  struct alignas(64) Bucket {
    Entry proven, latest;
  };

  std::vector<Bucket> buckets_;
  std::array<std::mutex, 256> locks_;
};

}  // namespace holdfast::sim::detail::design
