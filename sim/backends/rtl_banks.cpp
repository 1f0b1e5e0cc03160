// Four small Verilated designs as one `Circuit`, for runs with few ports and no faults. Each has
// one bank, and is clocked while a port asks for that bank. No other edge would change a register.

#include <hf_bank0.h>
#include <hf_bank1.h>
#include <hf_bank2.h>
#include <hf_bank3.h>

#include "sim/backends/circuit.hpp"
#include "sim/backends/dirty_rows.hpp"
#include "sim/backends/pins.hpp"
#include "sim/backends/verilated_design.hpp"

// Written by verilate.cmake.
void clock_started(hf_bank0& top);
void clock_started(hf_bank1& top);
void clock_started(hf_bank2& top);
void clock_started(hf_bank3& top);

namespace holdfast::sim::detail::backends {
namespace {

// As in hf_simulated_bank.sv.
constexpr unsigned kFewPorts = 4;
constexpr std::uint32_t kSmallBankCells = 1U << 16;

template <class Top, Bank kBank>
struct BankDesign {
  /// Reset lasts up to the edge that starts the bank's first cycle.
  void reset() {
    top.rst_ni = 0;
    top.valid_i = 0;
    clock_once(top);
    dirty.drain([this](std::uint32_t first) { cells.clear(first, DirtyRows::kPageRows); });
  }

  void drive(unsigned port, const Access& access) {
    drive_request(top, port, access);
    const std::uint32_t slot = access.index % SafeBit::kSlots;
    if (access.op == Op::read) return;
    dirty.mark(kBank == Bank::safe ? slot * kFewPorts * kFewPorts : access.index % kSmallBankCells);
  }

  void cycle(Mask asking, const Inputs& inputs, Outputs& outputs) {
    for (Mask rest = asking & inputs.fresh; rest != 0; rest &= rest - 1) {
      drive(lowest_port(rest), inputs.request[lowest_port(rest)]);
    }
    top.valid_i = static_cast<CData>(asking);
    top.tb_hold_i = static_cast<CData>(inputs.hold);
    top.tb_noise_i = inputs.noise;
    clock_started(top);
    top.rst_ni = 1;
    outputs.ready |= top.ready_o;
    outputs.error |= top.error_o;
    outputs.open |= top.open_o;
    // A bank answers one port at most. With none, this is the slot of a port that is never used.
    outputs.answer[lowest_port(top.ready_o | 1U << kFewPorts)] = top.answer_o;
  }

  OneThread context;
  Top top{&context};
  Probe cells{context, {"g_cells"}, "rows_q"};
  DirtyRows dirty;
};

class RtlBanks final : public Circuit {
 public:
  void reset() override {
    if (sticky_) sticky_->reset();
    if (safe_) safe_->reset();
    if (rmw_) rmw_->reset();
    if (word_) word_->reset();
  }

  [[gnu::flatten]] void cycle(const Inputs& inputs, Outputs& outputs) override {
    outputs.ready = outputs.error = outputs.open = 0;
    for (Mask rest = inputs.fresh; rest != 0; rest &= rest - 1) {
      const unsigned port = lowest_port(rest);
      const unsigned bank = bank_number(inputs.request[port].bank);
      addressed_ = (addressed_ & ~(kEachBank << port)) | 1U << (kFewPorts * bank + port);
    }
    const unsigned asking = addressed_ & inputs.valid * kEachBank;
    const auto clock = [&](auto& loan, Bank bank) {
      const Mask ports = asking >> kFewPorts * bank_number(bank) & kAllPorts;
      if (ports == 0) return;
      if (!loan) borrow(loan);
      loan->cycle(ports, inputs, outputs);
    };
    clock(sticky_, Bank::sticky);
    clock(safe_, Bank::safe);
    clock(rmw_, Bank::rmw);
    clock(word_, Bank::word);
  }

  Value peek(const Place&) const override { throw std::logic_error("this circuit has no probes"); }

 private:
  static constexpr Mask kAllPorts = 0xF;
  static constexpr unsigned kEachBank = 0x1111;

  template <class Top, Bank kBank>
  using Loan = typename DesignPool<BankDesign<Top, kBank>>::Loan;

  /// A bank is made when it is first used.
  template <class Design, class GiveBack>
  [[gnu::noinline]] static void borrow(std::unique_ptr<Design, GiveBack>& loan) {
    loan = DesignPool<Design>::lend();
    loan->reset();
  }

  Loan<hf_bank0, Bank::sticky> sticky_;
  Loan<hf_bank1, Bank::safe> safe_;
  Loan<hf_bank2, Bank::rmw> rmw_;
  Loan<hf_bank3, Bank::word> word_;
  unsigned addressed_ = 0;  // For each bank, the ports whose last request was for it.
};

}  // namespace

bool fits_small_banks(const DeviceConfig& config) {
  const auto fits = [](const Site& site) {
    if (site.kind != Site::Kind::cell) return true;
    const SafeBit bit{site.index};
    return site.bank == Bank::safe ? std::max(bit.writer(), bit.reader()) < kFewPorts
                                   : site.index < kSmallBankCells;
  };
  return config.backend == Backend::rtl && config.protect == Protect::none &&
         config.ports <= kFewPorts && config.wave.empty() && config.sites != nullptr &&
         std::all_of(config.sites->begin(), config.sites->end(), fits);
}

std::unique_ptr<Circuit> make_rtl_banks() { return std::make_unique<RtlBanks>(); }

}  // namespace holdfast::sim::detail::backends
