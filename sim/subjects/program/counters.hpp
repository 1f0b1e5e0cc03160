/// Loops whose turns differ only in a count, as one that yields or backs off after some tries.
///
/// Such a turn is idle if the count makes no difference to what the thread does. So each step from
/// the loop is first rehearsed with every count of the first thousand turns, and with larger ones
/// wherever a limit may lie. It must make the same accesses and come to the same action each time.
/// If the count is still in the thread's state there, the next step is tested in the same way. If
/// any count does make a difference, the loop is followed turn by turn.
#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <map>
#include <unordered_set>
#include <vector>

#include "sim/subjects/program/lesson.hpp"
#include "sim/subjects/program/steps.hpp"

namespace holdfast::sim::detail::program {

class Counters {
 public:
  Counters(World& world, Steps& steps) : world_(world), steps_(steps) {}

  bool is_empty() const { return facts_.empty(); }
  /// The thread's last `actions` were a turn that changed nothing but its registers and stack.
  MaybeLesson after_turn(Thread& thread, unsigned actions);
  /// Call before the thread is given the event.
  MaybeLesson before_step(Thread& thread, const executions::Execution& execution,
                          executions::EventId id);
  /// For an access to another thread's stack, where a count is no longer that thread's own affair.
  MaybeLesson after_foreign_use(const SpinWatch::Access& access) const;
  void learn(const Lesson& lesson);

 private:
  /// A thread's state, as `word_of` numbers it.
  using Words = std::vector<std::uint32_t>;

  struct Fact {
    CallSite site;
    CallSite loop;  ///< Where the count comes from.
    Words places{};
    std::vector<Words> counts{};  ///< Each has a value for each place.
  };

  bool holds(const Fact& fact, Thread& thread, Value answer, const std::function<void()>& step);
  static Fact fact_from(const std::vector<Words>& states, std::size_t program_words);
  std::vector<Words> spin(Thread& thread, unsigned actions);
  bool test(const Fact& fact, Thread& thread, Rehearsal& rehearsal, const Words& read,
            const std::function<void()>& step);
  bool pass_on(const Fact& fact, Fact next);

  World& world_;
  Steps& steps_;
  std::list<Fact> facts_;
  std::unordered_set<std::uint64_t> tested_;  // Hashes of all that a step depends on.
  std::map<Address, unsigned> settled_;       // How often a loop soon stopped counting.
};

}  // namespace holdfast::sim::detail::program
