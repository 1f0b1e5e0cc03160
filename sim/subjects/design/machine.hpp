/// One simulated copy of a design, with a clock, pins and bits to flip.
#pragma once

#include <utility>

#include "sim/subjects/design/simulator.hpp"

namespace holdfast::sim::detail::design {

using Cycle = std::uint32_t;
inline constexpr Cycle kMostCycles = 100'000'000;

struct StoredBit {
  std::uint32_t storage = 0;  ///< A position in `Netlist::storage`.
  std::uint32_t word = 0;     ///< Counted through all dimensions of an array.
  std::uint32_t bit = 0;
};

/// A flip strikes just after the edge at which its bit is set, so that it is seen for a whole
/// cycle.
struct TimedFlip {
  StoredBit where;
  Cycle cycle = 0;
};

/// Of "SIGNAL[:BIT]@CYCLE". Throws `InputError`.
TimedFlip parse_flip(const Netlist& netlist, const std::string& text);
std::string flip_text(const Netlist& netlist, const TimedFlip& flip);

/// Throws `InputError` that names the pins that there are.
std::size_t find_pin(const Netlist& netlist, const std::string& name, bool is_output);

class Machine {
 public:
  /// At power-up. `clock` is a position in `Netlist::pins`.
  Machine(const Simulator& simulator, std::size_t clock);

  const Netlist& netlist() const { return netlist_; }
  Model& model() { return *model_; }
  std::size_t clock() const { return clock_; }
  Bytes pin(std::size_t index) const { return model_->pins[index]; }
  /// Empty for a doubtful variable that Verilator has shown to be no more than a wire.
  Bytes storage(std::size_t index) const { return storage_[index]; }

  /// The word at `offset` of an input. Its unused bits must be zero.
  void set(std::size_t pin, std::uint64_t value, std::size_t offset = 0, std::size_t bytes = 8);
  /// One word of an output of up to 32 bits.
  template <class Word>
  Word get(std::size_t index, std::size_t word = 0) const {
    return reinterpret_cast<const Word*>(pin(index).data)[word];
  }

  /// The first half of a cycle, after which the outputs hold.
  void fall();
  void rise();
  /// Lets the logic follow what was set, with no edge of the clock.
  void settle() { model_->eval(std::exchange(stale_, false)); }

  /// Where the bit lies in the model's memory, in bits.
  std::size_t position(const StoredBit& bit) const;
  /// Between two cycles.
  void flip(const StoredBit& bit);
  /// For whoever writes to the model's memory.
  void unsettle() { stale_ = true; }

 private:
  void invert(std::size_t position);

  const Netlist& netlist_;
  std::unique_ptr<Model> model_;
  std::size_t clock_;
  std::vector<Bytes> storage_;
  std::vector<std::size_t> after_fall_;
  bool stale_ = true;
};

}  // namespace holdfast::sim::detail::design
