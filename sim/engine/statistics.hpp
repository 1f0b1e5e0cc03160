/// The statistics of a campaign's report.
#pragma once

#include <cstdint>
#include <map>

namespace holdfast::sim::detail::engine {

/// How often each value occurred.
using Histogram = std::map<std::uint64_t, std::uint64_t>;

/// The least value that `percent` of the occurrences do not exceed; 0 if there are none.
std::uint64_t percentile(const Histogram& histogram, unsigned percent);

struct Interval {
  double low = 0;
  double high = 1;
};

/// Wilson's 95% score interval for a proportion. Unlike the normal approximation, it keeps a width
/// when nothing or everything was a hit.
Interval confidence_interval(std::uint64_t hits, std::uint64_t trials);

}  // namespace holdfast::sim::detail::engine
