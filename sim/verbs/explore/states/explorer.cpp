#include "sim/verbs/explore/states/explorer.hpp"

#include <algorithm>
#include <array>

#include "sim/base/jobs.hpp"
#include "sim/engine/rules.hpp"
#include "sim/verbs/explore/states/breadth_first.hpp"
#include "sim/verbs/explore/states/merge_audit.hpp"
#include "sim/verbs/explore/states/orderings.hpp"
#include "sim/verbs/explore/states/paths.hpp"
#include "sim/verbs/explore/states/progress.hpp"
#include "sim/verbs/explore/states/walks.hpp"
#include "sim/verbs/explore/states/witness.hpp"

namespace holdfast::sim::detail::states {
namespace {

// The search pauses each time that it has doubled. It may then have to start again, and now and
// then it looks for the violations that it would otherwise find late or never.
constexpr Id kFirstPause = 512;
constexpr unsigned kPausesPerAnalysis = 3;
constexpr Id kFirstHunt = 1U << 15;
constexpr Id kStatesPerHuntingMove = 16;
constexpr Id kTransitionsPerAuditStep = 64;

class Explorer {
 public:
  Explorer(const engine::Experiment& experiment, const Budget& budget, const SearchOptions& options)
      : deadline_(budget.seconds), space_(experiment, budget, options) {
    for (unsigned job = job_count(budget.jobs); job > 0; --job) steppers_.emplace_back(space_);
  }

  Exploration run() {
    Walker walker(space_, steppers_.front());
    if (space_.search.reduce) walker.learn_sharing();
    while (!search(walker)) space_.sharing.assume();
    report();
    found_.weak_orders = has_weak_orders(space_.trie);
    if (found_.weak_orders && found_.verdict == Verdict::ok &&
        space_.search.memory != MemoryModel::sc) {
      search_orderings(space_, found_);
    }
    check_merges();
    found_.seconds = deadline_.elapsed();
    return std::move(found_);
  }

 private:
  /// False if the search relied on a commutation that turned out not to hold.
  bool search(Walker& walker) {
    search_.emplace(space_, steppers_);
    Id goal = kFirstPause;
    Id waiting = 0;
    for (unsigned pauses = 1;; ++pauses, goal = goal > kNoId / 2 ? kNoId : 2 * goal) {
      search_->expand_until(goal);
      if (search_->violation) {
        show_unsafe(walker, picks_until(*search_->violation));
        return true;
      }
      if (search_->spent.empty() && space_.sharing.refuted()) return false;
      if (search_->over()) {
        found_.bytes = search_->graph.bytes() + space_.bytes();
        search_->graph.seal();
        judge_progress();
        return true;
      }
      const Id waited = std::exchange(waiting, search_->graph.size() - goal);
      if (waiting < waited / 2) continue;  // The end is near.
      if (pauses >= kPausesPerAnalysis) {
        if (judge_progress()) return true;
        pauses = 0;
      }
      if (goal < kFirstHunt) continue;
      if (std::optional<Picks> picks = walker.hunt(goal / kStatesPerHuntingMove)) {
        show_unsafe(walker, std::move(*picks));
        return true;
      }
    }
  }

  Picks picks_until(Hop last) const {
    const Graph& graph = search_->graph;
    Path path = path_to(graph, last.from, graph.edge(last.edge).process);
    path.push_back(last);
    return picks_along(graph, path);
  }

  void show_unsafe(Walker& walker, Picks picks) {
    walker.shrink(picks);
    Witness witness(space_, steppers_.front());
    for (const Pick& pick : picks) witness.take(pick.actor, pick.position);
    witness.blame_last_move(found_);
  }

  /// True if that is a violation.
  bool judge_progress() {
    const Graph& graph = search_->graph;
    Analysis analysis = analyse(graph, space_);
    found_.worst = analysis.worst.overall;
    found_.worst_by_function = std::move(analysis.worst.by_function);
    found_.worst_recovery = found_.worst_by_function.back();
    found_.worst_by_function.pop_back();
    found_.progress = analysis.progress;
    found_.waits = analysis.waits;
    found_.cycle = {};

    Witness looping(space_, steppers_.front());
    if (analysis.progress != Progress::bounded) {
      looping.follow(graph, analysis.stem);
      looping.begin_cycle();
      looping.follow(graph, analysis.cycle);
      found_.cycle = looping.trace();
    }
    if (passes_bound(found_.worst, analysis.worst.slowest, false) ||
        passes_bound(found_.worst_recovery, analysis.worst.slowest_to_recover, true)) {
      return true;
    }
    if (analysis.progress == Progress::blocked) looping.blame_cycle(found_);
    return found_.verdict == Verdict::violation;
  }

  /// If so, that becomes the violation.
  bool passes_bound(const WorstCase& worst, unsigned slowest, bool recovering) {
    const std::uint64_t bound = engine::access_limit(space_.experiment.program(), recovering);
    if (worst.accesses.value_or(UINT64_MAX) <= bound) return false;
    const auto counted = [&](const Edge& call) {
      return (call.function == space_.recovery_function) == recovering;
    };
    Witness late(space_, steppers_.front());
    late.follow(search_->graph, path_past_bound(search_->graph, slowest, bound, counted));
    late.blame_step_bound(found_, recovering);
    return true;
  }

  void check_merges() {
    const Table<SourceLine>& merges = space_.trie.joining_merges;
    for (Id id = 0; id < merges.size(); ++id) found_.merges.insert(line_text(merges[id].payload));
    if (found_.merges.empty()) return;
    const std::uint64_t steps =
        space_.search.audit_steps + search_->graph.edges() / kTransitionsPerAuditStep;
    found_.merges_exhausted = audit_merges(space_.experiment, space_.trie, steps);
  }

  void report() {
    const Graph& graph = search_->graph;
    found_.states = graph.size();
    found_.transitions = graph.edges();
    found_.depth = search_->depth;
    found_.cut_off.assign(search_->cut_off.begin(), search_->cut_off.end());
    if (!search_->spent.empty()) found_.cut_off.insert(found_.cut_off.begin(), search_->spent);
    found_.complete =
        found_.cut_off.empty() && !search_->violation && graph.expanded() == graph.size();
    if (found_.verdict != Verdict::violation) {
      found_.verdict = found_.complete ? Verdict::ok : Verdict::unknown;
      found_.reason = found_.complete ? "every run keeps the guarantee" : found_.cut_off.front();
    }
    for (Id id = 0; space_.search.outcomes && id < graph.size(); ++id) {
      if (auto results = space_.outcome(graph.state(id)))
        found_.outcomes.insert(std::move(*results));
    }
    found_.bytes = std::max(found_.bytes, graph.bytes() + space_.bytes());
  }

  Deadline deadline_;
  Space space_;
  std::deque<Stepper> steppers_;
  std::optional<BreadthFirst> search_;
  Exploration found_;
};

}  // namespace

const char* to_string(Progress progress) {
  constexpr std::array kNames = {"bounded", "by-chance", "spins", "starves", "blocked"};
  return kNames[static_cast<unsigned>(progress)];
}

Exploration explore(const engine::Experiment& experiment, const Budget& budget,
                    const SearchOptions& options) {
  return Explorer(experiment, budget, options).run();
}

}  // namespace holdfast::sim::detail::states
