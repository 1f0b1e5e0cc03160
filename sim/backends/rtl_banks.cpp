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
    dirty.mark(kBank == Bank::safe ? slot * kFewPorts * kFewPorts : access.index % kSmallBankCells);
  }

  void cycle(Mask asking, const Inputs& inputs, Outputs& outputs) {
    top.valid_i = static_cast<CData>(asking);
    top.tb_hold_i = static_cast<CData>(inputs.hold);
    top.tb_noise_i = inputs.noise;
    clock_once(top);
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
    for (unsigned bank = 0; bank < kBanks; ++bank) {
      if ((used_ >> bank & 1) != 0) visit(bank, [](auto& design) { design.reset(); });
    }
  }

  void cycle(const Inputs& inputs, Outputs& outputs) override {
    for (Mask rest = inputs.fresh; rest != 0; rest &= rest - 1) {
      const unsigned port = lowest_port(rest);
      const Access& access = inputs.request[port];
      const unsigned bank = bank_number(access.bank);
      addressed_ = (addressed_ & ~(kEachBank << port)) | 1U << (kFewPorts * bank + port);
      visit(bank, [&](auto& design) { design.drive(port, access); });
    }
    outputs.ready = outputs.error = outputs.open = 0;
    for (unsigned rest = addressed_ & inputs.valid * kEachBank; rest != 0;) {
      const unsigned bank = lowest_port(rest) / kFewPorts;
      const Mask asking = rest >> kFewPorts * bank & kAllPorts;
      visit(bank, [&](auto& design) { design.cycle(asking, inputs, outputs); });
      rest &= ~(kAllPorts << kFewPorts * bank);
    }
  }

  Value peek(const Place&) const override { throw std::logic_error("this circuit has no probes"); }

 private:
  static constexpr Mask kAllPorts = 0xF;
  static constexpr unsigned kEachBank = 0x1111;

  template <class Top, Bank kBank>
  using Loan = typename DesignPool<BankDesign<Top, kBank>>::Loan;

  /// A bank is made when it is first used.
  template <class Visit>
  [[gnu::always_inline]] void visit(unsigned bank, Visit visit) {
    const auto with = [&](auto& loan) __attribute__((always_inline)) {
      if (!loan) [[unlikely]] {
        loan = DesignPool<std::remove_reference_t<decltype(*loan)>>::lend();
        loan->reset();
        used_ |= 1U << bank;
      }
      visit(*loan);
    };
    if (bank == bank_number(Bank::word)) return with(word_);
    if (bank == bank_number(Bank::safe)) return with(safe_);
    return bank == bank_number(Bank::sticky) ? with(sticky_) : with(rmw_);
  }

  Loan<hf_bank0, Bank::sticky> sticky_;
  Loan<hf_bank1, Bank::safe> safe_;
  Loan<hf_bank2, Bank::rmw> rmw_;
  Loan<hf_bank3, Bank::word> word_;
  unsigned used_ = 0;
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
