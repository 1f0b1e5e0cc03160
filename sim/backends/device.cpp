// The bus masters: they turn a device's calls into levels on a circuit's pins.

#include "sim/backends/device.hpp"

#include "sim/backends/circuit.hpp"
#include "sim/backends/wave.hpp"
#include "sim/base/error.hpp"

#ifdef HOLDFAST_SYSTEMC
#include "sim/backends/systemc/systemc_device.hpp"
#endif

namespace holdfast::sim::detail::backends {
namespace {

class CircuitDevice final : public Device {
 public:
  CircuitDevice(const DeviceConfig& config, std::unique_ptr<Circuit> circuit)
      : circuit_(std::move(circuit)), copies_(copies_under(config.protect)) {
    if (!config.wave.empty()) wave_ = std::make_unique<Wave>(config);
  }

  void reset() override {
    circuit_->reset();
    inputs_.valid = inputs_.hold = inputs_.fresh = unopened_ = 0;
    inputs_.faults.clear();
    outputs_ = {};
    inputs_.cycle = settled_at_ = 0;
  }

  void issue(unsigned port, const Access& access) override { issue_partial(port, access, 0); }

  void issue_partial(unsigned port, const Access& access, std::uint8_t skipped) override {
    const Mask self = 1U << port;
    inputs_.request[port] = access;
    inputs_.skipped[port] = skipped;
    inputs_.valid |= self;
    inputs_.fresh |= self;
    if (access.is_slow()) {
      inputs_.hold |= self;
      unopened_ |= self;
    }
  }

  void finish(unsigned port) override { inputs_.hold &= ~(1U << port); }

  Tick tick(Value noise) override {
    if (is_at_rest()) {
      ++inputs_.cycle;
      return {};
    }
    inputs_.noise = noise;
    circuit_->cycle(inputs_, outputs_);
    if (wave_) wave_->sample(inputs_, outputs_, *circuit_);
    ++inputs_.cycle;

    // A fault can make the fabric open an access twice, but the caller hears of it once.
    const Tick tick{outputs_.open & unopened_, outputs_.ready, outputs_.error, outputs_.lost};
    unopened_ &= ~(tick.opened | tick.answered);
    inputs_.valid &= ~tick.answered;
    inputs_.hold &= ~tick.answered;
    inputs_.fresh = 0;
    inputs_.faults.clear();
    return tick;
  }

  Value answer(unsigned port) const override { return outputs_.answer[port]; }

  void idle(std::uint64_t cycles) override {
    for (; cycles > 0 && !is_at_rest(); --cycles) tick(0);
    inputs_.cycle += cycles;
  }

  void upset(const Site& site, unsigned copy, Value mask) override {
    inputs_.faults.push_back(fault_at(site, copy % copies_, mask));
    settled_at_ = inputs_.cycle + settle_cycles();
  }

  std::uint64_t corrections() const override { return outputs_.corrections; }
  std::uint64_t uncorrectable() const override { return outputs_.losses; }
  std::uint32_t lost_word() const override { return outputs_.lost_word; }

  std::optional<std::uint32_t> fetched(Bank bank) const override {
    const Value control = voted_control(*circuit_, bank, copies_);
    if ((control & (1U << kBusyBit | 1U << kScrubbingBit)) == 0) return std::nullopt;
    return index_of(bank, row_field(bank, control));
  }

  void label(unsigned port, const std::string& text) override {
    if (wave_) wave_->label(port, text);
  }
  void announce(const std::string& text) override {
    if (wave_) wave_->announce(text);
  }
  void close() override {
    if (const std::unique_ptr<Wave> wave = std::move(wave_)) wave->close();
  }

 private:
  /// Whether this cycle can be left out: with no port waiting, no fault at work and no scrubber,
  /// the clock changes no register.
  bool is_at_rest() const {
    const Mask held_open = inputs_.hold & ~unopened_;
    return (inputs_.valid & ~held_open) == 0 && inputs_.cycle >= settled_at_ && copies_ == 1 &&
           !wave_;
  }

  std::unique_ptr<Circuit> circuit_;
  std::unique_ptr<Wave> wave_;
  unsigned copies_;
  Inputs inputs_;
  Outputs outputs_;
  Mask unopened_ = 0;  // Slow accesses whose opening has not been reported.
  std::uint64_t settled_at_ = 0;
};

}  // namespace

std::unique_ptr<Device> make_circuit_device(const DeviceConfig& config,
                                            std::unique_ptr<Circuit> circuit) {
  return std::make_unique<CircuitDevice>(config, std::move(circuit));
}

std::unique_ptr<Device> make_device(const DeviceConfig& config) {
  if (config.backend == Backend::systemc) {
#ifdef HOLDFAST_SYSTEMC
    return make_systemc_device(config);
#else
    throw InputError("this build has no SystemC; use --backend rtl");
#endif
  }
  if (config.backend == Backend::model) {
    return make_circuit_device(config, make_model_circuit(config));
  }
  std::unique_ptr<Circuit> rtl = config.small_banks ? make_rtl_banks() : make_rtl_circuit(config);
  if (config.scoreboard) rtl = make_scoreboard(std::move(rtl), make_model_circuit(config));
  return make_circuit_device(config, std::move(rtl));
}

// Every other port is granted at most once first; then one cycle fetches and one executes.
unsigned worst_latency(unsigned ports) { return ports + 1; }

// One cycle flushes the pipeline, and a port's flags last no longer than its wait for the bank.
unsigned settle_cycles() { return 1 + worst_latency(kMaxProcesses); }

}  // namespace holdfast::sim::detail::backends
