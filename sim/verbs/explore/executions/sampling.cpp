// The walker's random paths.

#include <algorithm>
#include <utility>

#include "sim/verbs/explore/executions/walker.hpp"

namespace holdfast::sim::detail::executions {
namespace {

/// After so many steps in a row that all repeat a turn, the threads are taken to be stuck. Whether
/// they are is judged as at any other end.
constexpr unsigned kMostVainSteps = 8 * kMaxThreads;
constexpr unsigned kMostPathsToComplete = 32;

}  // namespace

/// Some faults need threads to alternate closely and others need long runs, so the samples vary in
/// how often they switch.
Counts Walker::sample(Random& random, const std::function<bool()>& has_time) {
  start();
  Outcome outcome = follow({}, false);
  postpones_ = orders_equals_ = false;
  const unsigned run_length = 1U << random.below(5U);
  while (outcome == Outcome::goes_on) outcome = descend_at_random(random, run_length, has_time);
  if (outcome == Outcome::failed) pool_->stop(Result::End::failed, spelled_out(nodes_.size()));
  return {.samples = 1};
}

Walker::Outcome Walker::descend_at_random(Random& random, unsigned run_length,
                                          const std::function<bool()>& has_time) {
  Outcome outcome = Outcome::goes_on;
  unsigned thread = 0;
  std::array<std::size_t, kMaxThreads> turn_ends{};  // If a thread's last turn repeats once more.
  for (unsigned vain = 0; outcome != Outcome::failed && vain < kMostVainSteps;) {
    if (is_due_to_poll() && !has_time()) {
      return Outcome::abandoned;
    }
    const unsigned threads = execution_.threads();
    if (vain != 0 || random.one_in(run_length)) thread = random.below(threads);
    unsigned tried = 0;
    for (; tried < threads && !step_at_random(thread, random, outcome); ++tried) {
      thread = (thread + 1) % threads;
    }
    if (tried == threads) break;
    const Action& next = program_.next(thread);
    const std::size_t events = execution_.events_of(thread).size();
    if (const unsigned turn = std::max(next.idle_turn, next.writing_turn)) {
      turn_ends[thread] = events + turn;
    }
    vain = events < turn_ends[thread] ? vain + 1 : 0;
  }
  if (outcome != Outcome::failed) outcome = postpone_rest();
  return outcome == Outcome::goes_on ? judge_end() : outcome;
}

/// False if the thread cannot act.
bool Walker::step_at_random(unsigned thread, Random& random, Outcome& outcome) {
  if (!can_act(thread)) return false;
  const Node& node = push(thread);
  for (outcome = Outcome::abandoned; outcome == Outcome::abandoned;) {
    const std::size_t choices = choices_.size() - node.first_choice;
    if (choices == 0) {
      pop();
      return false;
    }
    if (random.one_in(2))
      std::swap(choices_[node.first_choice + random.below(choices)], choices_.back());
    const std::int32_t choice = choices_.back();
    choices_.pop_back();
    outcome = apply(choice, false);
  }
  return true;
}

/// Most choices lead to no execution, and a probe that drew one would say nothing. So each is
/// first followed a little way.
double Walker::probe(Random& random, const std::function<bool()>& has_time) {
  start();
  double weight = 1;
  Outcome outcome = follow({}, false);
  for (unsigned thread = 0; outcome == Outcome::goes_on && has_time() && pick(thread);) {
    Node& node = push(thread);
    std::vector<std::int32_t> ways(choices_.data() + node.first_choice,
                                   choices_.data() + choices_.size());
    choices_.resize(node.first_choice);
    if (node.action.reads() && !node.action.any_order) ways.push_back(kPostpone);
    if (ways.size() > 1) {
      node.saved = program_.save(nodes_.size() - 1);
      std::erase_if(ways, [&](std::int32_t way) { return !has_time() || !soon_completes(way); });
    }
    if (ways.empty()) break;
    weight *= static_cast<double>(ways.size());
    outcome = apply(ways[random.below(ways.size())], true);
  }
  return weight;
}

bool Walker::soon_completes(std::int32_t choice) {
  const std::size_t depth = shared_ = nodes_.size();
  counts_ = {};
  Outcome outcome = apply(choice, true);
  bool exhausted = false;
  for (unsigned paths = 0; paths < kMostPathsToComplete && !exhausted; ++paths) {
    while (outcome == Outcome::goes_on) outcome = descend();
    if (counts_.executions != 0) break;
    outcome = backtrack(exhausted);
  }
  while (nodes_.size() > depth) pop();
  return counts_.executions != 0;
}

}  // namespace holdfast::sim::detail::executions
