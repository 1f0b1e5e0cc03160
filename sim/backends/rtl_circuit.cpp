// The Verilated design as a `Circuit`.

#include <hf_coded.h>
#include <hf_plain.h>
#include <hf_triplicated.h>

#include <algorithm>
#include <cstring>

#include "sim/backends/circuit.hpp"
#include "sim/backends/dirty_rows.hpp"
#include "sim/backends/pins.hpp"
#include "sim/backends/verilated_design.hpp"

namespace holdfast::sim::detail::backends {
namespace {

template <class Top, Protect kProtect>
struct Design {
  static constexpr unsigned kCopies = copies_under(kProtect);

  struct BankProbes {
    std::array<Probe, kCopies> cells;
    std::array<Probe, kCopies> control;
    DirtyRows dirty;
  };

  Design() {
    for (unsigned bank = 0; bank < kBanks; ++bank) {
      const std::string scope = "g_bank[" + std::to_string(bank) + "]";
      const auto copy_of = [](unsigned copy, unsigned copies) {
        return copies == 1 ? "" : "g_copy[" + std::to_string(copy) + "]";
      };
      // Where there are fewer RAMs than registers, each of the probes is of the one RAM.
      const unsigned rams = cell_copies(static_cast<Bank>(bank), kProtect);
      for (unsigned copy = 0; copy < kCopies; ++copy) {
        banks[bank].cells[copy] = {context, {scope, copy_of(copy, rams)}, "rows_q"};
        banks[bank].control[copy] = {context, {scope, ".control.", copy_of(copy, kCopies)}, "q_o"};
      }
    }
  }

  OneThread context;
  Top top{&context};
  std::array<BankProbes, kBanks> banks;
};

template <class Top, Protect kProtect>
class RtlCircuit final : public Circuit {
 public:
  explicit RtlCircuit(const DeviceConfig& config) {
    const std::array<std::uint32_t, kBanks> last = last_rows(config);
    for (unsigned bank = 0; bank < kBanks; ++bank) top_.tb_last_row_i[bank] = last[bank];
    RtlCircuit::reset();
  }

  /// Reset lasts up to the edge that starts cycle 0.
  void reset() override {
    top_.rst_ni = 0;
    top_.valid_i = 0;
    clock_once(top_);
    for (auto& bank : design_->banks) {
      bank.dirty.drain([&bank](std::uint32_t first) {
        for (const Probe& cells : bank.cells) cells.clear(first, DirtyRows::kPageRows);
      });
    }
  }

  void cycle(const Inputs& inputs, Outputs& outputs) override {
    for (Mask rest = inputs.fresh; rest != 0; rest &= rest - 1) {
      const Access& access = inputs.request[lowest_port(rest)];
      drive_request(top_, lowest_port(rest), access);
      const std::uint32_t row = row_of(access.bank, access.index);
      for (const Probe& cells : design_->banks[bank_number(access.bank)].cells) cells.prefetch(row);
      if (access.op != Op::read) mark(access.bank, row);
    }
    // A byte for each port, with the first at the low end.
    static_assert(std::endian::native == std::endian::little);
    std::memcpy(top_.skip_i.data(), inputs.skipped.data(), sizeof inputs.skipped);
    top_.valid_i = static_cast<SData>(inputs.valid);
    top_.tb_hold_i = static_cast<SData>(inputs.hold);
    top_.tb_noise_i = inputs.noise;
    if (inputs.faults.empty()) {
      edge();
    } else {
      edge_and_faults(inputs.faults);
    }

    outputs.ready = top_.ready_o;
    outputs.error = top_.error_o;
    outputs.open = top_.open_o;
    outputs.corrections = top_.corrections_o;
    if constexpr (kProtect == Protect::ecc) {
      outputs.lost = top_.lost_o;
      outputs.losses = top_.losses_o;
      outputs.lost_word = top_.lost_word_o;
    }
    for (Mask rest = outputs.ready; rest != 0; rest &= rest - 1) {
      outputs.answer[lowest_port(rest)] = answer_on(top_, lowest_port(rest));
    }
  }

  Value peek(const Place& place) const override {
    const auto& bank = design_->banks[bank_number(place.bank)];
    if (place.target == Target::control) return bank.control[place.copy].at(0);
    const std::uint32_t row = row_of(place.bank, place.index);
    if (check_bits(place.bank, kProtect) > 0 && place.copy == kCheckPart) {
      return bank.cells[0].checks_at(row);
    }
    return bank.cells[place.copy].at(row);
  }

 private:
  using Pool = DesignPool<Design<Top, kProtect>>;

  void edge() {
    clock_once(top_);
    top_.rst_ni = 1;
  }

  /// Each edge presents the fault that strikes at the next.
  [[gnu::noinline]] void edge_and_faults(const std::vector<Strike>& faults) {
    top_.fault_i = 1;
    for (const auto& [place, mask] : faults) {
      top_.fault_target_i = static_cast<CData>(place.target);
      top_.fault_bank_i = static_cast<CData>(place.bank);
      top_.fault_copy_i = static_cast<CData>(place.copy);
      top_.fault_index_i = place.index;
      top_.fault_mask_i = mask;
      edge();
      if (place.target == Target::cell) mark(place.bank, row_of(place.bank, place.index));
    }
    top_.fault_i = 0;
    edge();
    // A bank may now write to a row that nobody asked to change.
    for (unsigned number = 0; number < kBanks; ++number) {
      const auto bank = static_cast<Bank>(number);
      mark(bank, row_field(bank, voted_control(*this, bank, copies_under(kProtect))));
    }
  }

  void mark(Bank bank, std::uint32_t row) { design_->banks[bank_number(bank)].dirty.mark(row); }

  typename Pool::Loan design_ = Pool::lend();
  Top& top_ = design_->top;
};

}  // namespace

std::unique_ptr<Circuit> make_rtl_circuit(const DeviceConfig& config) {
  switch (config.protect) {
    case Protect::tmr:
      return std::make_unique<RtlCircuit<hf_triplicated, Protect::tmr>>(config);
    case Protect::ecc:
      return std::make_unique<RtlCircuit<hf_coded, Protect::ecc>>(config);
    default:
      return std::make_unique<RtlCircuit<hf_plain, Protect::none>>(config);
  }
}

}  // namespace holdfast::sim::detail::backends
