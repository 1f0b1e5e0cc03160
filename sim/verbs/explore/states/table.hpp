/// Tables that give small numbers to the parts of a state, shared by all threads of a search.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <new>
#include <string>
#include <utility>
#include <vector>

namespace holdfast::sim::detail::states {

using Id = std::uint32_t;
inline constexpr unsigned kIdBits = 29;
inline constexpr Id kNoId = ~Id{0};

struct Key {
  std::uint64_t high = 0;
  std::uint64_t low = 0;

  bool operator==(const Key&) const = default;
};

constexpr std::uint64_t join(std::uint64_t high, std::uint32_t low) { return high << 32 | low; }

constexpr std::uint64_t fold(std::uint64_t hash, std::uint64_t value) {
  __extension__ using Wide = unsigned __int128;
  const Wide product = Wide{hash ^ value ^ 0xA0761D6478BD642FU} * 0x9E3779B97F4A7C15U;
  return static_cast<std::uint64_t>(product >> 64) ^ static_cast<std::uint64_t>(product);
}

struct Nothing {};

/// Numbers its keys from 0. Entries never move or change, so finding one takes no lock. Which
/// number a key gets depends on the timing of threads: numbers may only be compared for equality.
template <class Payload = Nothing>
class Table {
 public:
  struct Entry {
    Key key;
    [[no_unique_address]] Payload payload;
  };

  Table() {
    for (Shard& shard : shards_) grow(shard);
  }
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;
  ~Table() {
    for (Id id = 0; id < size_; ++id) std::destroy_at(&(*this)[id]);
    for (Entry* block : blocks_) ::operator delete(block);
  }

  const Entry& operator[](Id id) const { return blocks_[id / kBlock][id % kBlock]; }
  Id size() const { return size_; }

  /// `kNoId` if the key is not there.
  Id find(const Key& key) const {
    const std::uint64_t hash = hash_of(key);
    const Index& index = *shards_[hash % kShards].index.load(std::memory_order_acquire);
    for (std::size_t at = hash / kShards;; ++at) {
      const Id slot = index[at & (index.size() - 1)].load(std::memory_order_acquire);
      if (slot == 0 || (*this)[slot - 1].key == key) return slot - 1;
    }
  }

  /// A key that is already there keeps its payload.
  Id insert(const Key& key, Payload payload = {}) {
    Shard& shard = shards_[hash_of(key) % kShards];
    const std::lock_guard lock(shard.mutex);
    if (const Id known = find(key); known != kNoId) return known;
    if (++shard.count * 2 > shard.indexes.back()->size()) grow(shard);
    const Id id = append({key, std::move(payload)});
    place(*shard.indexes.back(), id);
    return id;
  }

  Id intern(const Key& key) {
    const Id id = find(key);
    return id != kNoId ? id : insert(key);
  }

  /// The payload of `key`, which `compute` makes if it is new.
  template <class Compute>
  const Payload& memo(const Key& key, Compute compute) {
    const Id id = find(key);
    return (*this)[id != kNoId ? id : insert(key, compute())].payload;
  }

  /// The indexes take 4 to 8 slots for each entry.
  std::size_t bytes() const { return size_ * (sizeof(Entry) + 6 * sizeof(Id)); }

 private:
  static constexpr Id kBlock = 1U << 16;
  static constexpr std::size_t kShards = 16;

  using Index = std::vector<std::atomic<Id>>;  // An entry's number plus one, or 0.

  struct Shard {
    alignas(64) std::atomic<const Index*> index = nullptr;
    alignas(64) std::mutex mutex;
    std::size_t count = 0;
    std::vector<std::unique_ptr<Index>> indexes;  // Outgrown ones stay: a thread may be in one.
  };

  static std::uint64_t hash_of(const Key& key) { return fold(fold(0, key.high), key.low); }

  void place(Index& index, Id id) const {
    std::size_t at = hash_of((*this)[id].key) / kShards;
    while (index[at & (index.size() - 1)].load(std::memory_order_relaxed) != 0) ++at;
    index[at & (index.size() - 1)].store(id + 1, std::memory_order_release);
  }

  void grow(Shard& shard) {
    const Index* old = shard.index.load(std::memory_order_relaxed);
    auto index = std::make_unique<Index>(old == nullptr ? 16 : 2 * old->size());
    for (std::size_t at = 0; old != nullptr && at < old->size(); ++at) {
      if (const Id slot = (*old)[at].load(std::memory_order_relaxed)) place(*index, slot - 1);
    }
    shard.indexes.push_back(std::move(index));
    shard.index.store(shard.indexes.back().get(), std::memory_order_release);
  }

  Id append(Entry entry) {
    const std::lock_guard lock(append_mutex_);
    if (size_ >> kIdBits != 0) throw std::bad_alloc();
    Entry*& block = blocks_[size_ / kBlock];
    if (block == nullptr) block = static_cast<Entry*>(::operator new(kBlock * sizeof(Entry)));
    std::construct_at(block + size_ % kBlock, std::move(entry));
    return size_++;
  }

  std::array<Shard, kShards> shards_;
  std::vector<Entry*> blocks_ = std::vector<Entry*>((Id{1} << kIdBits) / kBlock);
  alignas(64) std::mutex append_mutex_;
  std::atomic<Id> size_ = 0;
};

/// Numbers byte strings. The empty one is 0.
class Strings {
 public:
  Strings() { intern({}); }

  Id intern(const std::string& text) {
    for (Key key{std::hash<std::string>{}(text), 0};; ++key.low) {
      Id id = table_.find(key);
      if (id == kNoId) {
        id = table_.insert(key, text);
        characters_.fetch_add(text.size() + kHeapOverhead, std::memory_order_relaxed);
      }
      if ((*this)[id] == text) return id;
    }
  }
  const std::string& operator[](Id id) const { return table_[id].payload; }
  std::size_t bytes() const { return table_.bytes() + characters_; }

 private:
  static constexpr std::size_t kHeapOverhead = 16;

  Table<std::string> table_;
  std::atomic<std::size_t> characters_ = 0;
};

}  // namespace holdfast::sim::detail::states
