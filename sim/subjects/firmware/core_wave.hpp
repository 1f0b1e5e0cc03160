/// What `--wave` shows of a SoC: each core's reset, program counter, loads and stores, and marked
/// operation; and the flips. A cycle lasts 10 ns.
#pragma once

#include <string>
#include <vector>

#include "sim/backends/wave_file.hpp"
#include "sim/subjects/firmware/simulator/interface.hpp"

namespace holdfast::sim::detail::firmware {

class CoreWave {
 public:
  /// Throws `InputError` if the file cannot be written.
  CoreWave(const std::string& path, unsigned cores);

  void begin_cycle(std::uint64_t cycle);
  void sample(unsigned core, const Probe& probe, bool in_reset);
  void label(unsigned core, const std::string& operation);
  void announce(const std::string& event);
  void end_cycle(std::uint64_t cycle);
  bool commit() { return file_.commit(); }

 private:
  using Signal = backends::WaveFile::Signal;
  struct CoreSignals {
    Signal operation, reset, pc, access, store, error, address, data;
  };

  backends::WaveFile file_;
  Signal clock_, cycle_, event_;
  std::vector<CoreSignals> cores_;
};

}  // namespace holdfast::sim::detail::firmware
