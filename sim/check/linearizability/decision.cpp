#include "sim/check/linearizability/decision.hpp"

#include <algorithm>

namespace holdfast::sim::detail::inline check {

Positions order_of(std::vector<Point> points) {
  std::stable_sort(points.begin(), points.end(),
                   [](const Point& a, const Point& b) { return a.time < b.time; });
  Positions order;
  order.reserve(points.size());
  for (const Point& point : points) {
    if (point.time != kNever) order.push_back(point.operation);
  }
  return order;
}

bool Meter::allows(std::size_t bytes) {
  if (bytes > bytes_) stopped_ = "the memory budget ran out";
  return stopped_.empty();
}

bool Meter::look() {
  if (out_of_steps()) stopped_ = "out of steps";
  if (must_stop()) stopped_ = why_stopped();
  return stopped_.empty();
}

}  // namespace holdfast::sim::detail::inline check
