#include "sim/verbs/inject/private_state_probe.hpp"

#include <algorithm>
#include <cfenv>
#include <string_view>
#include <utility>

#include "sim/base/random.hpp"

namespace holdfast::sim::detail::inject {

PrivateStateProbe::PrivateStateProbe(const engine::Experiment& experiment, unsigned process,
                                     const std::vector<engine::Step>& steps,
                                     const std::vector<std::uint64_t>& cycles, bool widens)
    : experiment_(experiment),
      process_(experiment.program(), process, experiment.layout().kept_bytes()),
      widens_(widens) {
  using Kind = engine::Step::Kind;
  process_.on_note = [this](const char* name, Value value) {
    notes_ = mix(notes_ ^ std::hash<std::string_view>()(name), value);
  };
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const bool runs_code = steps[i].kind != Kind::open && steps[i].kind != Kind::crash;
    if (steps[i].process == process && runs_code) moments_.push_back({&steps[i], cycles[i]});
  }
}

void PrivateStateProbe::rewind() {
  // A fiber starts with the flags of floating-point exceptions, and keeps them on its stack.
  std::feclearexcept(FE_ALL_EXCEPT);
  process_.reset_stack();
  next_ = returned_ = notes_ = 0;
  unsettled_return_ = false;
}

PrivateStateProbe::Conduct PrivateStateProbe::feed(const engine::Step& step) {
  using Kind = engine::Step::Kind;
  if (step.kind == Kind::call) {
    returned_ += unsettled_return_ ? 1 : 0;
    process_.begin(call_ = step.call);
  } else if (step.kind != Kind::restart) {
    process_.resume(step.on_bus() || step.kind == Kind::coin ? step.value : 0);
  } else if (experiment_.program().recover) {
    process_.recover(call_, returned_);
  } else {
    process_.reset();
    return {.notes = notes_};
  }
  const bool returns = process_.request().kind == Request::Kind::call;
  unsettled_return_ = returns && !process_.struck();
  return {process_.request(), returns ? process_.result() : 0, process_.struck(), notes_};
}

bool PrivateStateProbe::advance(std::size_t end, Purpose purpose) {
  for (; next_ < end; ++next_) {
    Moment& moment = moments_[next_];
    if (moment.step->on_bus() && process_.request().access != moment.step->access) return false;
    const Conduct conduct = feed(*moment.step);
    if (purpose == Purpose::record) {
      moment.conduct = conduct;
      moment.digest = widens_ ? process_.digest() : 0;
    }
    if (conduct != moment.conduct) return false;
  }
  return true;
}

std::size_t PrivateStateProbe::first_at(std::uint64_t cycle) const {
  const auto first = std::partition_point(moments_.begin(), moments_.end(),
                                          [&](const Moment& one) { return one.cycle < cycle; });
  return static_cast<std::size_t>(first - moments_.begin());
}

FlipClass PrivateStateProbe::classify(const Upset& flip) {
  const void* const frame = __builtin_frame_address(0);
  if (std::exchange(recorded_from_, frame) != frame) {
    // The first pass only shows how much of the stack must be wiped for digests to repeat.
    for (int passes = widens_ ? 2 : 1; passes > 0; --passes) {
      rewind();
      faithful_ = advance(moments_.size(), Purpose::record);
    }
  }
  rewind();
  if (!faithful_ || !advance(first_at(flip.cycle))) return {flip.cycle};

  const auto invert = [&] {
    upset_kept(experiment_.sites()[flip.site], flip, process_.kept_state());
  };
  invert();
  if (!widens_) return {flip.cycle, advance(moments_.size())};

  // As long as the flip is all that differs after a cycle's steps, it might have struck after them.
  while (next_ < moments_.size()) {
    const std::uint64_t cycle = moments_[next_].cycle;
    std::size_t end = next_;
    while (end < moments_.size() && moments_[end].cycle == cycle) ++end;
    if (!advance(end)) return {cycle, false};
    invert();
    const bool unused = process_.digest() == moments_[end - 1].digest;
    invert();
    if (!unused) return {cycle, advance(moments_.size())};
  }
  return {kNever, true};
}

}  // namespace holdfast::sim::detail::inject
