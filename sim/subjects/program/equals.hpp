/// Finds the threads that equal_threads.hpp may search in one order.
///
/// Threads are taken to be equal if they are started one right after another, with one function,
/// and with the same argument or with heap blocks of the same contents, as `std::thread` makes
/// them. That belief falls as soon as any execution shows something that could tell them apart:
/// - one asks who it is, hands out an address of its own, or ends with another result;
/// - one touches what their parent touched between starting them, or another touches its block;
/// - a thread that has joined only some of them does anything but join, or depends on those joins.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "sim/subjects/program/rehearsal.hpp"

namespace holdfast::sim::detail::program {

class Equals {
 public:
  explicit Equals(World& world) : world_(world) {}

  /// Whether `after_step` needs all the accesses of the thread's next step.
  bool watches(const Thread& thread) const {
    return thread.action.kind == executions::Action::Kind::spawn || members() != 0;
  }
  void before_step(const Thread& thread);
  /// Marks the thread's next `spawn` or `join`. False if the belief has fallen.
  bool after_step(Thread& thread, const executions::Execution& execution,
                  const executions::Event& event, std::uint32_t first_access);

 private:
  struct Range {
    Address start = 0;
    Address end = 0;
    bool written = false;

    bool overlaps(const Range& other) const { return start < other.end && other.start < end; }
  };
  /// How a thread was started. It lasts until another gets its number.
  struct Start {
    Address function = 0;
    Address argument = 0;
    Range block{};  ///< Empty unless the argument is the last that its parent allocated.
    std::uint64_t contents = 0;
    bool is_peculiar = false;      ///< It did something of the above before its first action.
    std::uint32_t equals = 0;      ///< A bit for itself, and for each equal thread before it.
    std::uint32_t members = 0;     ///< All up to it that have an equal.
    std::uint32_t owners = 0;      ///< Those of them that own a block.
    std::vector<Range> between{};  ///< What parents touched between starting those.
    std::vector<Range> after{};    ///< What its parent touched next.
  };

  static Start start_of_child(const Thread& parent);
  const Start& newest() const { return starts_[world_.globals().threads - 1]; }
  std::uint32_t members() const { return newest().members; }
  std::uint32_t equals_of(unsigned thread) const;
  bool is_own(const Thread& thread, Address address) const;
  bool shows_itself(const Thread& thread, const Range& touched, Value written) const;
  bool keeps_belief(const Thread& thread, const Range& touched, Value written) const;
  bool has_same_result(const Thread& thread) const;
  bool mark_join(Thread& thread, const executions::Execution& execution,
                 const executions::Event& event) const;

  World& world_;
  Range last_access_{};  // Of the step under way.
  std::array<Start, executions::kMaxThreads> starts_{};
};

}  // namespace holdfast::sim::detail::program
