// Stays that overlap form a block, throughout which the stack is never empty. So one value is at
// the bottom all that time: its push can take effect by the block's start, and its pop after the
// block's end. Any such value will do. Take it away, and the rest falls into smaller blocks. A
// block with no such value is a violation. (The decrease-and-conquer scheme of Lee and Mathur, and
// of Abdulla et al., "Efficient Linearizability Monitoring".)
//
// Pending pops are given to leftover values only as violations demand. Each violation rests on a
// chain of stays, so one of the chain's leftovers must be popped early enough to break it. That is
// so whatever else is popped. A pass over the history therefore gathers all the obstacles that it
// meets, and the next pass starts from a choice of pops that gets around all those known.

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>
#include <utility>

#include "sim/check/linearizability/containers.hpp"
#include "sim/check/linearizability/range_trees.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

/// A leftover stay is ended by one of the first `spares` pending pops.
struct Demand {
  std::uint32_t stay = 0;
  std::size_t spares = 0;
};

/// Stays that cannot all last as long as they do: each overlaps the next, and the last outlasts
/// `deadline`.
struct Obstacle {
  Positions chain;
  std::uint64_t deadline = 0;
  std::uint32_t empty = kNowhere;  // The pop that had to find nothing by then, if that is why.
  std::vector<Demand> ways{};      // Each would break the chain.
};

/// The stays that take time and have no place yet.
class Nesting {
 public:
  explicit Nesting(const std::vector<Stay>& stays)
      : stays_(stays),
        size_(static_cast<std::uint32_t>(stays.size())),
        cover_(size_),
        wanted_(size_),
        bottoms_(size_),
        reach_(size_),
        by_offer_(size_) {
    for (std::uint32_t i = 0; i < size_; ++i) insert(i);
    std::iota(by_offer_.begin(), by_offer_.end(), 0);
    std::stable_sort(by_offer_.begin(), by_offer_.end(), [&](std::uint32_t a, std::uint32_t b) {
      return stays[a].offered < stays[b].offered;
    });
  }

  /// Follows a stay that has become shorter.
  void shortened(std::uint32_t i) {
    remove(i);
    insert(i);
    if (remains(i) && stays_[i].offered <= admitted_until_) admit(i);
  }

  /// The first instant from `from` on that no stay covers, or one past `to`. Appends the fewest
  /// stays that cover all before it.
  std::uint64_t follow_chain(std::uint64_t from, std::uint64_t to, Positions& chain) const {
    while (from <= to) {
      const auto [wanted, furthest] = wanted_.largest(0, added_before(from));
      if (wanted <= from) break;
      chain.push_back(furthest);
      from = wanted;
    }
    return from;
  }

  /// Appends the pushes and pops of the stays, in the order of time, as far as the next obstacle.
  std::optional<Obstacle> place(std::vector<Point>& points) {
    for (;;) {
      while (first_ < size_ && !remains(first_)) ++first_;
      for (; !pops_.empty() && pops_.back().first <= first_; pops_.pop_back()) {
        points.push_back(pops_.back().second);
      }
      if (first_ == size_) return std::nullopt;

      const std::uint64_t start = stays_[first_].added;
      const std::size_t end = cover_.next_uncovered(first_);
      const std::uint64_t finish = wanted_.largest(first_, end).first;
      admit_bottoms(start);
      const auto [deadline, bottom] = bottoms_.largest(first_, end);
      if (deadline < finish) {
        Obstacle obstacle{{}, deadline};
        follow_chain(start + 1, deadline, obstacle.chain);
        return obstacle;
      }
      points.push_back({start, stays_[bottom].add});
      pops_.emplace_back(end, Point{finish, stays_[bottom].take});
      remove(bottom);
    }
  }

 private:
  using TimedStay = std::pair<std::uint64_t, std::uint32_t>;

  bool remains(std::uint32_t i) const { return reach_[i] != 0; }

  std::uint32_t added_before(std::uint64_t time) const {
    return static_cast<std::uint32_t>(
        std::partition_point(stays_.begin(), stays_.end(),
                             [&](const Stay& stay) { return stay.added < time; }) -
        stays_.begin());
  }

  void admit(std::uint32_t i) { bottoms_.set(i, {stays_[i].taken, i}); }

  void admit_bottoms(std::uint64_t start) {
    admitted_until_ = start;
    for (; admitted_ < size_ && stays_[by_offer_[admitted_]].offered <= start; ++admitted_) {
      if (remains(by_offer_[admitted_])) admit(by_offer_[admitted_]);
    }
  }

  void insert(std::uint32_t i) {
    if (stays_[i].added >= stays_[i].wanted) return;
    reach_[i] = added_before(stays_[i].wanted);
    cover_.add(i + 1, reach_[i], 1);
    wanted_.set(i, {stays_[i].wanted, i});
  }

  void remove(std::uint32_t i) {
    cover_.add(i + 1, reach_[i], -1);
    wanted_.set(i, {});
    bottoms_.set(i, {});
    reach_[i] = 0;
  }

  const std::vector<Stay>& stays_;
  std::uint32_t size_;
  CoverTree cover_;  // How many earlier stays last past the start of each.
  MaxTree<TimedStay> wanted_;
  MaxTree<TimedStay> bottoms_;
  Positions reach_;  // The first stay that starts after each ends; 0 once it is placed.
  Positions by_offer_;
  std::uint32_t admitted_ = 0;
  std::uint64_t admitted_until_ = 0;
  std::uint32_t first_ = 0;
  std::vector<std::pair<std::size_t, Point>> pops_;  // Each with the end of its block.
};

/// Demands that the pending pops can meet together.
class Demands {
 public:
  explicit Demands(std::size_t spares) : spares_(spares), unclaimed_(spares) {
    for (std::size_t i = 0; i < spares; ++i) unclaimed_.add(i, spares, 1);
  }

  const std::map<std::uint32_t, std::size_t>& by_stay() const { return by_stay_; }
  bool can_be_met() const { return !unclaimed_.is_overdrawn(); }
  bool imply(const Demand& demand) const {
    const auto present = by_stay_.find(demand.stay);
    return present != by_stay_.end() && present->second <= demand.spares;
  }

  /// Gives the demand that this one replaces. One of no spares stands for none.
  Demand exchange(const Demand& demand) {
    const Demand old{demand.stay, std::exchange(by_stay_[demand.stay], demand.spares)};
    if (old.spares != 0) unclaimed_.add(old.spares - 1, spares_, 1);
    if (demand.spares != 0) unclaimed_.add(demand.spares - 1, spares_, -1);
    if (demand.spares == 0) by_stay_.erase(demand.stay);
    return old;
  }

 private:
  std::size_t spares_;
  CoverTree unclaimed_;  // Of the pending pops up to each.
  std::map<std::uint32_t, std::size_t> by_stay_;
};

class StackMonitor {
 public:
  StackMonitor(const Entries& entries, const Pairing& pairing, Meter& meter)
      : entries_(entries), pairing_(pairing), meter_(meter), stays_(pairing.stays) {}

  Decision run() {
    for (;;) {
      const std::size_t known = obstacles_.size();
      if (!gather_obstacles()) {
        if (!obstacles_.back().ways.empty()) return {Verdict::unknown};
        return {Verdict::violation, {}, blame({static_cast<std::uint32_t>(obstacles_.size() - 1)})};
      }
      if (obstacles_.size() == known) return {Verdict::ok, order()};
      if (!meter_.steps(stays_.size())) return {Verdict::unknown};
      if (std::optional<Decision> failure = get_around_obstacles()) return std::move(*failure);
    }
  }

 private:
  /// No completed pop gave it. In a prefix, one that is still open may yet do so.
  bool is_leftover(std::uint32_t stay) const { return pairing_.stays[stay].taken == kNever; }

  void meet(const Demand& demand) {
    Stay& stay = stays_[demand.stay];
    stay.wanted = std::max(stay.offered, entries_[pairing_.spares[demand.spares - 1]].called);
    stay.take = static_cast<std::uint32_t>(entries_.size() + demand.stay);  // Until `order` knows.
  }

  /// If it meets none, `points_` are a linearization. False if it cannot go on after the last.
  bool gather_obstacles() {
    Nesting nesting(stays_);
    std::vector<Point> instants;
    for (const std::uint32_t empty : pairing_.empties) {
      const Entry& entry = entries_[empty];
      for (;;) {
        Obstacle obstacle{{}, entry.returned, empty};
        const std::uint64_t gap =
            nesting.follow_chain(entry.called, entry.returned, obstacle.chain);
        if (gap <= entry.returned) {
          instants.push_back({gap, empty});
          break;
        }
        if (!pass(std::move(obstacle), nesting)) return false;
      }
    }
    for (const Stay& stay : stays_) {
      if (stay.added < stay.wanted) continue;
      instants.insert(instants.end(), {{stay.wanted, stay.add}, {stay.wanted, stay.take}});
    }

    points_.clear();
    while (std::optional<Obstacle> obstacle = nesting.place(points_)) {
      if (!pass(std::move(*obstacle), nesting)) return false;
    }
    // Within one instant: the nested pops, then what takes no time, then the nested pushes.
    const auto pushes =
        std::stable_partition(points_.begin(), points_.end(), [&](const Point& point) {
          return point.operation >= entries_.size() || !is_add(entries_[point.operation]);
        });
    points_.insert(pushes, instants.begin(), instants.end());
    return true;
  }

  /// Keeps the obstacle, and takes a way around it whether or not a pop is free for that.
  bool pass(Obstacle found, Nesting& nesting) {
    Obstacle& obstacle = obstacles_.emplace_back(std::move(found));
    std::uint64_t by = obstacle.deadline;
    for (auto link = obstacle.chain.rbegin(); link != obstacle.chain.rend(); ++link) {
      if (is_leftover(*link) && spares_by(by) > 0) obstacle.ways.push_back({*link, spares_by(by)});
      by = stays_[*link].added;
    }
    bytes_ += 2 * (sizeof(Obstacle) + obstacle.chain.size() * sizeof(Demand));
    if (obstacle.ways.empty() || !meter_.step() || !meter_.allows(bytes_)) return false;
    meet(obstacle.ways.front());
    nesting.shortened(obstacle.ways.front().stay);
    return true;
  }

  /// Searches for a way around each obstacle, and sets the stays to it. Empty if there is one.
  std::optional<Decision> get_around_obstacles() {
    const auto urgency = [](const Obstacle& obstacle) {
      return std::pair(obstacle.ways.size(), obstacle.ways.front().spares);
    };
    std::stable_sort(obstacles_.begin(), obstacles_.end(),
                     [&](const Obstacle& a, const Obstacle& b) { return urgency(a) < urgency(b); });
    Demands demands(pairing_.spares.size());
    std::vector<std::tuple<std::uint32_t, std::size_t, Demand>> taken;  // With what it replaced.
    std::vector<bool> mattered(obstacles_.size());
    std::size_t way = 0;
    for (std::uint32_t at = 0; at < obstacles_.size() || !demands.can_be_met();) {
      if (!meter_.step()) return Decision{Verdict::unknown};
      if (!demands.can_be_met() || way == obstacles_[at].ways.size()) {
        if (taken.empty()) return Decision{Verdict::violation, {}, blame(positions_of(mattered))};
        Demand replaced;
        std::tie(at, way, replaced) = taken.back();
        taken.pop_back();
        demands.exchange(replaced);
        ++way;
        continue;
      }
      const std::vector<Demand>& ways = obstacles_[at].ways;
      if (std::none_of(ways.begin(), ways.end(), [&](auto& one) { return demands.imply(one); })) {
        mattered[at] = true;
        taken.emplace_back(at, way, demands.exchange(ways[way]));
      }
      ++at;
      way = 0;
    }
    stays_ = pairing_.stays;
    for (const auto& [stay, spares] : demands.by_stay()) meet({stay, spares});
    return std::nullopt;
  }

  static Positions positions_of(const std::vector<bool>& set) {
    Positions positions;
    for (std::uint32_t i = 0; i < set.size(); ++i) {
      if (set[i]) positions.push_back(i);
    }
    return positions;
  }

  /// The leftovers take the pending pops in turn, which gives none a later one than it demanded.
  Positions order() {
    Positions order = order_of(std::move(points_));
    auto spare = pairing_.spares.begin();
    for (std::uint32_t& operation : order) {
      if (operation >= entries_.size()) operation = *spare++;
    }
    return order;
  }

  /// The operations of these obstacles, and the pending pops that might have helped.
  Positions blame(const Positions& obstacles) const {
    Positions conflict;
    std::size_t spares = 0;
    for (const std::uint32_t number : obstacles) {
      const Obstacle& obstacle = obstacles_[number];
      if (obstacle.empty != kNowhere) conflict.push_back(obstacle.empty);
      for (const std::uint32_t i : obstacle.chain) {
        add_operations(pairing_.stays[i], conflict);
        if (is_leftover(i)) spares = std::max(spares, spares_by(obstacle.deadline));
      }
    }
    std::copy_n(pairing_.spares.begin(), spares, std::back_inserter(conflict));
    std::sort(conflict.begin(), conflict.end());
    conflict.erase(std::unique(conflict.begin(), conflict.end()), conflict.end());
    return conflict;
  }

  std::size_t spares_by(std::uint64_t time) const {
    const Positions& spares = pairing_.spares;
    return static_cast<std::size_t>(
        std::partition_point(spares.begin(), spares.end(),
                             [&](std::uint32_t i) { return entries_[i].called <= time; }) -
        spares.begin());
  }

  const Entries& entries_;
  const Pairing& pairing_;
  Meter& meter_;
  std::vector<Stay> stays_;
  std::vector<Obstacle> obstacles_;
  std::size_t bytes_ = 0;
  std::vector<Point> points_;
};

}  // namespace

Decision monitor_stack(const Entries& entries, const Pairing& pairing, Meter& meter) {
  return StackMonitor(entries, pairing, meter).run();
}

}  // namespace holdfast::sim::detail::inline check
