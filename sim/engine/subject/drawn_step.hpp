/// A step of an execution under weak memory, as a page draws it.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace holdfast::sim::detail::engine {

/// Steps name each other by their positions.
struct DrawnStep {
  unsigned thread = 0;
  std::string what{};    ///< "load flag -> 1 (acquire)".
  std::string where{};   ///< "queue.c:12",
  std::string code{};    ///< and the source on that line.
  std::string remark{};  ///< What is unlike an interleaving about it.
  std::optional<std::size_t> reads_from{};
  /// The steps of other threads that it newly comes to happen after.
  std::vector<std::size_t> synchronizes_with{};
  bool blamed = false;  ///< It fails, waits for ever, or is one of two accesses that race.
};

}  // namespace holdfast::sim::detail::engine
