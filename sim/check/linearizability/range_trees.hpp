/// Two segment trees over an array, each with O(log n) updates and queries.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

namespace holdfast::sim::detail::inline check {

/// The largest element of a range. Elements start as `T{}`, which must be the least.
template <class T>
class MaxTree {
 public:
  explicit MaxTree(std::size_t size) : size_(size), nodes_(2 * size) {}

  void set(std::size_t at, const T& element) {
    nodes_[at += size_] = element;
    for (at /= 2; at > 0; at /= 2) {
      const T& larger = std::max(nodes_[2 * at], nodes_[2 * at + 1]);
      if (nodes_[at] == larger) return;
      nodes_[at] = larger;
    }
  }

  T largest(std::size_t begin, std::size_t end) const {
    T found{};
    for (begin += size_, end += size_; begin < end; begin /= 2, end /= 2) {
      if (begin % 2 == 1) found = std::max(found, nodes_[begin++]);
      if (end % 2 == 1) found = std::max(found, nodes_[--end]);
    }
    return found;
  }

 private:
  std::size_t size_;
  std::vector<T> nodes_;
};

/// Counts how many ranges cover each position. Ranges end at or before `size`.
class CoverTree {
 public:
  explicit CoverTree(std::size_t size) : leaves_(std::bit_ceil(size + 1)), nodes_(2 * leaves_) {}

  void add(std::size_t begin, std::size_t end, int count) {
    if (begin == end) return;
    begin += leaves_;
    end += leaves_;
    nodes_[begin].least = nodes_[begin].sum += count;
    nodes_[end].least = nodes_[end].sum -= count;
    for (begin /= 2, end /= 2; begin > 0; begin /= 2, end /= 2) {
      join(begin);
      if (end != begin) join(end);
    }
  }

  /// Whether more has been taken from some position than was added to it.
  bool is_overdrawn() const { return nodes_[1].least < 0; }

  /// The first uncovered position after `at`, which must itself be uncovered.
  std::size_t next_uncovered(std::size_t at) const {
    int cover = 0;
    for (at += leaves_ + 1; cover + nodes_[at].least > 0;) {
      cover += nodes_[at++].sum;
      at >>= std::countr_zero(at);
    }
    while (at < leaves_) {
      at *= 2;
      if (cover + nodes_[at].least > 0) cover += nodes_[at++].sum;
    }
    return at - leaves_;
  }

 private:
  /// The leaves hold the change in cover from the position before.
  struct Node {
    int sum = 0;
    int least = 0;  // Of the sums of its prefixes.
  };

  void join(std::size_t at) {
    const Node& left = nodes_[2 * at];
    const Node& right = nodes_[2 * at + 1];
    nodes_[at] = {left.sum + right.sum, std::min(left.least, left.sum + right.least)};
  }

  std::size_t leaves_;
  std::vector<Node> nodes_;
};

}  // namespace holdfast::sim::detail::inline check
