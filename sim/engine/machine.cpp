#include "sim/engine/machine.hpp"

#include <fmt/core.h>

#include "sim/engine/machine_steps.hpp"

namespace holdfast::sim::detail::engine {
namespace {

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
      config_{backend,
              experiment.options().protect,
              experiment.options().scoreboard,
              experiment.ports(),
              &experiment.sites(),
              recording.wave},
      may_use_small_banks_(!recording.on_cycle && experiment.options().scramble == Scramble::none &&
                           backends::fits_small_banks(config_)),
      referee_(experiment, &view_.cycle) {
  if (!may_use_small_banks_) choose_device(false);
  for (unsigned p = 0; p < experiment.procs(); ++p) slots_[p].port = p % experiment.ports();
}

void Machine::choose_device(bool small_banks) {
  config_.small_banks = small_banks;
  std::unique_ptr<backends::Device>& device = devices_[small_banks ? 1 : 0];
  if (!device) device = backends::make_device(config_);
  device_ = device.get();
}

void Machine::start(const FaultPlan& plan, bool takes_upsets) {
  choose_device(may_use_small_banks_ && !takes_upsets);
  device_->reset();
  if (recording_.tape) tape_.emplace();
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

void Machine::label(unsigned p) {
  const std::string call = describe(referee_.run().history.functions, view_.process[p].call);
  device_->label(slots_[p].port, fmt::format("p{} {}", p, call));
}

void Machine::toss(unsigned p, Value side) {
  if (tape_) tape_->add(tape_move::kCoin, {p, side});
  tossing_ &= ~only(p);
  slots_[p].issued = view_.cycle;
  if (recording_.steps) {
    record({.kind = Step::Kind::coin, .process = p, .value = side, .issued = view_.cycle});
  }
  referee_.count_step(p, side, true);
  referee_.resume(p, side);
  take_request(p);
}

void Machine::idle_until(std::uint64_t cycle) {
  if (tape_) tape_->add(tape_move::kWait, {cycle - view_.cycle});
  while (view_.cycle < cycle && (!unsettled_.empty() || recording_.on_cycle) && !ended()) {
    tick(mix(noise_key_, view_.cycle));
  }
  if (view_.cycle >= cycle || ended()) return;
  try {
    device_->idle(cycle - view_.cycle);
  } catch (const backends::Disagreement& disagreement) {
    referee_.end(Failure::disagreement, Verdict::violation, disagreement.what());
  }
  view_.cycle = cycle;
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

void Machine::on_event(unsigned p, Referee::Event event) {
  const Value at_return = view_.process[p].completed + 1;
  if (tape_ && event == Referee::Event::crashed) {
    tape_->add_before_last(tape_move::kCrashAtReturn, {p, at_return - 1});
  }
  if (tape_ && event == Referee::Event::restarted) {
    tape_->add_before_last(tape_move::kRestartAtReturn, {p});
  }
  if (event == Referee::Event::crashed) on_death(p, Step::Kind::crash, at_return);
  if (event == Referee::Event::restarted) on_death(p, Step::Kind::restart, at_return);
  if (event == Referee::Event::returned && !recording_.wave.empty()) {
    device_->label(slots_[p].port, "");
  }
  view_.process[p].completed = referee_.completed(p);
  follow_live();
}

void Machine::crash(unsigned p) {
  if (tape_) tape_->add(tape_move::kCrash, {p});
  referee_.crash(p);
  on_death(p, Step::Kind::crash, 0);
  follow_live();
}

void Machine::restart(unsigned p) {
  if (tape_) tape_->add(tape_move::kRestart, {p});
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
  if (tape_) tape_->add(tape_move::kRecall, {p});
  view_.ready |= only(p);
  follow_live();
  return true;
}

void Machine::follow_live() {
  view_.live = referee_.live();
  view_.ready &= view_.live;
}

void Machine::upset(const Upset& upset) {
  if (tape_) tape_->add(tape_move::kUpset);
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
  if (recording_.steps || tape_) {
    record({.kind = Step::Kind::upset, .upset = upset, .issued = view_.cycle});
  }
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
  if (tape_) referee_.run().tape = tape_->take();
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
