/// The states that a search has met, numbered breadth first, and the moves between them.
#pragma once

#include <cstdint>
#include <memory>
#include <new>
#include <vector>

#include "sim/verbs/explore/states/table.hpp"

namespace holdfast::sim::detail::states {

/// One move: a crash, an upset, or steps of one process within one operation.
struct Edge {
  Id to = kNoId;  ///< `kNoId` if the run ends.
  std::uint8_t process : 4 = 0;
  bool calls : 1 = false;    ///< Or begins a recovery, which counts as an operation of its own.
  bool returns : 1 = false;  ///< Or ends in a restart.
  bool tosses : 1 = false;   ///< Then all edges of the state are the sides of one coin.
  bool fault : 1 = false;
  std::uint8_t accesses = 0;
  std::uint8_t statements = 0;  ///< Accesses included.
  std::uint8_t function = 0;    ///< Of the call.
};

/// A growing array of rows that never move, so that threads may read while one appends.
template <class T>
class Rows {
 public:
  explicit Rows(unsigned width = 1) : width_(width), blocks_(new T*[kMost / kBlock]) {}
  Rows(const Rows&) = delete;
  Rows& operator=(const Rows&) = delete;
  ~Rows() {
    for (std::size_t row = 0; row < size_; row += kBlock) ::operator delete(blocks_[row / kBlock]);
  }

  const T* operator[](Id row) const { return blocks_[row / kBlock] + row % kBlock * width_; }
  Id size() const { return size_; }
  std::size_t bytes() const { return std::size_t{size_} * width_ * sizeof(T); }

  void append(const T* row) {
    if (size_ % kBlock == 0) {
      if (size_ == kMost) throw std::bad_alloc();
      blocks_[size_ / kBlock] = static_cast<T*>(::operator new(kBlock* width_ * sizeof(T)));
    }
    T* place = blocks_[size_ / kBlock] + size_ % kBlock * width_;
    for (unsigned i = 0; i < width_; ++i) place[i] = row[i];
    ++size_;
  }

 private:
  static constexpr std::size_t kBlock = 1U << 16;
  static constexpr std::size_t kMost = kBlock * (kBlock - 1);

  unsigned width_;
  std::unique_ptr<T*[]> blocks_;
  Id size_ = 0;
};

/// A step of a path: an edge, by its number, and the state that it leaves.
struct Hop {
  Id from = 0;
  Id edge = 0;
};
using Path = std::vector<Hop>;

class Graph {
 public:
  /// A state is `width` numbers. State 0 is `start`.
  Graph(unsigned width, const Id* start) : width_(width), states_(width), index_(1024) {
    add(start, hash(start));
    end_state();
  }

  Id size() const { return states_.size(); }
  const Id* state(Id id) const { return states_[id]; }
  /// The states below this have their edges.
  Id expanded() const { return first_edges_.size() - 1; }
  Id edges() const { return edges_.size(); }
  const Edge& edge(Id number) const { return *edges_[number]; }
  /// The edges of a state run from here to the first edge of the next.
  Id first_edge(Id id) const { return *first_edges_[id < expanded() ? id : expanded()]; }

  /// Whether any edge has a statement that is no access.
  bool has_statements() const { return has_statements_; }

  /// Calls `visit(edge, number)`.
  template <class Visit>
  void for_each_edge(Id id, Visit visit) const {
    for (Id number = first_edge(id), end = first_edge(id + 1); number < end; ++number) {
      visit(edge(number), number);
    }
  }

  std::uint32_t hash(const Id* words) const {
    std::uint64_t sum = 0;
    for (unsigned i = 0; i + 1 < width_; i += 2) sum = fold(sum, join(words[i], words[i + 1]));
    return static_cast<std::uint32_t>(fold(sum, words[width_ - 1]));
  }
  void prefetch(std::uint32_t hash) const {
    __builtin_prefetch(&index_[hash & (index_.size() - 1)]);
  }

  /// The number of a state, new or not.
  Id add(const Id* words, std::uint32_t hash) {
    for (std::size_t at = hash;; ++at) {
      Slot& slot = index_[at & (index_.size() - 1)];
      if (slot.id == kNoId) {
        states_.append(words);
        slot = {hash, size() - 1};
        if (size() > index_.size() / 4 * 3) grow();
        return size() - 1;
      }
      if (slot.hash == hash && equal(words, state(slot.id))) return slot.id;
    }
  }

  /// For the state `expanded()`.
  void add_edge(const Edge& edge) {
    edges_.append(&edge);
    has_statements_ |= edge.statements != edge.accesses;
  }
  void end_state() {
    const Id count = edges();
    first_edges_.append(&count);
  }

  /// Frees what only `add` needs.
  void seal() { index_ = std::vector<Slot>(); }

  std::size_t bytes() const {
    return states_.bytes() + edges_.bytes() + first_edges_.bytes() + index_.size() * sizeof(Slot);
  }

 private:
  struct Slot {
    std::uint32_t hash = 0;
    Id id = kNoId;
  };

  bool equal(const Id* a, const Id* b) const {
    Id difference = 0;
    for (unsigned i = 0; i < width_; ++i) difference |= a[i] ^ b[i];
    return difference == 0;
  }

  void grow() {
    std::vector<Slot> larger(2 * index_.size());
    for (const Slot& slot : index_) {
      if (slot.id == kNoId) continue;
      std::size_t at = slot.hash;
      while (larger[at & (larger.size() - 1)].id != kNoId) ++at;
      larger[at & (larger.size() - 1)] = slot;
    }
    index_.swap(larger);
  }

  unsigned width_;
  Rows<Id> states_;
  Rows<Edge> edges_;
  Rows<Id> first_edges_;
  std::vector<Slot> index_;
  bool has_statements_ = false;
};

}  // namespace holdfast::sim::detail::states
