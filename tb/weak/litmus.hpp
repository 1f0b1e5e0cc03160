/// Small seeded programs, and a subject that runs them.
#pragma once

#include <mutex>
#include <vector>

#include "sim/base/random.hpp"
#include "sim/verbs/explore/executions/search.hpp"

namespace holdfast::test {

namespace executions = sim::detail::executions;
using sim::detail::MemoryModel;

struct Instruction {
  executions::Action action;
  bool skipped_after_zero = false;  ///< It runs only if the thread's last read was not 0.
  bool spins_on_zero = false;       ///< A load that is repeated until it is not 0.
  bool copies = false;              ///< A store of what the thread last read.
};
using Litmus = std::vector<std::vector<Instruction>>;

/// Each thread's events as (thread of the source, index of the source, rank if it writes). Equal
/// signatures are equal executions.
using Signature = std::vector<std::vector<std::array<int, 3>>>;

inline Litmus seeded_litmus(std::uint64_t seed) {
  using Kind = executions::Action::Kind;
  sim::detail::Random random(seed);
  // Leaning towards one ordering makes the rare shapes that need the `seq_cst` axiom common.
  const unsigned leaning = random.below(4U);
  const auto order = [&] {
    if (leaning < 2 && !random.one_in(4)) return leaning == 0 ? Order::sequential : Order::relaxed;
    return static_cast<Order>(random.below(5U));
  };
  Litmus program(2 + random.below(3U));
  const unsigned locations = 2 + (random.one_in(4) ? 1 : 0);
  const std::size_t accesses = program.size() + 2 + random.below(3U);
  for (std::size_t i = 0; i < accesses; ++i) {
    std::vector<Instruction>& thread = program[i % program.size()];
    if (!thread.empty() && random.one_in(leaning == 1 ? 2 : 6)) {
      const Order strength = random.one_in(2) ? Order::sequential : order();
      thread.push_back({{.kind = Kind::fence, .order = strength}});
    }
    Instruction next{{.order = order(), .failure_order = order(), .operand = 1 + random.below(2U)}};
    next.action.location = random.below(locations);
    next.skipped_after_zero = !thread.empty() && random.one_in(8);
    const unsigned kind = random.below(10U);
    next.action.kind = kind < 4 ? Kind::load : kind < 8 ? Kind::store : Kind::update;
    next.spins_on_zero = kind == 0 && random.one_in(2);
    if (kind == 8) next.action.modify = [](Value old, Value amount) { return old + amount; };
    if (kind == 9) next.action.guard = executions::Guard::equals(random.below(2U));
    thread.push_back(next);
  }
  return program;
}

/// Threads that read and then write, mostly relaxed, with every kind of dependency between the two.
inline Litmus seeded_buffering(std::uint64_t seed) {
  using Kind = executions::Action::Kind;
  sim::detail::Random random(seed, 1);
  const auto order = [&] {
    return random.one_in(5) ? static_cast<Order>(random.below(5U)) : Order::relaxed;
  };
  Litmus program(random.one_in(3) ? 3 : 2);
  const unsigned locations = random.one_in(2) ? 3 : 2;
  const std::size_t accesses = 2 * program.size() + random.below(program.size() == 2 ? 4U : 2U);
  for (std::size_t i = 0; i < accesses; ++i) {
    const std::size_t number = i % program.size();
    std::vector<Instruction>& thread = program[number];
    const bool first = thread.empty();
    if (!first && random.one_in(10)) {
      thread.push_back({{.kind = Kind::fence, .order = static_cast<Order>(random.below(5U))}});
    }
    Instruction next{{.order = order(), .failure_order = order(), .operand = 1 + random.below(2U)}};
    const bool loads = first ? !random.one_in(8) : i >= program.size() && random.one_in(5);
    const auto in_a_ring = static_cast<unsigned>((number + (loads ? 0 : 1)) % program.size());
    next.action.location = (random.one_in(4) ? random.below(locations) : in_a_ring) % locations;
    next.action.kind = random.one_in(6) ? Kind::update : loads ? Kind::load : Kind::store;
    next.skipped_after_zero = !first && random.one_in(6);
    next.spins_on_zero = next.action.kind == Kind::load && random.one_in(10);
    next.copies = next.action.kind == Kind::store && random.one_in(4);
    if (next.action.kind == Kind::update && random.one_in(2)) {
      next.action.guard = executions::Guard::equals(random.below(2U));
    } else if (next.action.kind == Kind::update && random.one_in(2)) {
      next.action.modify = [](Value old, Value amount) { return (old + amount) % 3; };
    }
    thread.push_back(next);
  }
  return program;
}

/// The instruction that runs at or after `position`.
inline std::size_t skip_to(const std::vector<Instruction>& thread, std::size_t position,
                           Value last_read) {
  while (position < thread.size() && thread[position].skipped_after_zero && last_read == 0) {
    ++position;
  }
  return position;
}

struct Visits {
  std::mutex mutex;
  std::vector<Signature> finished;
  bool some_stuck = false;
};

class LitmusThreads final : public executions::Threads {
 public:
  LitmusThreads(Litmus program, Visits& visits, bool snapshots)
      : program_(std::move(program)), visits_(visits), snapshots_(snapshots) {}

  unsigned restart() override {
    threads_.assign(program_.size(), {});
    for (unsigned thread = 0; thread < program_.size(); ++thread) fetch(thread, 0);
    return static_cast<unsigned>(program_.size());
  }
  const executions::Action& next(unsigned thread) override { return threads_[thread].action; }
  void resume(unsigned thread, const executions::Execution& execution,
              executions::EventId id) override {
    Thread& state = threads_[thread];
    if (execution[id].reads) state.last_read = execution[id].answer;
    if (program_[thread][state.position].spins_on_zero && state.last_read == 0) {
      state.action.idle_turn = 1;
    } else {
      fetch(thread, state.position + 1);
    }
  }
  bool accepts(const executions::Execution& execution, std::uint32_t stuck) override {
    Signature signature(program_.size());
    for (executions::EventId id = 1; id < execution.size(); ++id) {
      const executions::Event& event = execution[id];
      if (event.index == 0 || event.promised) continue;
      const executions::Event& source = execution[event.source];
      signature[event.thread].push_back(
          {source.thread, source.index, event.writes ? execution.rank_of(event) : 0});
    }
    const std::lock_guard lock(visits_.mutex);
    if (stuck == 0) visits_.finished.push_back(signature);
    visits_.some_stuck |= stuck != 0;
    return true;
  }
  bool save(std::size_t depth) override {
    if (!snapshots_ || depth % 3 == 1) return false;
    saved_.resize(depth + 1);
    saved_[depth] = threads_;
    return true;
  }
  void restore(std::size_t depth) override { threads_ = saved_[depth]; }

 private:
  struct Thread {
    std::size_t position = 0;
    Value last_read = 1;
    executions::Action action;
  };

  void fetch(unsigned thread, std::size_t position) {
    Thread& state = threads_[thread];
    state.position = skip_to(program_[thread], position, state.last_read);
    const bool ended = state.position == program_[thread].size();
    state.action = ended ? executions::Action{} : program_[thread][state.position].action;
    if (!ended && program_[thread][state.position].copies) state.action.operand = state.last_read;
  }

  Litmus program_;
  Visits& visits_;
  bool snapshots_;
  std::vector<Thread> threads_;
  std::vector<std::vector<Thread>> saved_;
};

}  // namespace holdfast::test
