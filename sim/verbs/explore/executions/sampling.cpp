// The walker's random paths.

#include <utility>

#include "sim/verbs/explore/executions/walker.hpp"

namespace holdfast::sim::detail::executions {
namespace {

/// After so many steps in a row that all repeat a turn, the threads are taken to be stuck. Whether
/// they are is judged as at any other end.
constexpr unsigned kMostVainSteps = 8 * kMaxThreads;
constexpr std::size_t kStepsBetweenPolls = 256;

}  // namespace

/// Some faults need threads to alternate closely and others need long runs, so the samples vary in
/// how often they switch.
Counts Walker::sample(Random& random, const std::function<bool()>& has_time) {
  start();
  Outcome outcome = follow({}, false);
  postpones_ = reduces_ = false;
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
    if (nodes_.size() % kStepsBetweenPolls == kStepsBetweenPolls - 1 && !has_time()) {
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

/// Whether a read must be postponed shows only below it, so each choice is followed to an end
/// before the next is drawn.
double Walker::probe(Random& random, const std::function<bool()>& has_time) {
  start();
  std::uint64_t ends = 0;
  const auto descend_from = [&](Outcome outcome) {
    counts_ = {};
    while (outcome == Outcome::goes_on) outcome = descend();
    ends = counts_.executions + counts_.dead_ends + counts_.bounded;
  };
  descend_from(follow({}, false));
  double weight = 1;
  for (std::size_t depth = 0; depth < nodes_.size(); ++depth) {
    const std::size_t first = nodes_[depth].first_choice;
    const std::size_t listed =
        (depth + 1 < nodes_.size() ? nodes_[depth + 1].first_choice : choices_.size()) - first;
    const std::size_t ways = 1 + listed + (nodes_[depth].postponing == Postponing::needed ? 1 : 0);
    weight *= static_cast<double>(ways);
    const std::size_t way = random.below(ways);
    if (way == listed) continue;
    if (!has_time()) return 0;
    const std::int32_t choice = way < listed ? choices_[first + way] : kPostpone;
    while (nodes_.size() > depth + 1) pop();
    descend_from(apply(choice, true));
  }
  return weight * static_cast<double>(ends);
}

}  // namespace holdfast::sim::detail::executions
