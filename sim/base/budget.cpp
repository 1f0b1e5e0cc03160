#include "sim/base/budget.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/terminal.hpp"

namespace holdfast::sim::detail::inline base {
namespace {

/// A longer limit would overflow the clock, and is never reached.
constexpr double kMostSeconds = 1e9;

thread_local const Deadline* latest_deadline = nullptr;

}  // namespace

Deadline::Deadline(const Deadline* inherited) {
  if (inherited != nullptr) {
    end_ = inherited->end_;
    seconds_ = inherited->seconds_;
  }
  latest_deadline = this;
}

Deadline::Deadline(double seconds) : Deadline(current()) {
  const std::chrono::duration<double> limit(std::min(seconds, kMostSeconds));
  const Clock::time_point end = start_ + std::chrono::duration_cast<Clock::duration>(limit);
  if (seconds <= 0 || end >= end_) return;
  end_ = end;
  seconds_ = seconds;
}

Deadline::~Deadline() { latest_deadline = outer_; }

const Deadline* Deadline::current() { return latest_deadline; }

double Deadline::elapsed() const {
  return std::chrono::duration<double>(Clock::now() - start_).count();
}

bool must_stop() {
  const Deadline* deadline = latest_deadline;
  return interrupted() || (deadline != nullptr && deadline->seconds_ > 0 &&
                           Deadline::Clock::now() >= deadline->end_);
}

std::string why_stopped() {
  if (interrupted() || latest_deadline == nullptr) return "interrupted";
  return fmt::format("the limit of {:g} s was reached", latest_deadline->seconds_);
}

}  // namespace holdfast::sim::detail::inline base
