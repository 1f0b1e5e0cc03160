#include "sim/engine/tally.hpp"

#include <algorithm>
#include <numeric>

namespace holdfast::sim::detail::engine {

namespace {

std::uint64_t sum_of(const OutcomeCounts& counts) {
  return std::accumulate(counts.begin(), counts.end(), std::uint64_t{0});
}

void add_counts(OutcomeCounts& counts, const OutcomeCounts& more) {
  for (std::size_t i = 0; i < counts.size(); ++i) counts[i] += more[i];
}

}  // namespace

std::uint64_t Tally::trials() const { return sum_of(outcomes); }

Verdict Tally::verdict() const {
  if (failed() > undecided) return Verdict::violation;
  return undecided > 0 ? Verdict::unknown : Verdict::ok;
}

void Tally::add(Tally other) {
  add_counts(outcomes, other.outcomes);
  undecided += other.undecided;
  corrected += other.corrected;
  detected += other.detected;
  simulated += other.simulated;
  live_bits += other.live_bits;
  unmeasured += other.unmeasured;
  already_failing += other.already_failing;
  for (const auto& [value, times] : other.recovery_operations) recovery_operations[value] += times;
  for (const auto& [value, times] : other.recovery_cycles) recovery_cycles[value] += times;
  for (const auto& [name, more] : other.cells) {
    CellTally& cell = cells[name];
    for (const auto& [cycle, counts] : more) add_counts(cell[cycle], counts);
  }
  failures.merge(other.failures);
  while (failures.size() > kMaxFailures) failures.erase(std::prev(failures.end()));
}

std::vector<VulnerableCell> vulnerable_cells(const Tally& tally) {
  std::vector<VulnerableCell> found;
  for (const auto& [name, cell] : tally.cells) {
    Tally part;
    for (const auto& [cycle, counts] : cell) add_counts(part.outcomes, counts);
    if (part.failed() > 0) found.push_back({name, part.trials(), part.failed()});
  }
  std::stable_sort(found.begin(), found.end(),
                   [](const VulnerableCell& a, const VulnerableCell& b) {
                     return a.failures != b.failures ? a.failures > b.failures : a.hits < b.hits;
                   });
  return found;
}

}  // namespace holdfast::sim::detail::engine
