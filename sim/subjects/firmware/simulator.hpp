/// The Verilated SoC for one set of parameters. It is built on first use, and kept in the cache.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "sim/subjects/firmware/hardware.hpp"
#include "sim/subjects/firmware/simulator/interface.hpp"

namespace holdfast::sim::detail::firmware {

/// Verilator's arguments for the parameters and sources of hf_soc_probe.
std::vector<std::string> soc_verilog(const Hardware& hardware);

class Simulator {
 public:
  /// Says on standard error if it has to build. Throws `InputError`.
  explicit Simulator(const Hardware& hardware);

  std::unique_ptr<Circuit> power_up() const { return std::unique_ptr<Circuit>(make_()); }

 private:
  MakeCircuit make_;
};

}  // namespace holdfast::sim::detail::firmware
