/// Between the tool and a Verilated design, which it builds as a shared library.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace holdfast::sim::detail::design {

struct Bytes {
  std::uint8_t* data = nullptr;
  std::size_t size = 0;
};

/// A design at power-up.
class Model {
 public:
  struct PinPlace : Bytes {
    bool only_edges;  ///< No logic reads its level.
  };

  struct Variable : Bytes {
    bool is_watched;  ///< No row of it is read or written without an entry in `touched`.
  };

  virtual ~Model() = default;

  /// `stale` says that a variable, or a pin whose level is read, was set since the last time.
  virtual void eval(bool stale) = 0;

  Bytes memory;                               ///< Holds every variable and pin.
  std::vector<PinPlace> pins;                 ///< As `Netlist::pins`.
  std::map<std::string, Variable> variables;  ///< The public ones: "TOP.core.alu.sum_q".
  std::vector<Bytes> touched;
  std::string complaint;  ///< The first $stop, $finish, warning or loop that does not settle.
};

/// The library's one symbol has this type and name.
using MakeModel = Model* (*)();
inline constexpr const char* kMakeModel = "holdfast_make_model";

}  // namespace holdfast::sim::detail::design
