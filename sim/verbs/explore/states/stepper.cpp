/// Which transitions a state has. steps.cpp has what each step of one does.

#include "sim/verbs/explore/states/stepper.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/backends/cell_semantics.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::states {
namespace {

constexpr unsigned kLongestMove = 250;  // An edge counts its steps in a byte.
constexpr std::size_t kMostWays = 1U << 16;

/// Running ahead alone must be a real run, or the code would be fed answers that it cannot get.
bool may_run_ahead(const Space& space) { return !space.paced && !space.scrambled; }

}  // namespace

Stepper::Stepper(Space& space)
    : space_(space),
      trie_(space.trie),
      sites_(space.experiment.sites()),
      options_(space.experiment.options()),
      timing_(space.experiment.program().timing),
      ops_(space.experiment.ops()),
      has_invariants_(!space.experiment.program().invariants.empty()),
      learner_(
          space.experiment, space.trie, space.search.forever,
          may_run_ahead(space) ? [this](SiteId cell) { return content(cell); } : Learner::Peek()) {}

void Stepper::expand(const Id* state, unsigned actor, Moves& out) {
  // A coin falls at once, as in a run. That also lets the schedule know every coin that it can.
  for (unsigned p = 0; p < space_.procs; ++p) {
    if (!is_tossing(status_in(state[p]))) continue;
    if (actor == p || actor == kEveryone) each_way(state, p, out, [this] { run(); });
    return;
  }
  if (actor < kFaults) return expand_process(state, actor, out);
  if (actor == kEveryone) {
    if (expand_unnoticed(state, out)) return;
    for (unsigned p = 0; p < space_.procs; ++p) expand_process(state, p, out);
  }
  expand_faults(state, out);
}

// Another's step can make a waiting one commute, by sticking its bit, say. It then goes first. The
// move ends at a step that does not commute, so such moves form no cycle that would shut others
// out.
bool Stepper::expand_unnoticed(const Id* state, Moves& out) {
  if (space_.paced || !merges(state)) return false;
  for (unsigned p = 0; p < space_.procs; ++p) {
    if (status_in(state[p]) != Status::ready || !commutes(state, p)) continue;
    const std::size_t before = out.list.size();
    stalled_ = false;
    expand_process(state, p, out);
    if (!stalled_) return true;
    out.truncate(before, space_.width);
  }
  return false;
}

void Stepper::expand_process(const Id* state, unsigned p, Moves& out) {
  if (is_gone(status_in(state[p])) || awaits_final_turn(state, p)) return;
  if (space_.paced && !space_.pace.may_step(state[space_.pace_word], p)) return;
  if (!out.telling && sees_only_memory(state)) return expand_by_memo(state, p, out);
  each_way(state, p, out, [this] { run(); });
}

// Final calls begin when all other calls are over, and go by process from the lowest.
bool Stepper::awaits_final_turn(const Id* state, unsigned p) const {
  if (space_.experiment.program().final_calls.empty()) return false;
  if (!in_final_calls(trie_[node_in(state[p])])) return false;
  for (unsigned other = 0; other < space_.procs; ++other) {
    if (other == p || is_gone(status_in(state[other]))) continue;
    if (other < p || !in_final_calls(trie_[node_in(state[other])])) return true;
  }
  return false;
}

bool Stepper::sees_only_memory(const Id* state) const {
  return !space_.paced && options_.flips == 0 && !has_restarts(state) && !space_.search.outcomes &&
         std::none_of(state, state + space_.procs,
                      [](Id word) { return is_open(status_in(word)); });
}

void Stepper::expand_by_memo(const Id* state, unsigned p, Moves& out) {
  const auto view_in = [&](const Id* words) {
    return View{words[p], words[space_.memory_word], words[space_.monitor_word]};
  };
  const View before = view_in(state);
  Memo& memo = memos_[fold(join(before[0], before[1]) * 31, before[2]) % kMemos];
  if (memo.assumption == space_.sharing.assumption() && memo.before == before) {
    out.list.push_back(memo.move);
    Id* next = &*out.states.insert(out.states.end(), state, state + space_.width);
    next[p] = memo.after[0];
    next[space_.memory_word] = memo.after[1];
    next[space_.monitor_word] = memo.after[2];
    stalled_ |= memo.stalled;
    return;
  }
  const std::size_t moves = out.list.size();
  const bool was_stalled = std::exchange(stalled_, false);
  each_way(state, p, out, [this] { run(); });
  if (out.list.size() == moves + 1) {
    memo = {before, view_in(now_.data()), move_, space_.sharing.assumption(), stalled_};
  }
  stalled_ |= was_stalled;
}

void Stepper::expand_faults(const Id* state, Moves& out) {
  for (unsigned p = 0; p < space_.procs && may_crash(state); ++p) {
    if (is_gone(status_in(state[p])) || in_final_calls(trie_[node_in(state[p])])) continue;
    if (space_.paced && !space_.pace.may_crash(state[space_.pace_word], p)) continue;
    each_way(state, p, out, [this] {
      move_.edge.fault = true;
      crash(0);
    });
  }
  if (options_.flips == 0 || state[space_.flips_word] == 0) return;
  if (std::all_of(state, state + space_.procs, [](Id word) { return is_gone(status_in(word)); })) {
    return;
  }
  for (const SiteId id : space_.targets) {
    const Site& site = sites_[id];
    if (site.kind == Site::Kind::kept) {
      const Node& owner = trie_[node_in(state[site.process])];
      if (is_gone(status_in(state[site.process])) || (owner.recovering && owner.idle())) continue;
    }
    each_way(state, site.process, out,
             [&] { upset(id, static_cast<std::uint32_t>(choices_.choose(site.width))); });
  }
}

template <class Act>
void Stepper::each_way(const Id* state, unsigned p, Moves& out, Act act) {
  p_ = p;
  identity_ = space_.rejoining ? space_.identity(trie_[node_in(state[p])]) : p;
  std::size_t ways = 0;
  do {
    if (++ways > kMostWays) {
      choices_.restart();
      if (out.list.back().failure != engine::Failure::none) return;
      out.list.back().text = trie_.texts.intern(
          fmt::format("one step can go more than {} ways", with_commas(kMostWays)));
      return;
    }
    std::copy_n(state, space_.width, now_.begin());
    move_ = {};
    move_.edge.process = p & 15;
    story_ = out.telling ? &out.stories.emplace_back() : nullptr;
    act();
    out.list.push_back(move_);
    out.states.insert(out.states.end(), now_.begin(), now_.begin() + space_.width);
  } while (choices_.advance());
}

void Stepper::run() {
  const bool merging = merges(now_.data());
  bool noticed = true;
  if (is_tossing(status_in(now_[p_]))) {
    toss();
    if (space_.paced) return;
  } else if (node().idle()) {
    call();
    noticed = false;
    // As in a run, a timed call comes with its first access: a lock counts bypasses from there.
    const bool under_way = !move_.ends && !move_.edge.returns;
    if (timing_.kind == Timing::Kind::timed && under_way &&
        node().request.kind == Request::Kind::access) {
      step();
      noticed = true;
    }
  } else {
    step();
  }

  std::array<Id, kLongestMove> trail;
  for (unsigned length = 0; merging; ++length) {
    if (move_.ends || move_.edge.returns || is_tossing(status_in(now_[p_]))) return;
    bool free = false;
    if (!space_.paced) {
      free = commutes(now_.data(), p_);
    } else if (space_.pace.holds_processor(now_[space_.pace_word], p_)) {
      free = timing_.processors == 1 || commutes(now_.data(), p_);
    }
    if (!free && std::exchange(noticed, true)) return;
    if (length == kLongestMove ||
        std::find(trail.begin(), trail.begin() + length, now_[p_]) != trail.begin() + length) {
      stalled_ = true;
      return;
    }
    trail[length] = now_[p_];
    step();
  }
}

// While an upset may still come, no cell is safe from it. Under a time bound every step lets time
// pass, which others can notice.
bool Stepper::merges(const Id* state) const {
  return space_.search.reduce && space_.pace.kind() != Timing::Kind::timed &&
         (options_.flips == 0 || state[space_.flips_word] == 0);
}

bool Stepper::may_crash(const Id* state) const {
  if (options_.crash == 0) return false;
  return std::count_if(state, state + space_.procs, [](Id word) {
           return status_in(word) == Status::crashed || status_in(word) == Status::crashed_open;
         }) < options_.crash;
}

bool Stepper::commutes(const Id* state, unsigned p) const {
  const Node& next = trie_[node_in(state[p])];
  if (next.request.kind != Request::Kind::access) return !next.idle();
  const Access& access = next.request.access;
  if (next.site == kNoCell) return false;
  if (access.is_slow()) return space_.sharing.commutes(next.site, Sharing::any_change(p));
  if (!space_.sharing.may_commute(next.site, p) || !is_settled(state, next.site)) return false;
  const Value old = space_.memories.load(state[space_.memory_word], next.site);
  return space_.sharing.commutes(
      next.site, Sharing::use(p, old, backends::undisturbed(access, old).stored != old));
}

}  // namespace holdfast::sim::detail::states
