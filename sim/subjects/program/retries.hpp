/// Locks that are tried by adding to a counter, and taking that back if the try has failed.
///
/// Failed tries can make each other fail for ever, so no number of them is enough. They are left
/// out as detours, on the belief that they mislead no thread for good. That is tested on the paths
/// that end in one: an addition that meets an open try must do the same without it, or else be a
/// failed try itself. And the counter may be loaded only between two tries, for a load can be
/// stale.
#pragma once

#include <algorithm>
#include <vector>

#include "sim/subjects/program/lesson.hpp"
#include "sim/subjects/program/steps.hpp"

namespace holdfast::sim::detail::program {

/// Whether the second addition takes back the first.
bool cancel(const Pose& first, const Pose& second);

/// The lesson that this addition takes back a failed try.
Lesson undoing_at(const Pose& pose);

class Retries {
 public:
  Retries(World& world, Steps& steps) : world_(world), steps_(steps) {}

  bool may_be_try(const Pose& pose) const;
  bool is_counter(Address variable) const {
    return std::any_of(undoings_.begin(), undoings_.end(),
                       [variable](const Lesson& one) { return one.variable == variable; });
  }
  bool is_undoing(const Pose& pose) const;
  bool is_empty() const { return undoings_.empty(); }

  /// Call before the thread is given the event of its last step,
  MaybeLesson before_step(Thread& thread, const executions::Execution& execution,
                          const executions::Event& event);
  /// and this after it, when any detour has been marked.
  MaybeLesson after_step(const Thread& thread);
  void learn(const Lesson& lesson);

 private:
  MaybeLesson meet_open_tries(Thread& thread, Step& step);
  const Step* last_change(const Thread& thread);

  World& world_;
  Steps& steps_;
  std::vector<Lesson> undoings_;
  std::vector<Address> refuted_;
};

}  // namespace holdfast::sim::detail::program
