/// The processes of an experiment as threads for the search of sim/verbs/explore/executions.
///
/// A thread is a node of the trie, so it can be saved and restored, and it spins when it comes back
/// to a node. One more thread joins the others and makes the final calls.
#pragma once

#include <map>
#include <vector>

#include "sim/verbs/explore/executions/search.hpp"
#include "sim/verbs/explore/states/learner.hpp"
#include "sim/verbs/explore/states/space.hpp"

namespace holdfast::sim::detail::states {

class WeakThreads final : public executions::Threads {
 public:
  explicit WeakThreads(Space& space);

  unsigned restart() override;
  const executions::Action& next(unsigned thread) override { return now_.threads[thread].action; }
  void resume(unsigned thread, const executions::Execution& execution,
              executions::EventId id) override;
  bool accepts(const executions::Execution& execution, std::uint32_t stuck) override;
  bool save(std::size_t depth) override;
  void restore(std::size_t depth) override { now_ = saved_[depth]; }

  /// Follows `path`, and records what happens.
  WeakRun trace(const executions::Path& path);

 private:
  /// A call, and the events around it.
  struct Span {
    unsigned process = 0;
    Id call = 0;
    std::optional<Value> result;
    executions::EventId before = executions::kInitial;  // The thread's last when it called,
    executions::EventId last = executions::kInitial;    // and when it returned.
  };
  /// A node at which the operation under way has waited for an access.
  struct Stop {
    Id node = 0;
    std::uint32_t actions = 0;  // Made before it.
    std::uint32_t changes = 0;
  };
  struct Thread {
    executions::Action action;
    unsigned process = 0;
    std::size_t span = 0;
    std::uint16_t fences = 0;  // To make before the next request; see `Process::fences`.
    unsigned joined = 0;
    std::uint32_t actions = 0;
    std::uint32_t changes = 0;  // Actions that may have changed a value.
    std::vector<Stop> stops;
  };
  struct State {
    std::vector<Id> nodes;  // By process.
    std::vector<Thread> threads;
    std::vector<Span> spans;
  };

  const Node& node_of(const Thread& thread) const {
    return space_.trie[now_.nodes[thread.process]];
  }
  void follow(Thread& thread, Input input, executions::EventId last);
  void fetch(Thread& thread, executions::EventId last);
  void fetch_call(Thread& thread);
  void fetch_access(Thread& thread);
  void finish_access(Thread& thread, const executions::Execution& execution,
                     executions::EventId id);
  void end(Thread& thread, executions::Action::Kind kind, engine::Failure failure,
           std::string reason);
  std::optional<std::string> broken_invariant(const executions::Execution& execution,
                                              executions::EventId last) const;
  bool is_linearizable(const executions::Execution& execution);
  void record(const WeakStep& step);

  Space& space_;
  Learner learner_;
  const Id start_;  // Of the monitor.
  State now_;
  std::vector<State> saved_;
  WeakRun* traced_ = nullptr;
  std::map<executions::EventId, unsigned> writers_;  // The process of each access that is traced.
};

}  // namespace holdfast::sim::detail::states
