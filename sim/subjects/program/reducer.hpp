/// The world as the search sees it: its actions are marked wherever executions can be left out.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "sim/subjects/program/counters.hpp"
#include "sim/subjects/program/detours.hpp"
#include "sim/subjects/program/equals.hpp"
#include "sim/subjects/program/refreshes.hpp"
#include "sim/subjects/program/stale_twins.hpp"

namespace holdfast::sim::detail::program {

class Reducer : public executions::Threads {
 public:
  explicit Reducer(World& world);
  Reducer(const Reducer&) = delete;
  Reducer& operator=(const Reducer&) = delete;
  ~Reducer() override;

  /// If false, only the turns of loops are left out, without which no search of a spin would end.
  bool reduces = true;
  /// A thread is stopped when it comes back to one access more often than this.
  std::optional<std::uint64_t> bound;

  unsigned restart() override;
  const executions::Action& next(unsigned thread) override {
    return thread_numbered(thread).action;
  }
  void resume(unsigned number, const executions::Execution& execution,
              executions::EventId id) override;
  bool accepts(const executions::Execution& execution, std::uint32_t stuck) override {
    return world_.accepts(execution, stuck);
  }
  std::optional<unsigned> first_to_expire(std::uint32_t stuck) override {
    return world_.first_to_expire(stuck);
  }
  bool save(std::size_t depth) override;
  void restore(std::size_t depth) override;

  /// Takes in the lesson that made a job fail. False if there is none.
  bool learn();
  bool has_reached_bound() const;
  bool believes_in_counters() const { return !counters_.is_empty(); }

 private:
  struct Shared;

  bool seeks_equals() const { return reduces && has_equals_ && world_.crashes == 0; }
  MaybeLesson before_step(Thread& thread, const executions::Execution& execution,
                          executions::EventId id);
  MaybeLesson after_step(Thread& thread, bool is_newest);
  MaybeLesson mark_detour(Thread& thread);
  void mark_action(Thread& thread);
  bool passes_bound(const Thread& thread);
  void teach(const Lesson& lesson);

  World& world_;
  Shared* shared_;  // With forked jobs.
  Steps steps_;
  std::vector<std::size_t> saved_steps_;  // By depth.
  Counters counters_{world_, steps_};
  Retries retries_{world_, steps_};
  Detours detours_{world_, steps_, retries_};
  Refreshes refreshes_{world_, steps_};
  StaleTwins stale_twins_{world_};
  bool has_stale_twin_ = false;  // Of the step under way.
  Equals equals_{world_};
  bool has_equals_ = true;
  bool serial_matters_ = false;
  bool arrival_matters_ = false;
};

}  // namespace holdfast::sim::detail::program
