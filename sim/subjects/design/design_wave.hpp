/// The waveform of a design: its pins and registers, and the outputs of its undisturbed run.
#pragma once

#include "sim/backends/wave_file.hpp"
#include "sim/subjects/design/machine.hpp"

namespace holdfast::sim::detail::design {

class DesignWave {
 public:
  /// Of a large memory, it shows only the words that are flipped.
  DesignWave(const std::string& path, const Machine& machine,
             const std::vector<std::size_t>& outputs, const std::vector<TimedFlip>& flips);

  /// When the outputs hold. `undisturbed` has their bytes, one after another.
  void sample(Cycle cycle, const char* undisturbed);
  bool commit() { return file_.commit(); }

 private:
  struct Trace {
    backends::WaveFile::Signal signal;
    const std::uint8_t* data;
    std::size_t bytes;
  };

  void add(const std::string& prefix, const Signal& signal, const std::uint8_t* data,
           std::uint64_t word);

  backends::WaveFile file_;
  backends::WaveFile::Signal cycle_, clock_;
  std::vector<std::uint8_t> undisturbed_;
  std::vector<Trace> traces_;
};

}  // namespace holdfast::sim::detail::design
