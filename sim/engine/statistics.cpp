#include "sim/engine/statistics.hpp"

#include <cmath>

namespace holdfast::sim::detail::engine {

std::uint64_t percentile(const Histogram& histogram, unsigned percent) {
  std::uint64_t total = 0;
  for (const auto& [value, times] : histogram) total += times;
  std::uint64_t seen = 0;
  for (const auto& [value, times] : histogram) {
    seen += times;
    if (seen * 100 >= total * percent) return value;
  }
  return 0;
}

Interval confidence_interval(std::uint64_t hits, std::uint64_t trials) {
  if (trials == 0) return {};
  constexpr double kZ = 1.959963984540054;
  const auto n = static_cast<double>(trials);
  const auto x = static_cast<double>(hits);
  const double centre = (x + kZ * kZ / 2) / (n + kZ * kZ);
  const double radius = kZ * std::sqrt(x * (n - x) / n + kZ * kZ / 4) / (n + kZ * kZ);
  return {hits == 0 ? 0 : centre - radius, hits == trials ? 1 : centre + radius};
}

}  // namespace holdfast::sim::detail::engine
