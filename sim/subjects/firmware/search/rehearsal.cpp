#include "sim/subjects/firmware/search/rehearsal.hpp"

#include <algorithm>
#include <map>

#include "sim/base/budget.hpp"
#include "sim/subjects/firmware/search/story.hpp"
#include "sim/subjects/firmware/waits.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr std::uint64_t kLongestTurn = 50'000'000;
/// Of cores that run on: how long one may leave the block as it is before the next has its turn,
constexpr unsigned kIdleEvents = 8;
/// and how much they may add.
constexpr std::uint64_t kMostInstructionsToRunOn = 200'000;
constexpr std::uint64_t kLongestIdleTurn = 5'000;
constexpr std::size_t kInstructionsOfWait = 4'000;
constexpr unsigned kMostShrinkingTries = 300;

class Stage {
 public:
  Stage(const SearchScope& scope, bool tells)
      : map_(scope.map), block_(scope.map), judge_(scope.map, scope.model) {
    for (unsigned core = 0; core < map_.hardware().cores; ++core) cores_.push_back({{map_, core}});
    if (tells) story_.emplace(map_);
  }

  bool has_failed() const { return !judge_.failure().empty(); }

  void play(const Turn& turn, std::uint64_t most_instructions = kLongestTurn) {
    if (!runs(turn.core)) return;
    played_.turns.push_back(turn);
    Core& core = cores_[turn.core];
    if (turn.kind == Turn::Kind::event || turn.kind == Turn::Kind::unstable) {
      // A core that only waits, and reads nothing shared, comes to no event.
      for (std::uint64_t made = 0; made < most_instructions; made += kInstructionsOfWait) {
        const std::vector<Executed> executed = run_to_event(turn.core, kInstructionsOfWait);
        if (executed.size() < kInstructionsOfWait || only_waits(map_, turn.core, executed)) break;
      }
      if (!runs(turn.core) || !core.model.next().is_event()) {
        if (runs(turn.core)) played_.turns.pop_back();
        return;
      }
      step(turn.core, turn.kind == Turn::Kind::unstable ? std::optional(turn.value) : std::nullopt);
      return;
    }
    run_to_event(turn.core, std::min(turn.value, most_instructions));
    if (!runs(turn.core)) return;
    const bool interrupts = turn.kind == Turn::Kind::interrupt;
    if (interrupts && !core.model.takes_interrupt()) return;
    if (turn.kind == Turn::Kind::stop && !core.model.in_main()) return;
    if (interrupts) {
      if (story_) story_->add_interrupt(turn.core, core.model.pc(), judge_);
      cues_[core.latest_cue].interrupts.push_back(core.instructions);
      return core.model.interrupt();
    }
    const bool resets = turn.kind == Turn::Kind::reset;
    if (story_) story_->add_fault(turn.core, core.model.pc(), judge_, resets);
    cues_.push_back({resets ? Cue::Kind::reset : Cue::Kind::stop, turn.core});
    if (!resets) return judge_.stop(turn.core, time_);
    judge_.reset(turn.core, time_);
    core.model.reset();
    core.instructions = core.accesses = 0;
  }

  /// Returns how many of all the turns it has taken to come to the block's present content.
  std::size_t run_on() {
    const std::uint64_t end = time_ + kMostInstructionsToRunOn;
    std::size_t useful = played_.turns.size();
    unsigned core = played_.turns.empty() ? 0 : played_.turns.back().core;
    for (unsigned idle_cores = 0; !has_failed() && time_ < end && idle_cores < 2 * cores_.size();
         ++idle_cores) {
      for (unsigned idle = 0; idle < kIdleEvents && runs(core) && !has_failed() && time_ < end;
           ++idle) {
        const Id before = content_;
        play({Turn::Kind::event, core}, std::min(end - time_, kLongestIdleTurn));
        if (content_ == before && runs(core)) continue;
        idle = idle_cores = 0;
        useful = played_.turns.size();
      }
      core = (core + 1) % static_cast<unsigned>(cores_.size());
    }
    return useful;
  }

  /// Blames the first core that is left, if all that are only wait, or if that `is_known`.
  void find_wait(bool is_known, std::size_t turns_to_keep) {
    if (has_failed()) return;
    const Id before = content_;
    std::map<unsigned, std::string> waits;
    for (unsigned core = 0; core < cores_.size(); ++core) {
      if (!runs(core)) continue;
      std::vector<Executed> executed;
      bool may_be_interrupted = false;
      while (executed.size() < kInstructionsOfWait && runs(core)) {
        executed.push_back(step(core));
        may_be_interrupted |= cores_[core].model.takes_interrupt();
      }
      if (!is_known && (!runs(core) || may_be_interrupted || !only_waits(map_, core, executed)))
        return;
      if (runs(core)) waits[core] = describe_wait(map_, core, executed);
    }
    if (waits.empty() || (!is_known && content_ != before)) return;
    judge_.blame_wait(waits.begin()->first, waits.begin()->second);
    played_.turns.resize(turns_to_keep);
    for (const auto& [core, wait] : waits) {
      if (story_) story_->add_wait(core, cores_[core].model.pc(), judge_, wait);
    }
  }

  /// Of what follows, only a wait is told, and nothing is played on the RTL.
  void end_turns() {
    has_ended_ = true;
    played_.cues = cues_;
  }

  Rehearsal conclude() && {
    if (story_) played_.story = std::move(*story_).lines();
    played_.outcome = std::move(judge_).conclude(time_);
    played_.outcome.run.history.clocked = false;
    return std::move(played_);
  }

 private:
  struct Core {
    CoreModel model;
    std::uint64_t instructions = 0;
    std::uint64_t accesses = 0;
    std::size_t latest_cue = 0;
    bool had_timer = false;
  };

  bool runs(unsigned core) const { return judge_.core(core).state == CoreResult::State::running; }

  std::vector<Executed> run_to_event(unsigned core, std::uint64_t most) {
    std::vector<Executed> executed;
    for (; most > 0 && runs(core) && !cores_[core].model.next().is_event(); --most) {
      if (executed.size() == kInstructionsOfWait) executed.clear();
      executed.push_back(step(core));
    }
    return executed;
  }

  /// Gives the cell another value, here and on the RTL, after all that has been played.
  void set_cell(unsigned core, const Request& request, Value value) {
    const Access& access = request.access;
    const Value differing = block_.content(content_, request) ^ value;
    content_ = block_.with_content(content_, request, value);
    Cue cue{.core = core};
    for (unsigned bit = 0; bit < (access.bank == Bank::word ? 64U : access.width); ++bit) {
      if ((differing >> bit & 1) == 0) continue;
      cue.flips.push_back({.bank = access.bank,
                           .row = row_of_cell(access.bank, access.index, map_.hardware().cores),
                           .bit = bit});
    }
    cues_.push_back(cue);
  }

  void extend_cue(unsigned number) {
    Core& core = cores_[number];
    if (core.instructions == 1 || core.latest_cue + 1 != cues_.size()) {
      core.latest_cue = cues_.size();
      cues_.push_back({.core = number});
    }
    cues_.back().instructions = core.instructions;
    cues_.back().accesses = core.accesses;
  }

  Executed step(unsigned number, std::optional<Value> unstable = {}) {
    Core& core = cores_[number];
    const CoreModel::Next next = core.model.next();
    const bool store = next.instruction.stores();
    const std::optional<Request> request = core.model.request();
    if (!request || next.place.kind != Place::Kind::cell) unstable.reset();
    const Value old = unstable ? block_.content(content_, *request) : 0;
    if (unstable && !store) set_cell(number, *request, *unstable);
    Answer answer = request ? block_.serve(content_, *request) : Answer{};
    if (unstable && !store) answer = {*unstable};
    const Executed executed = core.model.step(answer);
    ++core.instructions;
    core.accesses += next.instruction.accesses() ? 1U : 0U;
    extend_cue(number);
    if (unstable) set_cell(number, *request, store ? *unstable : old);

    Probe probe{Probe::kRetire, executed.pc, executed.address,
                executed.data,  executed.pc, executed.result};
    if (next.instruction.accesses()) {
      probe.events |= Probe::kAccess | (store ? Probe::kStore : 0U) |
                      (next.place.kind == Place::Kind::nowhere ? Probe::kBusError : 0U);
    }
    if (next.traps) probe.events = Probe::kTrap;
    if (executed.pc >= map_.hardware().sizes[Size::ram_bytes])
      probe = {Probe::kBusError, executed.pc, executed.pc};
    judge_.watch(number, probe, time_++, core.model);
    if (story_ && !has_ended_) {
      if (request)
        story_->add_access(number, executed, *request, answer.value, unstable.has_value(), judge_);
      story_->add_mark(number, next, judge_);
      core.had_timer |= core.model.has_timer();
      if (core.had_timer) story_->add_private(number, executed, judge_);
    }
    return executed;
  }

  const MemoryMap& map_;
  std::deque<Core> cores_;
  Block block_;
  Id content_ = 0;
  Judge judge_;
  std::optional<Story> story_;
  std::vector<Cue> cues_;
  Rehearsal played_;
  std::uint64_t time_ = 0;
  bool has_ended_ = false;
};

/// What makes turns hard to follow, the worst first.
std::pair<std::size_t, std::size_t> length_of(const Turns& turns) {
  std::size_t changes = 0;
  for (std::size_t i = 0; i < turns.size(); ++i) {
    changes += turns[i].kind != Turn::Kind::event || (i > 0 && turns[i].core != turns[i - 1].core)
                   ? 1U
                   : 0U;
  }
  return {changes, turns.size()};
}

}  // namespace

Rehearsal rehearse(const SearchScope& scope, const Turns& turns, Rehearsal::Ending ending,
                   bool tells) {
  Stage stage(scope, tells);
  for (auto turn = turns.begin(); turn != turns.end() && !stage.has_failed() && !must_stop();
       ++turn)
    stage.play(*turn);
  stage.end_turns();
  if (ending != Rehearsal::Ending::none) {
    const std::size_t useful = stage.run_on();
    const bool is_known = ending == Rehearsal::Ending::waits;
    stage.find_wait(is_known, is_known ? turns.size() : useful);
  }
  return std::move(stage).conclude();
}

Turns shrink(const SearchScope& scope, const Turns& turns) {
  using Ending = Rehearsal::Ending;
  Rehearsal first = rehearse(scope, turns, Ending::none, false);
  if (first.outcome.failure.empty()) first = rehearse(scope, turns, Ending::runs_on, false);
  if (first.outcome.failure.empty()) return turns;
  Turns best = first.outcome.failure == "blocked" ? turns : first.turns;
  unsigned tries = 0;
  // A wrong history stays wrong, so it needs nothing after its turns.
  const Ending ending = first.outcome.failure == "history" ? Ending::none : Ending::runs_on;
  for (std::size_t span = best.size() / 2; span > 0;) {
    const auto length_before = length_of(best);
    for (std::size_t end = best.size(); end >= span && tries < kMostShrinkingTries && !must_stop();
         ++tries) {
      Turns fewer = best;
      const auto last = fewer.begin() + static_cast<std::ptrdiff_t>(end);
      fewer.erase(last - static_cast<std::ptrdiff_t>(span), last);
      Rehearsal tried = rehearse(scope, fewer, ending, false);
      if (tried.outcome.failure == first.outcome.failure &&
          length_of(tried.turns) < length_of(best)) {
        best = std::move(tried.turns);
      }
      end = std::min(end - span, best.size());
    }
    // The cores have run on in place of what was taken out, and some of that may be needless too.
    if (span > 1 || length_of(best) == length_before) span /= 2;
  }
  return best;
}

}  // namespace holdfast::sim::detail::firmware
