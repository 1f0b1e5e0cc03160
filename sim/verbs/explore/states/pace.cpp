#include "sim/verbs/explore/states/pace.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>
#include <vector>

namespace holdfast::sim::detail::states {
namespace {

using Number = std::int64_t;
using Act = Pace::Act;
using Next = Pace::Next;

/// Zeros at the end are left out, so that all zeros is the empty string: state 0.
std::string pack(const std::vector<Number>& numbers) {
  std::string bytes(reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(Number));
  bytes.erase(bytes.find_last_not_of('\0') + 1);
  return bytes;
}

std::vector<Number> unpack(const std::string& bytes, std::size_t count) {
  std::vector<Number> numbers(count);
  std::memcpy(numbers.data(), bytes.data(), bytes.size());
  return numbers;
}

/// One processor under a quantum, as one number.
struct Processor {
  std::uint16_t running = 0;  // The process in mid-operation that stepped last, plus one.
  std::uint16_t open = 0;     // Its slow access occupies the port.
  std::uint32_t owed = 0;     // Statements left of its quantum.

  bool taken() const { return open != 0 || owed != 0; }
  bool runs(unsigned process) const { return running == process + 1; }

  void take(unsigned process, Act act, Next next, std::uint64_t quantum) {
    if (act == Act::crash && !runs(process)) return;
    if (next.kind == Next::Kind::call || next.kind == Next::Kind::urgent_call) {
      *this = {};
      return;
    }
    std::uint64_t left = act == Act::call ? 0 : runs(process) ? owed : quantum;
    if (act == Act::statement && left > 0) --left;
    running = static_cast<std::uint16_t>(process + 1);
    open = act == Act::open;
    owed = static_cast<std::uint32_t>(std::min(left, low_bits(32)));
  }
};

Processor processor_in(const std::string& bytes, unsigned number) {
  std::uint64_t bits = 0;
  const std::size_t from = number * sizeof bits;
  if (from < bytes.size()) bytes.copy(reinterpret_cast<char*>(&bits), sizeof bits, from);
  return std::bit_cast<Processor>(bits);
}

/// The times since each process's last step, in units of Δ, as a difference bound matrix (Dill).
/// A step takes less than 1 and `delay(n)` exactly n. Clock 0 is the constant zero.
class Zone {
 public:
  Zone(const std::string& bytes, unsigned procs)
      : size_(procs + 1), numbers_(unpack(bytes, size_ * (size_ + 1))) {
    if (bytes.empty()) forget_upper_bounds();
    keep_deadlines();
  }

  /// Keeps the times at which the step of `process` can happen. False if there are none.
  bool reach_step(unsigned process) {
    const unsigned clock = process + 1;
    if (wait(clock) < kDelay) return true;
    const Number earliest = at_most(kDelay - wait(clock));
    if (add(bound(clock, 0), earliest) < at_most(0)) return false;
    tighten(0, clock, earliest);
    return true;
  }

  void take(unsigned process, Act act, Next next) {
    const unsigned clock = process + 1;
    if (act != Act::call && act != Act::crash) reach_step(process);
    // A call is no step, so it does not extend the deadline of an urgent process.
    if (act != Act::call || wait(clock) == kFree || next.kind == Next::Kind::delay) reset(clock);
    wait(clock) = next.kind == Next::Kind::call    ? kFree
                  : next.kind == Next::Kind::delay ? kDelay + next.deltas
                                                   : kStep;
    for (unsigned i = 1; i < size_; ++i) bound(i, 0) = kUnbounded;
    keep_deadlines();
    forget_upper_bounds();
  }

  std::string bytes() const { return pack(numbers_); }

 private:
  // What a process waits for; kDelay + n is `delay(n)`.
  static constexpr Number kFree = 0;
  static constexpr Number kStep = 1;
  static constexpr Number kDelay = 2;

  // "At most c" is 2c and "less than c" is 2c - 1, so that a smaller number is a tighter bound.
  static constexpr Number kUnbounded = std::numeric_limits<Number>::max();
  static constexpr Number at_most(Number value) { return 2 * value; }
  static constexpr Number less_than(Number value) { return 2 * value - 1; }
  static constexpr Number add(Number a, Number b) {
    return a == kUnbounded || b == kUnbounded ? kUnbounded : a + b + (a & b & 1);
  }

  Number& wait(unsigned clock) { return numbers_[clock]; }
  /// On clock `i` minus clock `j`.
  Number& bound(unsigned i, unsigned j) { return numbers_[size_ * (i + 1) + j]; }

  void tighten(unsigned i, unsigned j, Number limit) {
    for (unsigned from = 0; from < size_; ++from) {
      const Number to_j = add(bound(from, i), limit);
      for (unsigned to = 0; to < size_; ++to) {
        bound(from, to) = std::min(bound(from, to), add(to_j, bound(j, to)));
      }
    }
  }

  void reset(unsigned clock) {
    for (unsigned other = 0; other < size_; ++other) {
      bound(clock, other) = bound(0, other);
      bound(other, clock) = bound(other, 0);
    }
    bound(clock, clock) = at_most(0);
  }

  void keep_deadlines() {
    for (unsigned clock = 1; clock < size_; ++clock) {
      if (wait(clock) == kStep) tighten(clock, 0, less_than(1));
      if (wait(clock) >= kDelay) tighten(clock, 0, at_most(wait(clock) - kDelay));
    }
  }

  /// Outside a delay, a process that has waited longer can do nothing that it could not do before.
  /// Adding such times merges zones and adds no schedule (Behrmann, Bouyer, Larsen and Pelánek,
  /// "Lower and Upper Bounds in Zone-Based Abstractions of Timed Automata").
  void forget_upper_bounds() {
    for (unsigned clock = 1; clock < size_; ++clock) {
      for (unsigned other = 0; other < size_ && wait(clock) < kDelay; ++other) {
        if (other != clock) bound(clock, other) = kUnbounded;
      }
    }
    for (unsigned clock = 1; clock < size_; ++clock) {
      if (wait(clock) != kFree) continue;
      bound(0, clock) = at_most(0);
      for (unsigned other = 1; other < size_; ++other) {
        if (other != clock) bound(other, clock) = bound(other, 0);
      }
    }
  }

  unsigned size_;
  std::vector<Number> numbers_;
};

}  // namespace

Pace::Pace(const Timing& timing, unsigned procs)
    : kind_(timing.kind), procs_(procs), processors_(timing.processors), quantum_(timing.quantum) {
  if (kind_ == Timing::Kind::timed && !timing.broken_assumption.empty()) {
    kind_ = Timing::Kind::asynchronous;
  }
}

bool Pace::may_step(Id state, unsigned process) {
  if (kind_ == Timing::Kind::quantum) {
    const Processor processor = processor_in(states_[state], process % processors_);
    return processor.runs(process) || !processor.taken();
  }
  return moves_.memo({join(process, state), ~std::uint64_t{0}}, [&] {
    return Zone(states_[state], procs_).reach_step(process) ? state : kNoId;
  }) != kNoId;
}

bool Pace::may_crash(Id state, unsigned process) const { return !holds_processor(state, process); }

bool Pace::holds_processor(Id state, unsigned process) const {
  if (kind_ != Timing::Kind::quantum) return false;
  const Processor processor = processor_in(states_[state], process % processors_);
  return processor.runs(process) && processor.taken();
}

Id Pace::after(Id state, unsigned process, Act act, Next next) {
  const auto event = static_cast<unsigned>(act) << 8 | static_cast<unsigned>(next.kind);
  return moves_.memo({join(process, state), join(event, next.deltas)}, [&] {
    if (kind_ == Timing::Kind::timed) {
      Zone zone(states_[state], procs_);
      zone.take(process, act, next);
      return states_.intern(zone.bytes());
    }
    std::vector<Number> all = unpack(states_[state], processors_);
    auto processor = std::bit_cast<Processor>(all[process % processors_]);
    processor.take(process, act, next, quantum_);
    all[process % processors_] = std::bit_cast<Number>(processor);
    return states_.intern(pack(all));
  });
}

}  // namespace holdfast::sim::detail::states
