#include "sim/verbs/explore/states/breadth_first.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "sim/base/jobs.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::states {
namespace {

constexpr Id kStatesWorthThreads = 2048;
constexpr std::uint64_t kMovesInBatch = 2048;
constexpr std::size_t kBatchesPerThread = 4;
constexpr std::size_t kPrefetchDistance = 8;
/// What finding the cycles and the worst case will need besides the graph.
constexpr std::size_t kAnalysisBytesPerState = 20;

std::size_t half_of_memory() {
  return static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES) / 2 * sysconf(_SC_PAGE_SIZE));
}

}  // namespace

BreadthFirst::BreadthFirst(Space& space, std::deque<Stepper>& steppers)
    : graph(space.width, steppers.front().start().data()),
      space_(space),
      steppers_(steppers),
      most_bytes_(space.budget.bytes != 0 ? space.budget.bytes : half_of_memory()) {}

void BreadthFirst::expand_until(Id goal) {
  goal_ = goal;
  Jobs([this](unsigned job) { work(steppers_[job]); }, [this] { stop(); })
      .run(goal > kStatesWorthThreads ? static_cast<unsigned>(steppers_.size()) : 1);
}

void BreadthFirst::stop() {
  const std::lock_guard lock(mutex_);
  stopped_ = true;
  changed_.notify_all();
}

void BreadthFirst::work(Stepper& stepper) {
  std::unique_lock lock(mutex_);
  while (!stopped_) {
    if (!merging_ && !under_way_.empty() && under_way_.front()->ready) {
      merging_ = true;
      const Batch& batch = *under_way_.front();
      lock.unlock();
      const bool goes_on = merge(batch);
      lock.lock();
      merging_ = false;
      stopped_ |= !goes_on;
      known_ = graph.size();
      batch_size_ = static_cast<Id>(std::min<std::uint64_t>(
          kMovesInBatch * graph.expanded() / (graph.edges() + 1) + 1, graph.expanded() + 1));
      spare_.push_back(std::move(under_way_.front()));
      under_way_.pop_front();
      changed_.notify_all();
    } else if (next_ < std::min(known_, goal_) &&
               under_way_.size() < kBatchesPerThread * steppers_.size()) {
      if (spare_.empty()) spare_.push_back(std::make_unique<Batch>());
      Batch& batch = *under_way_.emplace_back(std::move(spare_.back()));
      spare_.pop_back();
      batch.ready = false;
      batch.first = next_;
      batch.end = next_ = std::min({known_, goal_, next_ + batch_size_});
      lock.unlock();
      fill(batch, stepper);
      lock.lock();
      batch.ready = true;
    } else if (under_way_.empty()) {
      return;
    } else {
      changed_.wait(lock);
    }
  }
}

void BreadthFirst::fill(Batch& batch, Stepper& stepper) const {
  batch.moves.truncate(0, space_.width);
  batch.move_ends.clear();
  for (Id id = batch.first; id < batch.end; ++id) {
    if (id % 32 == 0 && must_stop()) break;
    stepper.expand(graph.state(id), Stepper::kEveryone, batch.moves);
    batch.move_ends.push_back(batch.moves.list.size());
  }
  batch.hashes.clear();
  for (std::size_t at = 0; at < batch.moves.states.size(); at += space_.width) {
    batch.hashes.push_back(graph.hash(&batch.moves.states[at]));
  }
  batch.hashes.resize(batch.hashes.size() + kPrefetchDistance);
}

bool BreadthFirst::merge(const Batch& batch) {
  const std::uint64_t most_states = space_.budget.states;
  std::size_t at = 0;
  for (const std::size_t end : batch.move_ends) {
    for (; at < end; ++at) {
      graph.prefetch(batch.hashes[at + kPrefetchDistance]);
      const Move& move = batch.moves.list[at];
      Edge edge = move.edge;
      if (!move.ends) edge.to = graph.add(&batch.moves.states[at * space_.width], batch.hashes[at]);
      if (move.failure != engine::Failure::none) {
        if (!violation) violation = {graph.expanded(), graph.edges()};
      } else if (move.text != 0 && noted_.insert(move.text).second) {
        cut_off.insert(space_.trie.texts[move.text]);
      }
      graph.add_edge(edge);
    }
    graph.end_state();
    if (graph.expanded() == level_end_) {
      level_end_ = graph.size();
      ++depth;
    }
    if (violation) return false;
    if (most_states != 0 && graph.size() > most_states) {
      spent = "the limit of " + counted(most_states, "state") + " was reached";
      return false;
    }
  }
  if (progress_.due()) {
    progress_.show(fmt::format("{} states, {} to expand", with_commas(graph.size()),
                               with_commas(graph.size() - graph.expanded())));
  }
  return graph.expanded() == graph.size() || within_budget();
}

bool BreadthFirst::within_budget() {
  if (must_stop()) {
    spent = why_stopped();
  } else if (graph.bytes() + space_.bytes() + graph.size() * kAnalysisBytesPerState > most_bytes_) {
    spent = fmt::format("the limit of {} MB was reached", with_commas(most_bytes_ >> 20));
  }
  return spent.empty();
}

}  // namespace holdfast::sim::detail::states
