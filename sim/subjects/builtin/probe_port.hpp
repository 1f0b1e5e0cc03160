/// The port that the quantum and timed algorithms run on. It counts what their papers count, which
/// is more than accesses, and it can bend their timing.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "sim/engine/scenario/sim_port.hpp"

namespace holdfast::sim::detail::builtin {

struct TimingFaults {
  static constexpr unsigned kOverrunOdds = 8;

  unsigned overrun = 0;       ///< One step in `kOverrunOdds` takes this many Δ more.
  unsigned shortened = 0;     ///< A delay of this many Δ is one Δ shorter.
  bool halve_delays = false;  ///< Rounding down.
};

/// Lasts for one operation.
class ProbePort : public PortBase<ProbePort> {
 public:
  explicit ProbePort(SimPort& port, TimingFaults faults = {}) : port_(port), faults_(faults) {}

  unsigned id() const { return port_.id(); }
  std::byte* kept_bytes() { return port_.kept_bytes(); }
  unsigned coin(unsigned bound) { return port_.coin(bound); }
  Mark mark() { return port_.mark(); }
  void merge(Mark mark, std::initializer_list<Value> live = {}, unsigned line = __builtin_LINE()) {
    port_.merge(mark, live, line);
  }

  Value access(const Access& access) {
    if (faults_.overrun > 0 && statements_ > 0) maybe_overrun();
    ++statements_;
    return port_.access(access);
  }
  void statement() {
    ++statements_;
    port_.statement();
  }
  void delay(unsigned deltas) {
    if (deltas == faults_.shortened) --deltas;
    if (faults_.halve_delays) deltas /= 2;
    delayed_ += deltas;
    if (deltas > 0) port_.delay(deltas);
  }

  /// Passes on, in place of a value, the statements since the operation's last note or its start.
  void note(const char* name, Value /*value*/ = 0) {
    port_.note(name, statements_ - noted_);
    noted_ = statements_;
  }

  SimPort& underlying() { return port_; }
  std::uint64_t statements() const { return statements_; }
  /// In Δ.
  std::uint64_t delayed() const { return delayed_; }

 private:
  void maybe_overrun() {
    const Mark before = port_.mark();
    const bool late = port_.coin(TimingFaults::kOverrunOdds) == 0;
    port_.merge(before, {late});
    if (late) port_.delay(faults_.overrun);
    port_.merge(before);
  }

  SimPort& port_;
  TimingFaults faults_;
  std::uint64_t statements_ = 0;
  std::uint64_t noted_ = 0;
  std::uint64_t delayed_ = 0;
};

/// The largest value among the notes called `name`, or 0.
inline Value largest_note(const std::vector<Note>& notes, std::string_view name) {
  Value largest = 0;
  for (const Note& note : notes) {
    if (note.value > largest && note.name == name) largest = note.value;
  }
  return largest;
}

}  // namespace holdfast::sim::detail::builtin
