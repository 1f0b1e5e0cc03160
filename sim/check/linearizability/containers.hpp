/// Unbounded queues and stacks, without a search of their states.
#pragma once

#include <vector>

#include "sim/check/linearizability/decision.hpp"

namespace holdfast::sim::detail::inline check {

/// Enqueue and push add; dequeue and pop take.
inline bool is_add(const Entry& entry) { return entry.call.function == 0; }

/// A value that is added once, and the take that gives it, if one does. Between `added` and
/// `wanted` it is certainly in the container.
struct Stay {
  std::uint32_t add = kNowhere;
  std::uint32_t take = kNowhere;
  std::uint64_t offered = 0;      ///< The add takes effect from here
  std::uint64_t added = kNever;   ///< to here,
  std::uint64_t wanted = kNever;  ///< and the take from here
  std::uint64_t taken = kNever;   ///< to here.
};

struct Pairing {
  std::vector<Stay> stays;        ///< By `added`.
  Positions empties;              ///< Takes that found nothing.
  Positions spares;               ///< Pending takes, by call. Each may have taken any one value.
  Positions conflict;             ///< Takes of a value that had not been added so often.
  bool has_repeats = false;       ///< Values that were added twice are not among the stays,
  bool has_refused_adds = false;  ///< nor are adds that found the container full.
};

/// Empty if nil is added, or a completed take has no recorded result.
std::optional<Pairing> pair_up(const Entries& entries);

/// When the container is certainly not empty. The stays are sorted by `added`.
class Occupancy {
 public:
  explicit Occupancy(const std::vector<Stay>& stays);

  /// The first instant from `time` on that no stay covers.
  std::uint64_t next_gap(std::uint64_t time) const;

 private:
  std::vector<std::pair<std::uint64_t, std::uint64_t>> spans_;
};

/// Positions of the fewest `stays` that together cover every instant from `from` to `to`, which
/// the stays must do.
Positions covering_chain(const std::vector<Stay>& stays, std::uint64_t from, std::uint64_t to);

/// Appends the operations of `stay`.
void add_operations(const Stay& stay, Positions& operations);

/// The order of a queue's operations, from the order in which its values pass through. A stay with
/// no add stands for a take that found the queue empty.
Positions queue_order(const std::vector<Stay>& passage);

/// O(n log n).
Decision monitor_queue(const Entries& entries, const Pairing& pairing);

/// O(n log n), a few times over, and a search among the values that pending pops may have taken.
Decision monitor_stack(const Entries& entries, const Pairing& pairing, Meter& meter);

/// A queue with repeated values. Exponential in the concurrency, but not in the queue's length.
Decision match_queue(const Entries& entries, Meter& meter);

}  // namespace holdfast::sim::detail::inline check
