#include "sim/engine/referee.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "sim/backends/cell_semantics.hpp"
#include "sim/base/error.hpp"

namespace holdfast::sim::detail::engine {

Referee::Referee(const Experiment& experiment, const std::uint64_t* clock)
    : experiment_(experiment), clock_(clock), spin_watch_(experiment.program()) {
  for (unsigned p = 0; p < experiment.procs(); ++p) {
    slots_[p].process =
        std::make_unique<Process>(experiment.program(), p, experiment.layout().kept_bytes());
    if (!experiment.program().figures) continue;
    slots_[p].process->on_note = [this, p](const char* name, Value value) {
      const auto lock = hold();
      // Threads' steps take no logical time, so there a note needs a time of its own.
      notes_.push_back({name, value, p, clock_ != nullptr ? time_ : advance_time()});
    };
  }
}

void Referee::start(const FaultPlan& plan) {
  plan_ = &plan;
  const unsigned procs = experiment_.procs();
  for (unsigned p = 0; p < procs; ++p) {
    slots_[p].process->reset();
    static_cast<Progress&>(slots_[p]) = {.calls_allowed = plan.ops};
    if (plan.crashes[p] && plan.crashes[p]->certain) crash_at_return(p, plan.ops - 1);
  }
  spin_watch_.start();
  if (experiment_.program().on_start) experiment_.program().on_start();
  live_ = only(procs) - 1;
  ended_ = disturbed_ = blocked_ = false;
  run_ = blank_run(experiment_, plan.seed);
  run_.history.operations.reserve(std::min<std::uint64_t>(plan.ops * procs, 1 << 20));
  notes_.clear();
  struck_.clear();
  time_ = 0;

  const bool scrambled = experiment_.options().scramble != Scramble::none;
  if (scrambled) run_.history.faults.push_back({"scrambled start", ++time_, ++time_, 0});
  if (experiment_.program().invariants.empty()) return;
  contents_.assign(experiment_.sites().size(), 0);
  if (scrambled) return;
  for (const InitialValue& initial : experiment_.program().initial) {
    contents_[*experiment_.sites().cell_at(initial.bank, initial.index)] = initial.value;
  }
  invariants_hold(std::nullopt);
}

Run Referee::finish(bool judge) {
  if (blocked_) blame_the_live();
  for (unsigned p = 0; p < experiment_.procs(); ++p) {
    if (request(p).kind != Request::Kind::call) operation_of(p);
    for (unsigned bank = 0; bank < kBanks; ++bank) {
      run_.bank_accesses[bank] += slots_[p].bank_accesses[bank];
      run_.accesses += slots_[p].bank_accesses[bank];
    }
  }
  if (!struck_.empty()) remove_struck(struck_, run_);
  conclude(experiment_, notes_, judge, run_);
  return std::move(run_);
}

// The history counts an operation's own accesses, and not those of its recovery.
Operation& Referee::operation_of(unsigned p) {
  Operation& operation = run_.history.operations[slots_[p].position];
  if (!slots_[p].recovering) operation.steps = slots_[p].accesses;
  return operation;
}

Operation Referee::attempt_of(unsigned p) {
  const auto lock = hold();
  Operation attempt = operation_of(p);
  attempt.steps = slots_[p].accesses;
  return attempt;
}

void Referee::record_call(unsigned p, const Call& call) {
  const auto lock = hold();
  slots_[p].position = run_.history.operations.size();
  run_.history.operations.push_back(
      {.process = p, .call = call, .called = ++time_, .called_cycle = cycle()});
  begin_attempt(p, false);
}

void Referee::begin_attempt(unsigned p, bool recovering) {
  Slot& slot = slots_[p];
  slot.accesses = 0;
  slot.access_limit = access_limit(experiment_.program(), recovering);
  slot.recovering = recovering;
  slot.first_step = slot.steps;
}

bool Referee::obeys_port_rules(unsigned p) {
  std::optional<std::string> rule = broken_rule(experiment_.sites(), p, request(p).access);
  if (rule) end(Failure::port_rule, Verdict::violation, std::move(*rule), p);
  return !rule;
}

void Referee::end_past_bound(unsigned p) {
  end(Failure::step_bound, Verdict::violation,
      past_bound_reason(experiment_, attempt_of(p), request(p), slots_[p].recovering), p);
}

bool Referee::inspect(unsigned p, Value answer) {
  const Access& access = request(p).access;
  const SiteId cell = slots_[p].cell;
  if (!disturbed_) {
    if (auto reason = too_wide(experiment_.sites()[cell], p, access, answer)) {
      end(Failure::port_rule, Verdict::violation, std::move(*reason), p);
      return false;
    }
  }
  if (contents_.empty()) return true;
  const auto lock = hold();
  if (access.op != Op::read) contents_[cell] = backends::undisturbed(access, answer).stored;
  return invariants_hold(p);
}

bool Referee::invariants_hold(std::optional<unsigned> culprit) {
  const CellReader content = [this](Bank bank, std::uint32_t index) {
    const std::optional<SiteId> cell = experiment_.sites().cell_at(bank, index);
    if (!cell) throw InputError("an invariant reads past the end of an array of cells");
    return contents_[*cell];
  };
  std::optional<std::string> reason = broken_invariant(experiment_.program(), content);
  if (reason) end(Failure::property, Verdict::violation, std::move(*reason), culprit);
  return !reason;
}

Referee::Event Referee::settle_other(unsigned p) {
  const Request::Kind kind = request(p).kind;
  if (kind == Request::Kind::call) return on_return(p);
  if (kind == Request::Kind::stop) {
    const Finding& stopped = slots_[p].process->stopped();
    end(Failure::property, stopped.verdict, stopped.reason, p);
  } else if (kind == Request::Kind::refuse) {
    const auto lock = hold();
    crash(p);
    run_.refusals.push_back(run_.history.crashes.back());
    return Event::refused;
  }
  return Event::none;
}

Referee::Event Referee::on_return(unsigned p) {
  const auto lock = hold();
  Slot& slot = slots_[p];
  Operation& operation = operation_of(p);
  if (operation.process != p) return Event::returned;  // A restart has abandoned it.
  if (slot.fatal_returns > 0 || next_restart(p) != nullptr) {
    slot.fatal_returns -= std::min<std::uint64_t>(slot.fatal_returns, 1);
    restart(p);
    return Event::restarted;
  }
  if (slot.crash_at_return == slot.completed + 1) {
    crash(p);
    return Event::crashed;
  }
  if (slot.recovering && slot.process->struck()) {
    struck_.push_back(slot.position);
  } else {
    operation.result = slot.process->result();
    ++slot.returned;
  }
  operation.returned = ++time_;
  operation.returned_cycle = cycle();
  complete(p);
  return Event::returned;
}

void Referee::complete(unsigned p) {
  spin_watch_.on_return();
  if (++slots_[p].completed == slots_[p].calls_allowed) retire(p);
}

bool Referee::recall(unsigned p) {
  Slot& slot = slots_[p];
  const std::vector<std::vector<Call>>& final_calls = experiment_.program().final_calls;
  const bool has_finished = !slot.crashed && slot.completed == slot.calls_allowed;
  if (!has_finished || ended() || p >= final_calls.size()) return false;
  if (slot.completed - experiment_.ops() >= final_calls[p].size()) return false;
  ++slot.calls_allowed;
  live_ |= only(p);
  return true;
}

bool Referee::crash_due(unsigned p) {
  Slot& slot = slots_[p];
  const std::optional<CrashPoint>& point = plan_->crashes[p];
  if (point && slot.crash_step == kNever && slot.completed >= point->operation) {
    slot.crash_step = slot.steps + point->steps;
  }
  return slot.steps >= slot.crash_step;
}

void Referee::crash(unsigned p) {
  const auto lock = hold();
  retire(p);
  slots_[p].crashed = true;
  if (experiment_.program().on_crash) experiment_.program().on_crash(p);
  run_.history.crashes.push_back({p, ++time_, cycle()});
  spin_watch_.next_round();
}

// The next of the plan, if it lies in the present operation.
const RestartPoint* Referee::next_restart(unsigned p) const {
  const std::vector<RestartPoint>& points = plan_->restarts[p];
  const std::size_t next = slots_[p].next_restart;
  return next < points.size() && points[next].operation <= completed(p) ? &points[next] : nullptr;
}

bool Referee::restart_due(unsigned p) const {
  const RestartPoint* point = next_restart(p);
  return point != nullptr && steps(p) - slots_[p].first_step >= point->steps;
}

void Referee::restart(unsigned p) {
  Slot& slot = slots_[p];
  auto lock = hold();
  if (next_restart(p) != nullptr) ++slot.next_restart;
  ++run_.restarts;
  ++time_;
  const Call call = operation_of(p).call;
  if (!experiment_.program().recover) return abandon_operation(p);
  spin_watch_.on_return();  // The process gets its full patience again.
  lock = {};
  begin_attempt(p, true);
  slot.process->recover(call, slot.returned);
}

// A history has one call at a time for each process, so this one goes to a process of its own.
void Referee::abandon_operation(unsigned p) {
  const auto stand_in = static_cast<std::uint32_t>(experiment_.procs() + run_.abandoned++);
  operation_of(p).process = stand_in;
  run_.history.crashes.push_back({stand_in, time_, cycle()});
  slots_[p].process->reset();
  complete(p);
}

bool Referee::park(unsigned p) {
  const auto lock = hold();
  // The operating system may hold a thread back for any time, but a script does so on purpose.
  const bool alone = clock_ != nullptr && spin_watch_.spins_alone(p);
  const auto status = alone ? SpinWatch::Status::blocked : spin_watch_.park(p, live());
  if (status == SpinWatch::Status::blocked) block();
  if (status == SpinWatch::Status::undecided) {
    end(Failure::none, Verdict::unknown,
        fmt::format("no operation returns, and yet the processes do not repeat themselves, so this "
                    "may be a long operation or a wait that counts its turns: {}",
                    whereabouts(experiment_, attempt_of(p), request(p))),
        p);
  }
  return true;
}

void Referee::block() {
  const auto lock = hold();
  ended_ = blocked_ = true;
  // Threads can be asked where they are only when they have stopped.
  if (clock_ != nullptr) blame_the_live();
}

void Referee::blame_the_live() {
  std::vector<std::string> places;
  std::vector<std::size_t> stuck;
  for_each_in(live(), [&](unsigned p) {
    if (request(p).kind == Request::Kind::call) return;
    stuck.push_back(slots_[p].position);
    places.push_back(whereabouts(experiment_, attempt_of(p), request(p)));
  });
  end_run(run_, Failure::blocked, Verdict::violation, blocked_reason(places), std::move(stuck));
}

void Referee::end(Failure failure, Verdict verdict, std::string reason,
                  std::optional<unsigned> culprit) {
  const auto lock = hold();
  ended_ = true;
  std::vector<std::size_t> conflict;
  if (culprit) conflict.push_back(slots_[*culprit].position);
  end_run(run_, failure, verdict, std::move(reason), std::move(conflict));
}

void Referee::upset(const Upset& upset, bool scrambles,
                    const std::function<void()>& strike_device) {
  const auto lock = hold();
  const Site& site = experiment_.sites()[upset.site];
  disturbed_ = true;
  if (site.kind == Site::Kind::kept) {
    upset_kept(site, upset, slots_[site.process].process->kept_state());
  } else {
    strike_device();
  }
  const bool is_protected = site.bits() != site.width;
  if (!contents_.empty() && !is_protected) contents_[upset.site] ^= upset.mask;
  run_.flipped_bits += static_cast<unsigned>(std::popcount(upset.mask));
  if (scrambles) return;
  run_.history.faults.push_back({describe(experiment_.sites(), upset), ++time_, ++time_, cycle()});
  run_.upsets.push_back(upset);
}

}  // namespace holdfast::sim::detail::engine
