#include "sim/engine/schedule/dispatcher.hpp"

#include <bit>

namespace holdfast::sim::detail::schedule {

Dispatcher::Dispatcher(ScheduleKind kind, std::uint64_t quantum, Random random)
    : kind_(kind), quantum_(quantum), random_(random), mean_slice_(2U << random_.below(5U)) {}

unsigned Dispatcher::dispatch(backends::Mask live, backends::Mask midway) {
  if ((live & midway & backends::Mask{1} << running_) == 0) owed_ = 0;
  const unsigned next = owed_ > 0 ? running_ : choose(live, midway & live);
  if (next != running_) {
    owed_ = (midway >> next & 1) != 0 ? quantum_ : 0;
    running_ = next;
    slice_ = 0;
  }
  if (owed_ > 0) --owed_;
  ++slice_;
  return next;
}

unsigned Dispatcher::choose(backends::Mask live, backends::Mask midway) {
  const backends::Mask self = live & backends::Mask{1} << running_;
  const backends::Mask others = live & ~self;
  if (others == 0) return running_;
  const bool inside = (midway & self) != 0;
  switch (kind_) {
    case ScheduleKind::solo:
      return inside ? running_ : any_of(live);
    case ScheduleKind::round_robin: {
      if (self != 0 && slice_ < quantum_) return running_;
      const backends::Mask later = others >> running_ << running_;
      return static_cast<unsigned>(std::countr_zero(later != 0 ? later : others));
    }
    case ScheduleKind::pct:
      // A preempted process stays out until all the others have finished or been preempted too.
      if (self != 0 && !random_.one_in(mean_slice_)) return running_;
      demoted_ = (others & ~demoted_) != 0 ? demoted_ | self : self;
      return any_of(others & ~demoted_);
    case ScheduleKind::starve: {
      if (victim_ == kMaxProcesses) victim_ = any_of(live);
      if (running_ == victim_) return self != 0 && random_.one_in(4) ? running_ : any_of(others);
      const backends::Mask rivals = live & ~(backends::Mask{1} << victim_);
      if (inside) return running_;
      return any_of(rivals == 0 || random_.one_in(2) ? live : rivals);
    }
    default: {
      // The last statement of a quantum is where one that is too small shows.
      const bool on_edge = slice_ == quantum_ || !inside;
      return self == 0 || random_.one_in(on_edge ? 2 : mean_slice_) ? any_of(others) : running_;
    }
  }
}

unsigned Dispatcher::any_of(backends::Mask processes) {
  for (auto skip = random_.below(static_cast<unsigned>(std::popcount(processes))); skip > 0;
       --skip) {
    processes &= processes - 1;
  }
  return static_cast<unsigned>(std::countr_zero(processes));
}

}  // namespace holdfast::sim::detail::schedule
