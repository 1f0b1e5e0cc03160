/// A clocked memory with 16 ports, as the engine drives it.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "sim/backends/sites.hpp"
#include "sim/backends/variants.hpp"

namespace holdfast::sim::detail::backends {

/// A set of ports or processes, one bit each.
using Mask = std::uint32_t;

/// What took effect in one cycle. At most one access does in each bank, so their order is free.
struct Tick {
  Mask opened = 0;    ///< A slow access began: its cell is unstable until it is answered.
  Mask answered = 0;  ///< The access is over, and `Device::answer` has its answer.
  Mask refused = 0;   ///< Those of `answered` that failed and changed nothing.
  Mask flagged = 0;   ///< Those of `refused` whose word is lost. The others broke a port rule.

  bool operator==(const Tick&) const = default;
};

/// The RTL and the model disagreed. The message has the cycle and the signal.
class Disagreement : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Device {
 public:
  virtual ~Device() = default;

  /// Back to cycle 0, with an idle fabric and every cell zero. Costs no more than the cells that
  /// were changed.
  virtual void reset() = 0;

  /// Presents an access on an idle port, from the next tick until it is answered. A slow access
  /// stays open until `finish`, for ever if its process has crashed.
  virtual void issue(unsigned port, const Access& access) = 0;
  /// As `issue`, for an atomic access to a word that neither changes nor compares the bytes whose
  /// bits are set in `skipped`.
  virtual void issue_partial(unsigned /*port*/, const Access& /*access*/,
                             std::uint8_t /*skipped*/) {
    throw std::logic_error("this device takes no partial accesses");
  }
  /// Lets an opened access end.
  virtual void finish(unsigned port) = 0;

  /// One clock cycle. `noise` decides whatever is unpredictable in the accesses that this very tick
  /// reports. After a fault in the fabric it may report a port that asked for nothing.
  virtual Tick tick(Value noise) = 0;
  virtual Value answer(unsigned port) const = 0;

  /// Lets `cycles` pass with nothing new asked, when every access under way is open and held.
  virtual void idle(std::uint64_t cycles) {
    while (cycles-- > 0) tick(0);
  }

  /// Inverts bits of a cell or of one of `device_sites` through the fault port, between two ticks
  /// and without costing a cycle. A fault on the bus lasts for the next tick.
  virtual void upset(const Site& site, unsigned copy, Value mask) = 0;

  /// Copies and coded words that have been put right since `reset`, up to two ticks ago.
  virtual std::uint64_t corrections() const = 0;
  /// Words that have been found beyond repair since `reset`, up to two ticks ago.
  virtual std::uint64_t uncorrectable() const { return 0; }
  /// The index of the latest such word.
  virtual std::uint32_t lost_word() const { return 0; }

  /// The cell that a bank held in its latch during the last tick, for an access or for the
  /// scrubber.
  virtual std::optional<std::uint32_t> fetched(Bank /*bank*/) const { return std::nullopt; }

  /// For the waveform: the operation that a port's accesses belong to, or "" for none.
  virtual void label(unsigned /*port*/, const std::string& /*text*/) {}
  /// For the waveform: a fault or crash at the present cycle.
  virtual void announce(const std::string& /*text*/) {}
  /// Completes the waveform and its save file, if there are any.
  virtual void close() {}
};

struct DeviceConfig {
  Backend backend = Backend::rtl;  ///< Not `native`.
  Protect protect = Protect::none;
  bool scoreboard = true;
  unsigned ports = kMaxProcesses;  ///< Those in use, from 0.
  const Sites* sites = nullptr;    ///< Outlives the device.
  std::string wave;                ///< An FST file to write, with a GTKWave save file beside it.
  /// Use the quicker RTL, which has no `upset`, `fetched` or `issue_partial`.
  bool small_banks = false;
};

/// Whether `small_banks` may be set.
bool fits_small_banks(const DeviceConfig& config);

/// The copies of each cell of `bank`.
constexpr unsigned cell_copies(Bank bank, Protect protect) {
  return protect == Protect::tmr || (protect == Protect::ecc && bank != Bank::word) ? 3 : 1;
}

/// The check bits of each cell of `bank`. `Device::upset` reaches them as the copy `kCheckPart`.
constexpr unsigned check_bits(Bank bank, Protect protect) {
  return protect == Protect::ecc && bank == Bank::word ? 8 : 0;
}
inline constexpr unsigned kCheckPart = 1;

/// For the same calls every back end gives the same ticks and answers.
std::unique_ptr<Device> make_device(const DeviceConfig& config);

/// Where the GTKWave save file of the waveform `wave` is written.
std::string save_file_of(const std::string& wave);

/// The fabric's registers and the bus wires that matter when `ports` ports are in use.
std::vector<Site> device_sites(unsigned ports, Protect protect);

/// The most ticks from `issue` to the answer of an access that is not slow, with `ports` in use.
unsigned worst_latency(unsigned ports);

/// Ticks after which an upset in the fabric has done all that it can do.
unsigned settle_cycles();

}  // namespace holdfast::sim::detail::backends
