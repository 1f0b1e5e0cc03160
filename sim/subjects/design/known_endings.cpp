#include "sim/subjects/design/known_endings.hpp"

#include <algorithm>
#include <bit>

#include "sim/base/random.hpp"

namespace holdfast::sim::detail::design {

StateKey::StateKey(Cycle cycle, const Difference& difference, std::uint64_t bench_digest)
    : low(mix(cycle, bench_digest)), high(mix(bench_digest, cycle)) {
  // Sums, so that the order of the chunks does not count.
  for (const auto [chunk, bits] : difference) {
    low += mix(2 * std::uint64_t{chunk}, bits);
    high += mix(2 * std::uint64_t{chunk} + 1, bits);
  }
}

KnownEndings::KnownEndings(std::uint64_t trials)
    : buckets_(std::bit_ceil(std::clamp<std::uint64_t>(4 * trials, 256, 1 << 21))) {}

std::optional<Ending> KnownEndings::find(const StateKey& key) {
  const std::lock_guard lock(locks_[key.low % locks_.size()]);
  Bucket& bucket = buckets_[key.low & (buckets_.size() - 1)];
  if (bucket.latest.key == key) std::swap(bucket.latest, bucket.proven);
  return bucket.proven.key == key ? std::optional(bucket.proven.ending) : std::nullopt;
}

void KnownEndings::add(const StateKey& key, const Ending& ending) {
  const std::lock_guard lock(locks_[key.low % locks_.size()]);
  buckets_[key.low & (buckets_.size() - 1)].latest = {key, ending};
}

}  // namespace holdfast::sim::detail::design
