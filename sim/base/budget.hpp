/// What a piece of work may spend. Past any limit its verdict is `unknown`.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>

namespace holdfast::sim::detail::inline base {

/// Zero leaves a limit to the work's own default, which is mostly none.
struct Budget {
  double seconds = 0;
  std::size_t bytes = 0;
  std::uint64_t states = 0;
  std::uint64_t executions = 0;
  unsigned jobs = 0;  ///< By default one on each core. No verdict depends on it.
};

/// Measures time from its construction. While it lives, it also limits the time of the thread that
/// made it, as do any that were made there before it.
class Deadline {
 public:
  /// 0 seconds are no limit.
  explicit Deadline(double seconds);
  /// Puts this thread under the deadlines of another, whose `current()` was `inherited`.
  explicit Deadline(const Deadline* inherited);
  Deadline(const Deadline&) = delete;
  Deadline& operator=(const Deadline&) = delete;
  ~Deadline();

  /// The latest of this thread, or null.
  static const Deadline* current();
  double elapsed() const;

 private:
  friend bool must_stop();
  friend std::string why_stopped();
  using Clock = std::chrono::steady_clock;

  const Deadline* outer_ = current();
  Clock::time_point start_ = Clock::now();
  // Of the deadline that comes first.
  Clock::time_point end_ = Clock::time_point::max();
  double seconds_ = 0;
};

/// True after Ctrl-C, or past a deadline of this thread. Long loops poll it, and then report what
/// they have as undecided.
bool must_stop();
/// "interrupted", or "the limit of 5 s was reached".
std::string why_stopped();

}  // namespace holdfast::sim::detail::inline base
