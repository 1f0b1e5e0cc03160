/// Finds actions that a thread could have done without.
///
/// A failed compare-and-swap that refreshes its expected value, a load before its own wait loop and
/// a spurious wake-up in a loop all have one shape: an access is made twice, and had the first been
/// given the answer of the second, the thread would be just where it is. That is tested by
/// rehearsing it. The execution without the actions in between is one that the search visits, and
/// it orders no more than this one, so it has every fault of this one.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "sim/subjects/program/retries.hpp"
#include "sim/subjects/program/steps.hpp"

namespace holdfast::sim::detail::program {

class Detours {
 public:
  Detours(World& world, Steps& steps, const Retries& retries)
      : world_(world), steps_(steps), retries_(retries) {}

  /// A thread that tries a lock could notice that another held it for nothing.
  bool may_drop_locks = true;

  struct Found {
    unsigned actions = 0;        ///< From the first of the two accesses on; 0 if there is none.
    const Step* undo = nullptr;  ///< If they include a failed try, the step that took it back.
  };
  /// Call when the thread has come to its next action.
  Found find(Thread& thread);
  /// The same for a turn of a loop, which needs no rehearsal.
  Found judge_turn(const Thread& thread, unsigned actions);

 private:
  static constexpr std::size_t kMostActions = 16;
  /// The newest first.
  using Recent = std::span<const Step* const>;

  Recent recent_steps(const Thread& thread, std::size_t most);
  bool can_drop(const Thread& thread, Recent dropped, std::uint32_t end, Found& found) const;
  bool leads_here(Thread& thread, const Step& start, Recent kept);

  World& world_;
  Steps& steps_;
  const Retries& retries_;
  std::array<const Step*, kMostActions> recent_{};
  Prospects prospects_;
};

}  // namespace holdfast::sim::detail::program
