/// Every memory that a search meets, as trees that share equal subtrees (after Laarman, van de Pol
/// and Weber, "Parallel Recursive State Compression for Free"). A whole memory is one number.
#pragma once

#include "holdfast/cells.hpp"
#include "sim/verbs/explore/states/table.hpp"

namespace holdfast::sim::detail::states {

/// A leaf holds two values and any other node four children. Tree 0 is all zeros at every height.
class Memories {
 public:
  explicit Memories(std::uint32_t values) {
    while (std::uint64_t{2} << (2 * height_) < values) ++height_;
    nodes_.intern({});
  }

  Value load(Id tree, std::uint32_t position) const {
    for (unsigned level = height_; level > 0; --level) {
      tree = child(nodes_[tree].key, branch(position, level));
    }
    const Key& leaf = nodes_[tree].key;
    return position % 2 == 0 ? leaf.low : leaf.high;
  }

  /// The memory that differs from `tree` only in holding `value` at `position`.
  Id store(Id tree, std::uint32_t position, Value value) {
    return store(tree, position, value, height_);
  }

  std::size_t bytes() const { return nodes_.bytes(); }

 private:
  static unsigned branch(std::uint32_t position, unsigned level) {
    return position >> (2 * level - 1) & 3;
  }
  static Id child(const Key& node, unsigned which) {
    return static_cast<Id>((which < 2 ? node.low : node.high) >> (which % 2 * 32));
  }

  Id store(Id tree, std::uint32_t position, Value value, unsigned level) {
    Key node = nodes_[tree].key;
    if (level == 0) {
      (position % 2 == 0 ? node.low : node.high) = value;
    } else {
      const unsigned which = branch(position, level);
      const Id before = child(node, which);
      const Id after = store(before, position, value, level - 1);
      (which < 2 ? node.low : node.high) ^= std::uint64_t{before ^ after} << (which % 2 * 32);
    }
    return nodes_.intern(node);
  }

  Table<> nodes_;
  unsigned height_ = 0;
};

}  // namespace holdfast::sim::detail::states
