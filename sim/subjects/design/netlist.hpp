/// What a campaign must know of an elaborated design: its pins, and where it keeps state.
#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <vector>

namespace holdfast::sim::detail::design {

struct Element;

/// A vector, or an array of them, laid out as Verilator does.
struct Shape {
  struct Dimension {
    std::int64_t low;
    std::uint32_t size;
  };

  std::uint32_t width = 0;              ///< Of a word; 0 for a type that is not made of bits.
  std::vector<Dimension> dimensions{};  ///< The outermost first.

  std::uint64_t words() const;
  std::uint32_t word_bytes() const;
  /// "[3][0]", or nothing for a vector.
  std::string subscript(std::uint64_t word) const;
};

struct Signal {
  std::string name;  ///< From the top module down: "core.alu.sum_q".
  Shape shape;
  std::string identifier;  ///< As Verilator spells its last part.
};

struct Pin : Signal {
  bool is_output = false;
};

/// A variable that may carry a value from one cycle into the next.
struct Storage : Signal {
  std::string module;
  std::vector<bool> assigned;  ///< The bits of a word that the design ever sets.
  /// It may be a latch, or partly a wire. Only a simulation can tell which of its bits are stored.
  bool doubtful = false;
  bool observable = false;   ///< Some path leads from it to an output.
  bool falling = false;      ///< It takes its value at a falling edge.
  bool makes_edges = false;  ///< A clock or an asynchronous reset depends on it.
};

/// The clock of one process.
struct ClockUse {
  std::string place;              ///< "fifo.sv:12".
  std::set<std::string> sources;  ///< The inputs and flip-flops that it is made from.
};

struct Netlist {
  std::string top;
  std::vector<std::string> files;  ///< All that were read.
  std::vector<Pin> pins;
  std::vector<Storage> storage;
  std::vector<ClockUse> clocks;
};

/// From what `verilator --xml-only` writes. Throws `InputError` for a design whose runs could not
/// be repeated from a checkpoint.
Netlist read_netlist(const Element& document);

}  // namespace holdfast::sim::detail::design
