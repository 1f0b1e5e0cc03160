#include "sim/engine/machine.hpp"

#include <fmt/core.h>

namespace holdfast::sim::detail::engine {
namespace {

// Far past the fabric's worst latency.
constexpr std::uint64_t kBusPatience = 4096;

/// The access that puts a value into a cell which holds zero.
Access loading_access(const InitialValue& initial) {
  Access access{
      .bank = initial.bank, .op = Op::write, .index = initial.index, .data = initial.value};
  if (initial.bank == Bank::safe) access.mode = Mode::safe;
  if (initial.bank == Bank::rmw)
    access.op = Op::rmw;  // The low bits of a table say what 0 becomes.
  if (initial.bank == Bank::sticky) {
    access.op = Op::jam;
    access.data &= 1;
  }
  return access;
}

}  // namespace

Machine::Machine(const Experiment& experiment, Backend backend, const RunSetup& recording)
    : experiment_(experiment),
      recording_(recording),
      device_(backends::make_device({backend, experiment.options().protect,
                                     experiment.options().scoreboard, experiment.ports(),
                                     &experiment.sites(), recording.wave})),
      referee_(experiment, &view_.cycle) {
  for (unsigned p = 0; p < experiment.procs(); ++p) slots_[p].port = p % experiment.ports();
}

void Machine::start(const FaultPlan& plan) {
  device_->reset();
  view_ = {};
  view_.procs = experiment_.procs();
  referee_.start(plan);
  view_.live = view_.ready = referee_.live();
  unsettled_.clear();
  touched_.assign(experiment_.sites().size(), false);
  noise_key_ = ~plan.seed;
  last_activity_ = 0;
  busy_ports_ = tossing_ = 0;

  if (experiment_.options().scramble == Scramble::none) {
    for (const InitialValue& initial : experiment_.program().initial) load(initial);
  } else {
    if (!recording_.wave.empty()) device_->announce("scrambled start");
    for (const Upset& upset : plan.scramble) strike(upset, true);
    // What a scrambled fabric does by itself is part of the arbitrary start.
    while (view_.cycle < backends::settle_cycles() && running()) tick(0);
  }
  for (schedule::ProcessView& process : view_.process) process.since = view_.cycle;
}

// Through the bus, as firmware would, so that every copy and any check bits are right.
void Machine::load(const InitialValue& initial) {
  if (initial.value == 0) return;
  const unsigned port = initial.bank == Bank::safe ? SafeBit{initial.index}.writer() : 0;
  device_->issue(port, loading_access(initial));
  for (backends::Tick happened; happened.answered == 0 && !ended(); ++view_.cycle) {
    happened = clock(0);
    if (happened.opened != 0) device_->finish(port);
  }
}

void Machine::call(unsigned p, const Call& call) {
  slots_[p].issued = view_.process[p].since = view_.cycle;
  view_.process[p].call = call;
  referee_.call(p, call);
  if (recording_.steps) {
    record({.kind = Step::Kind::call, .process = p, .call = call, .issued = view_.cycle});
  }
  take_request(p);
}

void Machine::release(unsigned p) {
  Slot& slot = slots_[p];
  const Request& request = view_.process[p].request;
  slot.issued = view_.cycle;
  if (!recording_.wave.empty()) label(p);
  if (request.kind == Request::Kind::access) {
    issue(p);
    if (ended()) return;
  } else if (request.kind == Request::Kind::commit) {
    device_->finish(slot.port);
  } else {
    const bool is_delay = request.kind == Request::Kind::delay;
    on_step(p, is_delay ? Step::Kind::delay : Step::Kind::statement, request.amount, 0);
    referee_.resume(p, 0);
    return take_request(p);
  }
  view_.ready &= ~only(p);
  view_.busy |= only(p);
  busy_ports_ |= only(slot.port);
  last_activity_ = view_.cycle;
}

void Machine::label(unsigned p) {
  const std::string call = describe(referee_.run().history.functions, view_.process[p].call);
  device_->label(slots_[p].port, fmt::format("p{} {}", p, call));
}

void Machine::issue(unsigned p) {
  const Access& access = view_.process[p].request.access;
  if (const std::optional<SiteId> cell = referee_.admit(p)) {
    touched_[*cell] = true;
    port_user_[slots_[p].port] = p;
    device_->issue(slots_[p].port, access);
  } else if (recording_.steps) {
    // The access is never made, but a replay must come to the same refusal.
    record({.kind = access.is_slow() ? Step::Kind::open : Step::Kind::access,
            .process = p,
            .access = access,
            .issued = view_.cycle});
  }
}

void Machine::toss(unsigned p, Value side) {
  tossing_ &= ~only(p);
  slots_[p].issued = view_.cycle;
  if (recording_.steps) {
    record({.kind = Step::Kind::coin, .process = p, .value = side, .issued = view_.cycle});
  }
  referee_.count_step(p, side, true);
  referee_.resume(p, side);
  take_request(p);
}

backends::Tick Machine::clock(Value noise) {
  try {
    return device_->tick(noise);
  } catch (const backends::Disagreement& disagreement) {
    referee_.end(Failure::disagreement, Verdict::violation, disagreement.what());
    return {};
  }
}

void Machine::tick(Value noise) {
  const backends::Tick happened = clock(noise);
  if (recording_.on_cycle) recording_.on_cycle(view_.cycle, *device_);
  for_each_in((happened.opened | happened.answered) & busy_ports_, [&](unsigned port) {
    const unsigned p = port_user_[port];
    if (ended()) return;
    view_.busy &= ~only(p);
    view_.ready |= only(p);
    busy_ports_ &= ~only(port);
    if ((happened.answered & only(port)) != 0) return on_answered(p, noise, happened);
    on_step(p, Step::Kind::open, 0, noise);
    view_.process[p].request.kind = Request::Kind::commit;
  });
  ++view_.cycle;
  if (!unsettled_.empty()) settle_faults();
  if (view_.busy != 0 && view_.cycle - last_activity_ > kBusPatience) referee_.block();
}

void Machine::idle_until(std::uint64_t cycle) {
  while (view_.cycle < cycle && (!unsettled_.empty() || recording_.on_cycle) && !ended()) tick();
  if (view_.cycle >= cycle || ended()) return;
  try {
    device_->idle(cycle - view_.cycle);
  } catch (const backends::Disagreement& disagreement) {
    referee_.end(Failure::disagreement, Verdict::violation, disagreement.what());
  }
  view_.cycle = cycle;
}

void Machine::on_answered(unsigned p, Value noise, const backends::Tick& tick) {
  const Request& request = view_.process[p].request;
  const Value answer = slots_[p].answer = device_->answer(slots_[p].port);
  const bool is_commit = request.kind == Request::Kind::commit;
  on_step(p, is_commit ? Step::Kind::commit : Step::Kind::access, answer, noise);
  if ((tick.flagged | tick.refused) != 0 && !survives_error(p, tick)) return;
  if (!referee_.accept(p, answer)) return;
  referee_.resume(p, answer);
  take_request(p);
}

bool Machine::survives_error(unsigned p, const backends::Tick& tick) {
  const Access& access = view_.process[p].request.access;
  if ((tick.flagged & only(slots_[p].port)) != 0) {
    referee_.end(Failure::uncorrectable, Verdict::violation,
                 fmt::format("the hardware flagged a word as beyond repair, at p{}'s {}", p,
                             describe(experiment_.sites(), access)),
                 p);
    return false;
  }
  // A fault on the bus can also make the hardware refuse a lawful access; that is just bad data.
  return (tick.refused & only(slots_[p].port)) == 0 || referee_.obeys_port_rules(p);
}

void Machine::on_step(unsigned p, Step::Kind kind, Value value, Value noise) {
  schedule::ProcessView& process = view_.process[p];
  ++process.steps;
  process.since = view_.cycle;
  referee_.advance_time();
  if (recording_.steps) {
    record({kind, p, {}, process.request.access, value, noise, {}, slots_[p].issued});
  }
  referee_.count_step(p, value);
}

void Machine::take_request(unsigned p) {
  const Request& request = view_.process[p].request = referee_.request(p);
  if (request.kind == Request::Kind::coin) tossing_ |= only(p);
  const Referee::Event event = referee_.settle(p);
  if (event != Referee::Event::none) on_event(p, event);
}

void Machine::on_event(unsigned p, Referee::Event event) {
  const Value at_return = view_.process[p].completed + 1;
  if (event == Referee::Event::crashed) on_death(p, Step::Kind::crash, at_return);
  if (event == Referee::Event::restarted) on_death(p, Step::Kind::restart, at_return);
  if (event == Referee::Event::returned && !recording_.wave.empty()) {
    device_->label(slots_[p].port, "");
  }
  view_.process[p].completed = referee_.completed(p);
  follow_live();
}

void Machine::crash(unsigned p) {
  referee_.crash(p);
  on_death(p, Step::Kind::crash, 0);
  follow_live();
}

void Machine::restart(unsigned p) {
  referee_.restart(p);
  on_death(p, Step::Kind::restart, 0);
}

void Machine::on_death(unsigned p, Step::Kind kind, Value at_return) {
  tossing_ &= ~only(p);
  if (recording_.steps) {
    record({.kind = kind, .process = p, .value = at_return, .issued = view_.cycle});
  }
  const bool comes_back = kind == Step::Kind::restart;
  if (!recording_.wave.empty()) {
    device_->announce(fmt::format("p{} {}", p, comes_back ? "restarts" : "crashes"));
  }
  if (comes_back) take_request(p);
}

void Machine::retire(unsigned p) {
  referee_.retire(p);
  follow_live();
}

bool Machine::recall(unsigned p) {
  if (!referee_.recall(p)) return false;
  view_.ready |= only(p);
  follow_live();
  return true;
}

void Machine::follow_live() {
  view_.live = referee_.live();
  view_.ready &= view_.live;
}

void Machine::upset(const Upset& upset) {
  const Site::Kind kind = experiment_.sites()[upset.site].kind;
  if (kind == Site::Kind::bus || kind == Site::Kind::fabric) {
    unsettled_.push_back(referee_.run().history.faults.size());
  }
  if (!recording_.wave.empty()) device_->announce("flip " + describe(experiment_.sites(), upset));
  strike({upset.site, upset.part, upset.mask, view_.cycle}, false);
}

void Machine::strike(const Upset& upset, bool scrambles) {
  referee_.upset(upset, scrambles,
                 [&] { device_->upset(experiment_.sites()[upset.site], upset.part, upset.mask); });
  if (recording_.steps) record({.kind = Step::Kind::upset, .upset = upset, .issued = view_.cycle});
}

void Machine::settle_faults() {
  std::erase_if(unsettled_, [this](std::size_t index) {
    Fault& fault = referee_.run().history.faults[index];
    fault.until = referee_.advance_time();
    return view_.cycle > fault.cycle + backends::settle_cycles();
  });
}

void Machine::record(Step step) {
  step.cycle = view_.cycle;
  step.time = referee_.time();
  referee_.run().steps.push_back(step);
}

Run Machine::finish() {
  referee_.run().cycles = view_.cycle;
  referee_.run().corrections = device_->corrections();
  referee_.run().uncorrectable = device_->uncorrectable();
  if (!recording_.wave.empty()) device_->close();
  recording_.wave.clear();
  Run run = referee_.finish(recording_.judge);
  // The hardware's count is two cycles behind.
  if (run.failure == Failure::uncorrectable && run.uncorrectable == 0) run.uncorrectable = 1;
  return run;
}

}  // namespace holdfast::sim::detail::engine
