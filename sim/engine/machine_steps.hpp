/// The members of `Machine` through which every step passes. They are inlined into a driver's loop,
/// because the processor mispredicts each return that follows a switch of fibers.
#pragma once

#include "sim/engine/machine.hpp"

namespace holdfast::sim::detail::engine {

inline void Machine::call(unsigned p, const Call& call) {
  if (tape_) {
    const auto& [a, b, c] = call.arguments;
    tape_->add(tape_move::kCall, {p, call.function, a, b, c});
  }
  slots_[p].issued = view_.process[p].since = view_.cycle;
  view_.process[p].call = call;
  referee_.call(p, call);
  if (recording_.steps) {
    record({.kind = Step::Kind::call, .process = p, .call = call, .issued = view_.cycle});
  }
  take_request(p);
}

inline void Machine::release(unsigned p) {
  if (tape_) tape_->release(p);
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

inline void Machine::issue(unsigned p) {
  const Access& access = view_.process[p].request.access;
  if (referee_.admit(p)) {
    touched_[referee_.cell(p)] = true;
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

inline backends::Tick Machine::clock(Value noise) {
  try {
    return device_->tick(noise);
  } catch (const backends::Disagreement& disagreement) {
    referee_.end(Failure::disagreement, Verdict::violation, disagreement.what());
    return {};
  }
}

inline void Machine::tick() {
  if (tape_) tape_->tick();
  tick(mix(noise_key_, view_.cycle));
}

inline void Machine::tick(Value noise) {
  const backends::Tick happened = clock(noise);
  if (recording_.on_cycle) recording_.on_cycle(view_.cycle, *device_);
  for (backends::Mask rest = (happened.opened | happened.answered) & busy_ports_;
       rest != 0 && !ended(); rest &= rest - 1) {
    const auto port = static_cast<unsigned>(__builtin_ctz(rest));
    const unsigned p = port_user_[port];
    view_.busy &= ~only(p);
    view_.ready |= only(p);
    busy_ports_ &= ~only(port);
    if ((happened.answered & only(port)) != 0) {
      on_answered(p, noise, happened);
    } else {
      on_step(p, Step::Kind::open, 0, noise);
      view_.process[p].request.kind = Request::Kind::commit;
    }
  }
  ++view_.cycle;
  if (!unsettled_.empty()) settle_faults();
  constexpr std::uint64_t kBusPatience = 4096;  // Far past the fabric's worst latency.
  if (view_.busy != 0 && view_.cycle - last_activity_ > kBusPatience) referee_.block();
}

inline void Machine::on_answered(unsigned p, Value noise, const backends::Tick& tick) {
  const Request& request = view_.process[p].request;
  const Value answer = slots_[p].answer = device_->answer(slots_[p].port);
  const bool is_commit = request.kind == Request::Kind::commit;
  on_step(p, is_commit ? Step::Kind::commit : Step::Kind::access, answer, noise);
  if ((tick.flagged | tick.refused) != 0 && !survives_error(p, tick)) return;
  if (!referee_.accept(p, answer)) return;
  referee_.resume(p, answer);
  take_request(p);
}

inline void Machine::on_step(unsigned p, Step::Kind kind, Value value, Value noise) {
  schedule::ProcessView& process = view_.process[p];
  ++process.steps;
  process.since = view_.cycle;
  referee_.advance_time();
  if (recording_.steps) {
    record({kind, p, {}, process.request.access, value, noise, {}, slots_[p].issued});
  }
  referee_.count_step(p, value);
}

inline void Machine::take_request(unsigned p) {
  const Request& request = view_.process[p].request = referee_.request(p);
  if (request.kind == Request::Kind::coin) tossing_ |= only(p);
  const Referee::Event event = referee_.settle(p);
  if (event != Referee::Event::none) on_event(p, event);
}

}  // namespace holdfast::sim::detail::engine
