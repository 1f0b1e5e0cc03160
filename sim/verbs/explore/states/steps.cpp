/// What each step does to a state. stepper.cpp puts steps together into transitions.

#include <fmt/core.h>

#include "sim/engine/fault_plan.hpp"
#include "sim/engine/rules.hpp"
#include "sim/verbs/explore/states/stepper.hpp"

namespace holdfast::sim::detail::states {
namespace {

constexpr std::uint32_t kWidestChoice = 12;

/// The upsets that put `pattern` into each 64-bit chunk of a site that holds zeros.
void fill_site(const Sites& sites, SiteId site, Value pattern, std::vector<Upset>& upsets) {
  for (std::uint32_t bit = 0; bit < sites[site].width; bit += 64) {
    Upset upset = engine::upset_at(sites, site, bit, 64, 0);
    upset.mask &= pattern;
    if (upset.mask != 0) upsets.push_back(upset);
  }
}

/// The kept state of `process` when each of its sites is filled with `pattern(site)`.
template <class Pattern>
Id filled_kept(Space& space, unsigned process, std::vector<Upset>* told, Pattern pattern) {
  const Sites& sites = space.experiment.sites();
  std::vector<Upset> upsets;
  for (SiteId site = space.cells; site < sites.size(); ++site) {
    if (sites[site].kind != Site::Kind::kept || sites[site].process != process) continue;
    fill_site(sites, site, pattern(site), upsets);
  }
  std::vector<std::byte> kept(space.experiment.layout().kept_bytes());
  for (const Upset& upset : upsets) upset_kept(sites[upset.site], upset, kept);
  if (told != nullptr) told->insert(told->end(), upsets.begin(), upsets.end());
  return space.trie.intern_kept(kept);
}

}  // namespace

std::vector<Id> Stepper::start(std::vector<Upset>* scramble) {
  const bool ones = options_.scramble == Scramble::ones;
  now_ = {};
  now_[space_.memory_word] = space_.initial_memory;
  for (unsigned p = 0; p < space_.procs; ++p) {
    Id kept = space_.scrambled ? kNoId : 0;
    if (ones) kept = filled_kept(space_, p, scramble, [](SiteId) { return ~Value{0}; });
    now_[p] = learner_.idle(p, 0, kept);
  }
  for (SiteId cell = 0; ones && cell < space_.cells; ++cell) {
    if (scramble != nullptr) fill_site(sites_, cell, ~Value{0}, *scramble);
    store(cell, low_bits(sites_[cell].width));
  }
  now_[space_.monitor_word] = space_.monitor_states.intern(space_.monitor->start());
  p_ = identity_ = 0;
  if (options_.scramble != Scramble::none) observe(Space::Event::fault, 0);
  if (options_.flips > 0) now_[space_.flips_word] = options_.flips;
  if (options_.restart > 0) now_[space_.restarts_word] = options_.restart;
  return {now_.begin(), now_.begin() + space_.width};
}

void Stepper::call() {
  move_.edge.calls = true;
  if (node().recovering) {
    move_.edge.function = static_cast<std::uint8_t>(space_.recovery_function);
    return advance({Input::Kind::recover, join(node().index - node().struck, node().call)},
                   Pace::Act::call);
  }
  if (node().index == 0 && breaks_invariant()) return;
  settle_kept();
  const std::vector<Id>& calls = learner_.calls(node());
  const Id id = calls[choices_.choose(calls.size())];
  const Call& made = trie_.calls[id].payload;
  move_.edge.function = static_cast<std::uint8_t>(made.function);
  if (story_ != nullptr) {
    story_->steps.push_back({.kind = engine::Step::Kind::call, .process = p_, .call = made});
  }
  const Id unaware = now_[space_.monitor_word];
  observe(Space::Event::call, id);
  advance({Input::Kind::call, id}, Pace::Act::call, true);
  // A monitor that cannot strike a call is not told of one that dies before its first step.
  const Id aware = now_[space_.monitor_word];
  if (options_.restart > 0 && node().recovering &&
      space_.observe(aware, Space::Event::strike, identity_, 0) == aware) {
    now_[space_.monitor_word] = unaware;
  }
}

void Stepper::toss() {
  const Value side = choices_.choose(node().request.amount);
  const bool at_call = status_in(now_[p_]) == Status::tossing_at_call;
  move_.edge.tosses = true;
  tell(engine::Step::Kind::coin, {}, side);
  advance({Input::Kind::answer, side}, at_call ? Pace::Act::call : Pace::Act::other);
}

void Stepper::step() {
  const Node& at = node();
  const Request& request = at.request;
  if (is_open(status_in(now_[p_]))) return commit(at);
  if (request.kind == Request::Kind::delay) {
    tell(engine::Step::Kind::delay, {}, request.amount);
    return advance({}, Pace::Act::other);
  }
  ++move_.edge.statements;
  if (request.kind == Request::Kind::statement) {
    tell(engine::Step::Kind::statement);
    return advance({}, Pace::Act::statement);
  }
  ++move_.edge.accesses;
  if (at.site == kNoCell) {
    tell(request.access.is_slow() ? engine::Step::Kind::open : engine::Step::Kind::access,
         request.access);
    return end(engine::Failure::port_rule,
               trie_.texts.intern(*broken_rule(sites_, p_, request.access)));
  }
  request.access.is_slow() ? open(at) : access(at);
}

void Stepper::open(const Node& node) {
  const bool corrupted = meet_open_accesses(node).corrupts();
  space_.sharing.record(node.site, Sharing::any_change(p_));
  now_[p_] = process_word(node_in(now_[p_]), corrupted ? Status::spoiled : Status::open);
  tell(engine::Step::Kind::open, node.request.access);
  keep_pace(Pace::Act::open, {Pace::Next::Kind::step});
}

void Stepper::commit(const Node& node) {
  const Access& access = node.request.access;
  const bool corrupted = status_in(now_[p_]) == Status::spoiled;
  const Value noise = corrupted ? any_value(node.site) : 0;
  mark_settled(node.site);
  store(node.site, backends::Overlap(access).effect(0, noise, corrupted).stored);
  tell(engine::Step::Kind::commit, access, 0, noise);
  if (breaks_width(node, 0) || breaks_invariant()) return;
  advance({}, Pace::Act::statement, true);
}

void Stepper::access(const Node& node) {
  const Access& access = node.request.access;
  const bool blind = access.op == Op::write && !is_settled(now_.data(), node.site);
  if (blind) mark_settled(node.site);
  const Value old = content(node.site);
  const bool changes = backends::undisturbed(access, old).stored != old;
  space_.sharing.record(node.site,
                        blind ? Sharing::any_change(p_) : Sharing::use(p_, old, changes));

  const backends::Overlap overlap = meet_open_accesses(node);
  Value noise = 0;
  if (const Access* open = overlap.disturber()) {
    noise = open->mode == Mode::safe ? any_value(node.site)
                                     : choices_.choose(old == open->data ? 1 : 2);
  }
  const backends::Effect effect = overlap.effect(old, noise);
  if (effect.stored != old) store(node.site, effect.stored);
  tell(engine::Step::Kind::access, access, effect.answer, noise);
  if (access.op != Op::read && breaks_width(node, old)) return;
  if (has_invariants_ && breaks_invariant()) return;
  advance({Input::Kind::answer, effect.answer}, Pace::Act::statement,
          blind || changes || overlap.corrupts());
}

backends::Overlap Stepper::meet_open_accesses(const Node& node) {
  backends::Overlap overlap(node.request.access);
  for (unsigned other = 0; other < space_.procs; ++other) {
    const Status status = status_in(now_[other]);
    if (!is_open(status)) continue;
    const Node& theirs = trie_[node_in(now_[other])];
    if (theirs.site != node.site) continue;
    const bool corrupted = overlap.meet(theirs.request.access, other % space_.experiment.ports());
    if (corrupted && status == Status::open) {
      now_[other] = process_word(node_in(now_[other]), Status::spoiled);
    }
  }
  return overlap;
}

bool Stepper::breaks_width(const Node& node, Value old) {
  if (!engine::may_be_too_wide(node.request.access)) return false;
  const bool upset = options_.scramble != Scramble::none ||
                     (options_.flips > 0 && now_[space_.flips_word] < options_.flips);
  if (upset) return false;
  const auto reason = engine::too_wide(sites_[node.site], p_, node.request.access, old);
  if (reason) end(engine::Failure::port_rule, trie_.texts.intern(*reason));
  return reason.has_value();
}

bool Stepper::breaks_invariant() {
  if (!has_invariants_) return false;
  const auto reason =
      engine::broken_invariant(space_.experiment.program(), [this](Bank bank, std::uint32_t index) {
        const SiteId cell = sites_.cell_at(bank, index).value();
        // An invariant sees the order of changes, even those to a cell that nobody else uses.
        space_.sharing.record(cell, Sharing::kWatched);
        return content(cell);
      });
  if (reason) end(engine::Failure::property, trie_.texts.intern(*reason));
  return reason.has_value();
}

// Dying after a step that leaves no trace is the same as dying before it.
bool Stepper::chooses_restart(const Node& last, const Arrow& arrow, bool leaves_trace) {
  if (in_final_calls(last)) return false;
  if (!leaves_trace && (space_.search.reduce || last.idle())) return false;
  const Node& next = trie_[arrow.to];
  const bool may =
      arrow.returns || (next.end == Node::End::none && engine::may_restart(next.request));
  return may && choices_.choose(2) == 1;
}

void Stepper::restart(const Node& last, Id call, bool at_return) {
  --now_[space_.restarts_word];
  move_.edge.returns = true;
  const Id next = learner_.restarted(last, call);
  now_[p_] =
      process_word(next, trie_[next].end == Node::End::finished ? Status::finished : Status::ready);
  tell(engine::Step::Kind::restart, {}, at_return ? last.index + 1 : 0);
  if (space_.rejoining) observe(Space::Event::crash, 0);
}

void Stepper::stop_at(const Node& node) {
  if (node.end != Node::End::refused) {
    const bool violation = node.end == Node::End::violation;
    return end(violation ? engine::Failure::property : engine::Failure::none, node.text);
  }
  // It is not counted among the crashes that the options allow.
  move_.edge.returns = true;
  now_[p_] = process_word(0, Status::finished);
  observe(Space::Event::crash, 0);
}

void Stepper::advance(Input input, Pace::Act act, bool leaves_trace) {
  const Node& last = node();
  const Arrow& arrow = learner_.follow(node_in(now_[p_]), input);
  const Id call = input.kind == Input::Kind::call ? static_cast<Id>(input.value) : last.call;
  if (has_restarts(now_.data()) && chooses_restart(last, arrow, leaves_trace)) {
    return restart(last, call, arrow.returns);
  }
  const Node& next = trie_[arrow.to];
  now_[p_] = arrow.to;
  if (arrow.returns) {
    if (next.end == Node::End::finished) now_[p_] = process_word(arrow.to, Status::finished);
    const bool urgent = space_.paced && next.end != Node::End::finished &&
                        timing_.urgent_after == trie_.calls[call].payload.function;
    keep_pace(act, {urgent ? Pace::Next::Kind::urgent_call : Pace::Next::Kind::call});
    return finish_operation(last, arrow);
  }
  if (next.end != Node::End::none) return stop_at(next);
  if (next.request.kind == Request::Kind::coin) {
    // A coin takes no time, so the clocks hear of this step once it has fallen.
    const bool timed = space_.pace.kind() == Timing::Kind::timed;
    now_[p_] = process_word(
        arrow.to, timed && act == Pace::Act::call ? Status::tossing_at_call : Status::tossing);
    if (timed) return;
  }
  const bool delays = next.request.kind == Request::Kind::delay;
  keep_pace(act, delays ? Pace::Next{Pace::Next::Kind::delay, next.request.amount}
                        : Pace::Next{Pace::Next::Kind::step});
}

void Stepper::finish_operation(const Node& last, const Arrow& arrow) {
  const Value result = arrow.result;
  move_.edge.returns = true;
  if (space_.search.outcomes && !arrow.struck) {
    // An operation that takes effect and never answers breaks no property that it would keep by
    // answering, but it is another outcome.
    if (may_crash(now_.data()) && choices_.choose(2) == 1) return crash(last.index + 1);
    const Value list = space_.memories.load(now_[space_.memory_word], space_.results_at + p_);
    store(space_.results_at + p_, space_.results.intern({list, result}) + 1);
  }
  if (story_ != nullptr) {
    story_->struck = arrow.struck;
    if (!arrow.struck) story_->result = result;
  }
  observe(arrow.struck ? Space::Event::strike : Space::Event::result, result);
  if (now_[space_.monitor_word] == kNoId) end(engine::Failure::property, 0);
}

void Stepper::keep_pace(Pace::Act act, Pace::Next next) {
  if (!space_.paced) return;
  now_[space_.pace_word] = space_.pace.after(now_[space_.pace_word], p_, act, next);
}

void Stepper::crash(Value at_return) {
  now_[p_] = is_open(status_in(now_[p_])) ? process_word(node_in(now_[p_]), Status::crashed_open)
                                          : process_word(0, Status::crashed);
  tell(engine::Step::Kind::crash, {}, at_return);
  observe(Space::Event::crash, 0);
  keep_pace(Pace::Act::crash, {});
}

void Stepper::upset(SiteId site, std::uint32_t bit) {
  const Upset upset = engine::upset_at(sites_, site, bit, options_.burst, 0);
  move_.edge.fault = true;
  --now_[space_.flips_word];
  if (site < space_.cells) {
    store(site, content(site) ^ upset.mask);
  } else {
    settle_kept();
    const Input input{Input::Kind::upset, join(site, bit)};
    now_[p_] = process_word(learner_.follow(node_in(now_[p_]), input).to, status_in(now_[p_]));
    if (node().end == Node::End::unknown) end(engine::Failure::none, node().text);
  }
  if (story_ != nullptr)
    story_->steps.push_back({.kind = engine::Step::Kind::upset, .upset = upset});
  observe(Space::Event::fault, 0);
}

void Stepper::end(engine::Failure failure, Id text) {
  move_.failure = failure;
  move_.ends = true;
  move_.text = text;
  stalled_ |= failure == engine::Failure::none;
}

bool Stepper::is_settled(const Id* state, SiteId cell) const {
  if (!space_.scrambled) return true;
  const Value marks =
      space_.memories.load(state[space_.memory_word], space_.settled_at + cell / 64);
  return (marks >> cell % 64 & 1) != 0;
}

void Stepper::mark_settled(SiteId cell) {
  if (is_settled(now_.data(), cell)) return;
  const std::uint32_t at = space_.settled_at + cell / 64;
  store(at, space_.memories.load(now_[space_.memory_word], at) | Value{1} << cell % 64);
}

Value Stepper::content(SiteId cell) {
  if (!is_settled(now_.data(), cell)) {
    mark_settled(cell);
    const Value value = any_value(cell);
    store(cell, value);
    if (story_ != nullptr) fill_site(sites_, cell, value, story_->scramble);
  }
  return space_.memories.load(now_[space_.memory_word], cell);
}

void Stepper::store(std::uint32_t position, Value value) {
  now_[space_.memory_word] = space_.memories.store(now_[space_.memory_word], position, value);
}

void Stepper::settle_kept() {
  if (!space_.scrambled || !node().idle() || node().text != kNoId) return;
  const Id kept = filled_kept(space_, p_, story_ != nullptr ? &story_->scramble : nullptr,
                              [this](SiteId site) { return any_value(site); });
  now_[p_] = learner_.idle(p_, 0, kept);
}

Value Stepper::any_value(SiteId site) {
  const std::uint32_t width = sites_[site].width;
  if (width <= kWidestChoice) return choices_.choose(Value{1} << width);
  move_.text = trie_.texts.intern(fmt::format(
      "'{}' can hold anything, and of its {} bits only the extreme values were tried (all are, up "
      "to {} bits)",
      sites_[site].name, width, kWidestChoice));
  const Value ones = low_bits(width);
  const std::array<Value, 5> extremes = {0, 1, ones / 2 + 1, ones - 1, ones};
  return extremes[choices_.choose(extremes.size())];
}

void Stepper::observe(Space::Event event, Value value) {
  now_[space_.monitor_word] = space_.observe(now_[space_.monitor_word], event, identity_, value);
}

void Stepper::tell(engine::Step::Kind kind, const Access& access, Value value, Value noise) {
  if (story_ != nullptr) story_->steps.push_back({kind, p_, {}, access, value, noise});
}

}  // namespace holdfast::sim::detail::states
