/// A design, Verilated so that every stored bit can be set. It is built once, and kept in the
/// cache.
#pragma once

#include <filesystem>
#include <memory>

#include "sim/base/subprocess.hpp"
#include "sim/subjects/design/netlist.hpp"
#include "sim/subjects/design/simulator/interface.hpp"

namespace holdfast::sim::detail::design {

/// The folder of Verilator's own headers and library. `failure` opens the `InputError`.
std::filesystem::path verilator_include(const char* failure);

/// A design that Verilator has elaborated.
struct Elaborated {
  /// `arguments` are Verilator's: files, macros and the top module. Throws `InputError`.
  explicit Elaborated(Arguments verilator_arguments);

  Arguments arguments;
  Netlist netlist;
  std::string fingerprint;  ///< Of the content of all its sources.
};

class Simulator {
 public:
  /// Says on standard error if it has to build. Throws `InputError`.
  explicit Simulator(Elaborated design);

  const Netlist& netlist() const { return design_.netlist; }
  const std::string& fingerprint() const { return design_.fingerprint; }
  std::unique_ptr<Model> power_up() const { return std::unique_ptr<Model>(make_()); }

 private:
  Elaborated design_;
  MakeModel make_;
};

}  // namespace holdfast::sim::detail::design
