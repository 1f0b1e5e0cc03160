#include "sim/verbs/explore/executions/pool.hpp"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <thread>

#include "sim/base/random.hpp"
#include "sim/verbs/explore/executions/pages.hpp"

namespace holdfast::sim::detail::executions {
namespace {

constexpr std::size_t kLongestPath = std::size_t{1} << 22;
constexpr std::size_t kStackChoices = std::size_t{1} << 26;
constexpr std::size_t kClaims = std::size_t{1} << 22;

/// A `std::mutex` does not work between processes.
class SpinLock {
 public:
  void lock() {
    while (held_.exchange(true, std::memory_order_acquire)) std::this_thread::yield();
  }
  void unlock() { held_.store(false, std::memory_order_release); }

 private:
  std::atomic<bool> held_;
};

struct StoredPath {
  bool present;
  std::size_t size;
  std::array<std::int32_t, kLongestPath> choices;

  void set(const Path& path) {
    present = true;
    size = std::min(path.size(), kLongestPath);
    std::copy_n(path.begin(), size, choices.begin());
  }
  Path get() const { return {choices.data(), choices.data() + size}; }
};

}  // namespace

/// All zeros is the start, and a page costs nothing until it is touched.
struct Pool::Shared {
  SpinLock lock;
  std::atomic<bool> stopped;
  std::atomic<bool> full;
  std::atomic<int> hunger;  // Idle jobs less waiting paths.
  Result::End end;
  unsigned busy;
  std::size_t stack_size;
  std::size_t claim_count;
  alignas(64) std::atomic<std::uint64_t> executions;
  std::atomic<std::uint64_t> dead_ends;
  std::atomic<std::uint64_t> bounded;
  std::atomic<std::uint64_t> samples;
  StoredPath counterexample;
  StoredPath endless;
  StoredPath cut;
  std::array<std::int32_t, kStackChoices> stack;  // Each path, and then its length.
  std::array<std::uint64_t, kClaims> claims;      // Hashes, by open addressing.
};

Pool::Pool() : shared_(static_cast<Shared*>(map_pages(sizeof(Shared), Sharing::with_children))) {
  push({});
}

Pool::~Pool() { unmap_pages(shared_, sizeof(Shared)); }

bool Pool::is_hungry() const {
  return shared_->hunger.load(std::memory_order_relaxed) > 0 && !shared_->full;
}

void Pool::push(const Path& path) {
  Shared& shared = *shared_;
  if (shared.stack_size + path.size() >= kStackChoices || shared.claim_count > kClaims / 2) {
    shared.end = Result::End::out_of_memory;
    shared.stopped = true;
    return;
  }
  std::copy(path.begin(), path.end(), &shared.stack[shared.stack_size]);
  shared.stack_size += path.size();
  shared.stack[shared.stack_size++] = static_cast<std::int32_t>(path.size());
  --shared.hunger;
  if (shared.claim_count > kClaims / 8) shared.full = true;
}

void Pool::offer(const Path& path) {
  const std::lock_guard lock(shared_->lock);
  push(path);
}

void Pool::offer_once(const Path& path) {
  std::uint64_t hash = 0;
  for (const std::int32_t choice : path) hash = mix(hash, static_cast<std::uint32_t>(choice));
  offer_once(path, hash);
}

void Pool::offer_once(const Path& path, std::uint64_t hash) {
  const std::lock_guard lock(shared_->lock);
  if (stopped()) return;
  std::size_t slot = hash % kClaims;
  for (; shared_->claims[slot] != 0; slot = (slot + 1) % kClaims) {
    if (shared_->claims[slot] == hash) return;
  }
  shared_->claims[slot] = hash;
  ++shared_->claim_count;
  push(path);
}

Pool::Take Pool::take(Path& path, bool& waiting) {
  if (stopped()) return Take::over;
  Shared& shared = *shared_;
  const std::lock_guard lock(shared.lock);
  if (!waiting) ++shared.hunger;
  waiting = shared.stack_size == 0;
  if (waiting) return shared.busy == 0 ? Take::over : Take::later;
  const auto size = static_cast<std::size_t>(shared.stack[--shared.stack_size]);
  shared.stack_size -= size;
  path.assign(&shared.stack[shared.stack_size], &shared.stack[shared.stack_size + size]);
  ++shared.busy;
  return Take::work;
}

void Pool::finish() {
  const std::lock_guard lock(shared_->lock);
  --shared_->busy;
}

void Pool::stop(Result::End end, const Path& counterexample) {
  const std::lock_guard lock(shared_->lock);
  if (stopped()) return;
  shared_->end = end;
  shared_->counterexample.set(counterexample);
  shared_->stopped = true;
}

bool Pool::stopped() const { return shared_->stopped.load(std::memory_order_relaxed); }

void Pool::note_cut(const Path& path) {
  const std::lock_guard lock(shared_->lock);
  if (!shared_->cut.present) shared_->cut.set(path);
}

void Pool::note_endless(const Path& path) {
  const std::lock_guard lock(shared_->lock);
  if (!shared_->endless.present) shared_->endless.set(path);
}

bool Pool::has_cut() const {
  const std::lock_guard lock(shared_->lock);
  return shared_->cut.present || shared_->endless.present;
}

Counts Pool::add(const Counts& counts) {
  return {shared_->executions += counts.executions, shared_->dead_ends += counts.dead_ends,
          shared_->bounded += counts.bounded, shared_->samples += counts.samples};
}

Result Pool::result() const {
  Result result{
      .end = shared_->end,
      .counts = {shared_->executions, shared_->dead_ends, shared_->bounded, shared_->samples}};
  result.counterexample = shared_->counterexample.get();
  if (shared_->cut.present) result.cut = shared_->cut.get();
  if (shared_->endless.present) result.endless = shared_->endless.get();
  return result;
}

}  // namespace holdfast::sim::detail::executions
