#include "sim/check/linearizability/explanation.hpp"

#include <algorithm>
#include <set>

#include "sim/check/linearizability/decide.hpp"
#include "sim/check/linearizability/search.hpp"

namespace holdfast::sim::detail::inline check {
namespace {

/// Explaining may cost this much beyond a small multiple of what deciding did, if that was no more.
constexpr std::uint64_t kSpareSteps = 100'000;
constexpr std::size_t kMostSuspects = 64;

Positions sorted_set(Positions positions) {
  std::sort(positions.begin(), positions.end());
  positions.erase(std::unique(positions.begin(), positions.end()), positions.end());
  return positions;
}

/// A conflict that was found in a prefix lacks what came later: the add or write of a value that
/// was seen too soon, the take of one that was not seen in time.
Positions with_partners(const Shape& shape, const Entries& entries, Positions conflict) {
  if (shape.kind == Shape::Kind::set) return sorted_set(std::move(conflict));
  const std::uint32_t source = shape.kind == Shape::Kind::reg ? 1 : 0;
  using Role = std::pair<Value, bool>;  // A value, and whether the operation is its source.
  const auto role = [&](const Entry& entry) {
    if (entry.call.function == source) return Role{entry.call.arguments[0], true};
    return Role{entry.answer().value_or(kNil), false};
  };
  std::set<Role> missing;
  for (const std::uint32_t i : conflict) {
    const auto [value, is_source] = role(entries[i]);
    if (value != kNil && !(is_source && source == 1)) missing.emplace(value, !is_source);
  }
  std::uint64_t last_call = 0;
  for (const std::uint32_t i : conflict) {
    missing.erase(role(entries[i]));
    last_call = std::max(last_call, entries[i].called);
  }
  for (std::uint32_t i = 0; i < entries.size() && !missing.empty(); ++i) {
    if (entries[i].called > last_call && missing.erase(role(entries[i])) != 0)
      conflict.push_back(i);
  }
  return sorted_set(std::move(conflict));
}

/// Finds operations that are a violation even if each of the others is excused: it may have given
/// any result, or have done nothing at all. Unlike leaving operations out, excusing them can never
/// make a violation of its own.
class Shrinker {
 public:
  Shrinker(const Spec& spec, const Entries& entries, std::uint32_t stuck, const Meter& meter,
           std::uint64_t effort)
      : spec_(spec),
        prefix_(prefix_until(entries, entries[stuck].returned)),
        stuck_(stuck),
        meter_(meter),
        trial_steps_(2 * effort + kSpareSteps / 16),
        steps_left_((4 * effort + kSpareSteps) / spec.step_cost()) {}

  /// Empty if no such few operations were found.
  Positions run() {
    Positions recent;  // The most recent first.
    for (auto i = static_cast<std::uint32_t>(prefix_.size()); i-- > 0;) {
      if (i != stuck_ && (!prefix_[i].pending() || prefix_[i].answered)) recent.push_back(i);
    }
    Positions suspects;
    while (!convicts(suspects)) {
      if (suspects.size() >= std::min(recent.size(), kMostSuspects)) return {};
      const std::size_t count =
          std::min(recent.size(), std::max<std::size_t>(4, 2 * suspects.size()));
      suspects.assign(recent.begin(), recent.begin() + static_cast<std::ptrdiff_t>(count));
    }
    for (std::size_t chunk = (suspects.size() + 1) / 2; chunk > 0; chunk /= 2) {
      for (std::size_t end = suspects.size(); end > 0; end -= std::min(end, chunk)) {
        Positions fewer = suspects;
        fewer.erase(fewer.begin() + static_cast<std::ptrdiff_t>(end - std::min(end, chunk)),
                    fewer.begin() + static_cast<std::ptrdiff_t>(end));
        if (convicts(fewer)) suspects = std::move(fewer);
      }
    }
    suspects.push_back(stuck_);
    return sorted_set(std::move(suspects));
  }

 private:
  bool convicts(const Positions& suspects) {
    if (steps_left_ < prefix_.size()) return false;
    std::vector<bool> suspected(prefix_.size());
    for (const std::uint32_t i : suspects) suspected[i] = true;
    suspected[stuck_] = true;
    Entries trial;
    for (std::uint32_t i = 0; i < prefix_.size(); ++i) {
      Entry entry = prefix_[i];
      if (!suspected[i]) {
        // One that changed nothing is simply left out.
        if (spec_.keeps_state(entry.call, std::nullopt)) continue;
        entry.answered = false;
        entry.optional = !entry.pending();
      }
      trial.push_back(entry);
    }
    Meter meter = meter_.side_job(std::min(trial_steps_, steps_left_));
    const bool violation = (has_many_pending(spec_, trial) && meter_.taken() > kSpareSteps / 2)
                               ? refute(spec_, trial, meter).has_value()
                               : search(spec_, trial, meter).verdict == Verdict::violation;
    steps_left_ -= std::min(steps_left_, meter.taken() + prefix_.size());
    return violation;
  }

  const Spec& spec_;
  Entries prefix_;
  std::uint32_t stuck_;
  const Meter& meter_;
  std::uint64_t trial_steps_;
  std::uint64_t steps_left_;
};

/// The operation that is stuck, those that overlap it, and the last change before it.
Positions neighbours(const Spec& spec, const Entries& entries, const Decision& violation) {
  constexpr std::size_t kMostNeighbours = 8;
  const Entry& stuck = entries[violation.stuck];
  const auto changes = [&](std::uint32_t i) {
    return !spec.keeps_state(entries[i].call, entries[i].answer());
  };
  Positions near = {violation.stuck};
  const auto last = std::find_if(violation.order.rbegin(), violation.order.rend(), [&](auto i) {
    return entries[i].returned < stuck.called && changes(i);
  });
  if (last != violation.order.rend()) near.push_back(*last);
  for (auto i = static_cast<std::uint32_t>(entries.size());
       i-- > 0 && near.size() < kMostNeighbours;) {
    const Entry& entry = entries[i];
    if (entry.called <= stuck.returned && entry.returned >= stuck.called && changes(i)) {
      near.push_back(i);
    }
  }
  return sorted_set(std::move(near));
}

}  // namespace

Entries prefix_until(const Entries& entries, std::uint64_t time) {
  Entries prefix(entries.begin(),
                 std::partition_point(entries.begin(), entries.end(),
                                      [&](const Entry& entry) { return entry.called <= time; }));
  for (Entry& entry : prefix) {
    if (entry.returned <= time) continue;
    entry.returned = kNever;
    entry.follows = false;
  }
  return prefix;
}

void find_longest_prefix(const Spec& spec, const Entries& entries, Decision& violation,
                         const Meter& meter) {
  if (violation.stuck != kNowhere) return;
  std::vector<std::pair<std::uint64_t, std::uint32_t>> returns;
  for (std::uint32_t i = 0; i < entries.size(); ++i) {
    if (!entries[i].pending()) returns.emplace_back(entries[i].returned, i);
  }
  std::sort(returns.begin(), returns.end());

  // The first `good` returns can be ordered, and the first `bad` cannot.
  std::size_t good = 0;
  std::size_t bad = returns.size();
  // The stuck operation is mostly one of the conflict's, so try just before and after those.
  const auto hint = [&] {
    std::vector<std::size_t> counts;
    for (const std::uint32_t i : violation.conflict) {
      const auto rank = static_cast<std::size_t>(
          std::lower_bound(returns.begin(), returns.end(), std::pair(entries[i].returned, i)) -
          returns.begin());
      for (const std::size_t count : {rank, rank + 1}) {
        if (count > good && count < bad) counts.push_back(count);
      }
    }
    std::sort(counts.begin(), counts.end());
    return counts.empty() ? (good + bad) / 2 : counts[counts.size() / 2];
  };
  for (unsigned probes = 0; good + 1 < bad; ++probes) {
    const std::size_t count = probes % 5 == 4 ? (good + bad) / 2 : hint();
    Meter side = meter.side_job(2 * meter.taken() + 32 * entries.size() + 10 * kSpareSteps);
    if (!side.steps(0)) return;
    Decision decision = decide(spec, prefix_until(entries, returns[count - 1].first), side);
    if (decision.verdict == Verdict::unknown) return;
    if (decision.stuck != kNowhere) {
      violation = std::move(decision);
      return;
    }
    if (decision.verdict == Verdict::ok) {
      good = count;
      violation.order = std::move(decision.order);
    } else {
      bad = count;
      violation.conflict = std::move(decision.conflict);
    }
  }
  violation.stuck = returns[good].second;
  // The takes of a drain return together, and the conflict tells which of them is at fault.
  for (const std::uint32_t i : violation.conflict) {
    if (entries[i].returned == returns[good].first) violation.stuck = std::max(violation.stuck, i);
  }
}

Positions small_conflict(const Spec& spec, const Entries& entries, const Decision& violation,
                         const Meter& meter, std::uint64_t effort) {
  if (!violation.conflict.empty()) return with_partners(spec.shape(), entries, violation.conflict);
  if (violation.stuck == kNowhere) return {};
  const Positions conflict =
      Shrinker(spec, entries, violation.stuck, meter, std::min(effort, kSpareSteps)).run();
  return conflict.empty() ? neighbours(spec, entries, violation) : conflict;
}

}  // namespace holdfast::sim::detail::inline check
