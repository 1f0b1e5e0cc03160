#include "sim/subjects/firmware/search/soc_states.hpp"

#include <algorithm>

#include "sim/backends/overlap.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

// A core's number is that of its state, with these flags.
constexpr Id kOpen = 1U << 30, kSpoiled = 1U << 31, kStopped = 1U << 29;
// The faults' number is the sum of these.
constexpr Id kOneRestart = 1U << 8, kOneCrash = 1;
/// A move takes in at most this many further ones of its core, between which nothing can happen.
constexpr unsigned kMostMerged = 8;

using Input = CoreStates::Input;

bool is_same_cell(const Request& a, const Request& b) {
  return a.place.kind == b.place.kind && a.access.bank == b.access.bank &&
         a.access.index == b.access.index;
}

}  // namespace

SocStates::SocStates(const SearchScope& scope, Lessons& lessons)
    : scope_(scope), block_(scope.map) {
  for (unsigned core = 0; core < scope.map.hardware().cores; ++core)
    cores_.emplace_back(scope, core, lessons);
  if (scope.model == nullptr) return;
  monitor_ = scope.model->monitor(cores() * (scope.restarts + 1));
  first_monitor_state_ = monitor_states_.intern(monitor_->start());
}

SocStates::State SocStates::start() const {
  State state{};
  state[cores() + 1] = first_monitor_state_;
  return state;
}

std::size_t SocStates::bytes() const {
  std::size_t sum = block_.bytes() + monitor_states_.bytes() + monitor_moves_.bytes();
  for (const CoreStates& core : cores_) sum += core.bytes();
  return sum;
}

const CoreStates::State& SocStates::core_in(const State& state, unsigned core) const {
  return cores_[core][state[core] & (kStopped - 1)];
}

bool SocStates::runs(const State& state, unsigned core) const {
  return state[core] != kStopped && core_in(state, core).state == CoreModel::State::running;
}

bool SocStates::is_at_bound(const State& state) const {
  for (unsigned core = 0; core < cores(); ++core) {
    if (core_in(state, core).is_at_bound) return true;
  }
  return false;
}

bool SocStates::has_faults_left(const State& state) const {
  return state[cores() + 2] != scope_.restarts * kOneRestart + scope_.crashes * kOneCrash;
}

void SocStates::expand(const State& state, std::vector<Move>& moves) {
  moves.clear();
  // What no other core can see may as well be done first. But a core that the bound leaves waiting
  // for an interrupt must not keep the others from their turns.
  const auto goes_first = [&](unsigned core) {
    return runs(state, core) && !core_in(state, core).is_visible &&
           !core_in(state, core).is_at_bound;
  };
  unsigned hidden = 0;
  while (hidden < cores() && !goes_first(hidden)) ++hidden;
  const Id faults = state[cores() + 2];
  for (unsigned core = 0; core < cores(); ++core) {
    if (!runs(state, core) || (hidden < cores() && core != hidden)) continue;
    add_runs(state, core, moves);
    if ((state[core] & kOpen) != 0) continue;
    const CoreStates::State& own = core_in(state, core);
    if (own.takes_interrupt) add(state, {.kind = Move::Kind::interrupt, .core = core}, moves);
    if (faults / kOneRestart < scope_.restarts)
      add(state, {.kind = Move::Kind::reset, .core = core}, moves);
    // All cores wait for core 0's start-up, so a stop there would fail every firmware. A stop just
    // before a call is tried too, and leaves the model less freedom.
    if (faults % kOneRestart < scope_.crashes && own.in_main && !(monitor_ && own.defers_call))
      add(state, {.kind = Move::Kind::stop, .core = core}, moves);
  }
}

void SocStates::add(const State& state, Move move, std::vector<Move>& moves) {
  make(state, move);
  moves.push_back(move);
}

void SocStates::add_runs(const State& state, unsigned core, std::vector<Move>& moves) {
  const std::optional<Request>& request = core_in(state, core).request;
  if (!request) return add(state, {.core = core}, moves);
  const Access& access = request->access;
  if (access.is_slow() && (state[core] & kOpen) == 0)
    return add(state, {.kind = Move::Kind::open, .core = core}, moves);

  backends::Overlap overlap(access);
  for (unsigned other = 0; other < cores(); ++other) {
    if (other == core || (state[other] & kOpen) == 0) continue;
    const Request& open = *core_in(state, other).request;
    if (is_same_cell(open, *request)) overlap.meet(open.access, other);
  }
  const bool spoiled = (state[core] & kSpoiled) != 0;
  if (overlap.disturber() == nullptr && !spoiled) return add(state, {.core = core}, moves);

  const Access& write = spoiled ? access : *overlap.disturber();
  samples_words_ |= write.bank == Bank::word && write.mode == Mode::safe;
  const Value old = block_.content(block_of(state), *request);
  std::vector<Value> tried;
  for (const Value noise : {old, write.data, Value{0}, Value{1}, Value{2}, ~Value{0}}) {
    const backends::Effect effect = overlap.effect(old, noise, spoiled);
    const Value value = spoiled ? effect.stored : effect.answer;
    if (std::find(tried.begin(), tried.end(), value) != tried.end()) continue;
    tried.push_back(value);
    add(state, {.core = core, .unstable = value}, moves);
  }
}

Answer SocStates::access(Move& move, const Request& request) {
  for (unsigned other = 0; other < cores(); ++other) {
    if (other == move.core || (move.to[other] & kOpen) == 0) continue;
    const Request& open = *core_in(move.to, other).request;
    if (!is_same_cell(open, request) || !backends::spoils(request.access, open.access)) continue;
    move.to[other] |= kSpoiled;
    if (move.kind == Move::Kind::open) move.to[move.core] |= kSpoiled;
  }
  if (move.kind == Move::Kind::open) return {};
  Id& block = move.to[cores()];
  if (!move.unstable) return block_.serve(block, request);
  if (!request.access.is_slow()) return {*move.unstable};
  block = block_.with_content(block, request, *move.unstable);
  return {};
}

void SocStates::observe(Move& move, const Mark& mark) {
  move.returns |= mark.kind == Mark::Kind::answer;
  if (!monitor_ || move.fails) return;
  Id& state = move.to[cores() + 1];
  // A mark lives as long as the move of its core, and never moves.
  state = monitor_moves_.memo({state, reinterpret_cast<std::uintptr_t>(&mark)}, [&] {
    const std::string& before = monitor_states_[state];
    const std::optional<Monitor::State> after =
        mark.kind == Mark::Kind::call     ? monitor_->on_call(before, mark.process, mark.call)
        : mark.kind == Mark::Kind::answer ? monitor_->on_return(before, mark.process, mark.result)
        : mark.kind == Mark::Kind::strike ? monitor_->on_strike(before, mark.process)
                                          : monitor_->on_crash(before, mark.process);
    return after ? monitor_states_.intern(*after) : kNoId;
  });
  move.fails = state == kNoId;
}

void SocStates::make(const State& state, Move& move, CoreMoves* made) {
  move.to = state;
  Id& own = move.to[move.core];
  if (move.is_fault())
    move.to[cores() + 2] += move.kind == Move::Kind::reset ? kOneRestart : kOneCrash;
  if (move.kind == Move::Kind::stop) {
    own = kStopped;
    return;
  }
  Input input = move.kind == Move::Kind::reset       ? Input::reset
                : move.kind == Move::Kind::interrupt ? Input::interrupt
                                                     : Input::run;
  const std::optional<Request>& request = core_in(state, move.core).request;
  Answer answer = input == Input::run && request ? access(move, *request) : Answer{};
  if (move.kind == Move::Kind::open) {
    own |= kOpen;
    return;
  }

  CoreStates& core = cores_[move.core];
  own &= kStopped - 1;
  for (unsigned merged = 0; merged <= kMostMerged; ++merged) {
    const CoreStates::Move& step =
        core.move(own, std::exchange(input, Input::run), std::exchange(answer, {}));
    own = step.to;
    for (const Mark& mark : step.marks) observe(move, mark);
    const CoreStates::State& now = core[own];
    if (made != nullptr) made->emplace_back(&step, now.defers_call);
    move.fails |= now.state == CoreModel::State::failed;
    if (move.fails || now.state != CoreModel::State::running || now.is_visible ||
        now.takes_interrupt || has_faults_left(move.to)) {
      break;
    }
  }
}

/// A core's turns are written down as late as can be: it runs no further than it has to.
Turns SocStates::turns_of(const std::vector<Move>& moves) {
  Turns turns;
  std::vector<Turns> waiting(cores());
  std::vector<Value> tails(cores());
  State state = start();
  for (Move move : moves) {
    const unsigned core = move.core;
    Turns& own = waiting[core];
    const auto write_down = [&] {
      turns.insert(turns.end(), own.begin(), own.end());
      own.clear();
    };
    CoreMoves made;
    move.fails = false;
    make(state, move, &made);
    if (move.kind == Move::Kind::interrupt)
      own.push_back({Turn::Kind::interrupt, core, std::exchange(tails[core], 0)});
    if (move.is_fault()) {
      own.push_back({move.kind == Move::Kind::reset ? Turn::Kind::reset : Turn::Kind::stop, core,
                     std::exchange(tails[core], 0)});
      write_down();
    }
    for (const auto& [step, defers_call] : made) {
      for (std::uint32_t event = 1; event <= step->events; ++event) {
        const std::optional<Value> unstable = std::exchange(move.unstable, std::nullopt);
        own.push_back(
            {unstable ? Turn::Kind::unstable : Turn::Kind::event, core, unstable.value_or(0)});
        if (event < step->events || !defers_call) write_down();
      }
      tails[core] = step->tail + (step->events == 0 ? tails[core] : 0);
    }
    state = move.to;
    if (move.fails && core_in(state, core).state == CoreModel::State::failed) {
      own.push_back({Turn::Kind::event, core});
      write_down();
    }
  }
  for (unsigned core = 0; core < cores(); ++core) {
    const auto is_interrupt = [](const Turn& turn) { return turn.kind == Turn::Kind::interrupt; };
    // A core that is left waiting may do so only because of these.
    if (!moves.empty() && !moves.back().fails && state[core] != kStopped &&
        std::any_of(waiting[core].begin(), waiting[core].end(), is_interrupt)) {
      turns.insert(turns.end(), waiting[core].begin(), waiting[core].end());
    }
  }
  return turns;
}

}  // namespace holdfast::sim::detail::firmware
