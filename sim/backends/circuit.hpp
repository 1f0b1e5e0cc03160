/// The pins of rtl/hf_fabric.sv, behind which stand the Verilated design, the model, or both.
#pragma once

#include <array>
#include <bit>
#include <memory>
#include <vector>

#include "sim/backends/device.hpp"

namespace holdfast::sim::detail::backends {

/// What the fault port can reach. The numbers are those of `hf_pkg::Fault*`.
enum class Target : std::uint8_t { cell, latch, control, ports, operand, expected, answer };

struct Place {
  Target target = Target::cell;
  Bank bank = Bank::sticky;
  unsigned copy = 0;
  std::uint32_t index = 0;  ///< Of a cell.
};

struct Strike {
  Place place;
  Value mask = 0;
};

struct Inputs {
  std::uint64_t cycle = 0;  ///< For messages and waveforms.
  Mask valid = 0;
  Mask hold = 0;
  Mask fresh = 0;  ///< The ports whose request has changed since the last cycle.
  Value noise = 0;
  std::array<Access, kMaxProcesses> request{};
  std::array<std::uint8_t, kMaxProcesses> skipped{};  ///< The bytes that a request leaves alone.
  std::vector<Strike> faults;                         ///< They strike just after the clock edge.
};

struct Outputs {
  Mask ready = 0;
  Mask error = 0;
  Mask lost = 0;
  Mask open = 0;
  std::uint32_t corrections = 0;
  std::uint32_t losses = 0;
  std::uint32_t lost_word = 0;
  std::array<Value, kMaxProcesses> answer{};  ///< Each as it was when its port was last ready.
};

class Circuit {
 public:
  virtual ~Circuit() = default;
  virtual void reset() = 0;
  /// The clock edge that ends one cycle, and then the outputs of the next under `inputs`.
  virtual void cycle(const Inputs& inputs, Outputs& outputs) = 0;
  /// What a cell or a bank's control register holds in the present cycle.
  virtual Value peek(const Place& place) const = 0;
};

std::unique_ptr<Circuit> make_model_circuit(const DeviceConfig& config);
std::unique_ptr<Circuit> make_rtl_circuit(const DeviceConfig& config);
/// For a configuration that `fits_small_banks`. It takes no faults and no partial accesses.
std::unique_ptr<Circuit> make_rtl_banks();
/// Runs both in lock step and throws `Disagreement` as soon as they differ.
std::unique_ptr<Circuit> make_scoreboard(std::unique_ptr<Circuit> rtl,
                                         std::unique_ptr<Circuit> model);

/// The bus masters, the fault injector and the waveform, in front of any circuit.
std::unique_ptr<Device> make_circuit_device(const DeviceConfig& config,
                                            std::unique_ptr<Circuit> circuit);

inline constexpr std::array<const char*, kBanks> kBankNames = {"sticky", "safe", "rmw", "word"};

constexpr unsigned bank_number(Bank bank) { return static_cast<unsigned>(bank); }
/// The copies of each register.
constexpr unsigned copies_under(Protect protect) { return protect == Protect::none ? 1 : 3; }
constexpr unsigned lowest_port(Mask ports) {
  return static_cast<unsigned>(std::countr_zero(ports));
}
constexpr Value majority(Value a, Value b, Value c) { return (a & b) | (a & c) | (b & c); }

/// Each bit of `bytes`, eight times.
constexpr Value bits_of_bytes(unsigned bytes) {
  Value bits = 0;
  for (; bytes != 0; bytes &= bytes - 1) bits |= Value{0xFF} << 8 * std::countr_zero(bytes);
  return bits;
}

constexpr unsigned row_bits(Bank bank) { return bits_for(kBankCells[bank_number(bank)] - 1); }

/// Where a cell lies in its bank's RAM. Safe bits lie slot by slot, so that those in use are close.
constexpr std::uint32_t row_of(Bank bank, std::uint32_t index) {
  index &= kBankCells[bank_number(bank)] - 1;
  if (bank != Bank::safe) return index;
  return index % SafeBit::kSlots * kMaxProcesses * kMaxProcesses + index / SafeBit::kSlots;
}

constexpr std::uint32_t index_of(Bank bank, std::uint32_t row) {
  constexpr std::uint32_t kPairs = kMaxProcesses * kMaxProcesses;
  return bank == Bank::safe ? row % kPairs * SafeBit::kSlots + row / kPairs : row;
}

/// The lowest bits of the fields of a bank's control register. The scrubber's row follows the row.
inline constexpr unsigned kBusyBit = 0;
inline constexpr unsigned kScrubbingBit = 1;
inline constexpr unsigned kPortBit = 2;
inline constexpr unsigned kRowBit = 6;

constexpr std::uint32_t row_field(Bank bank, Value control, unsigned bit = kRowBit) {
  return static_cast<std::uint32_t>(control >> bit) & (kBankCells[bank_number(bank)] - 1);
}
constexpr unsigned port_field(Value control) { return (control >> kPortBit) % kMaxProcesses; }

/// The majority of a bank's control registers.
inline Value voted_control(const Circuit& circuit, Bank bank, unsigned copies) {
  const auto copy = [&](unsigned number) { return circuit.peek({Target::control, bank, number}); };
  return majority(copy(0), copy(copies / 2), copy(copies - 1));
}

/// The row after which each bank's scrubber starts again: the last that holds an allocated cell.
std::array<std::uint32_t, kBanks> last_rows(const DeviceConfig& config);

/// Where one of `device_sites`, or a cell, lies, with `mask` moved to its bits.
Strike fault_at(const Site& site, unsigned copy, Value mask);

}  // namespace holdfast::sim::detail::backends
