// `Circuit` over the Verilated hf_soc_probe. The tool compiles this file, with HF_CORES defined.

#include <cstring>
#include <stdexcept>
#include <string>

#include "Vsoc.h"
#include "interface.hpp"
#include "verilated.h"
#include "verilated_syms.h"

namespace holdfast::sim::detail::firmware {
namespace {

class VerilatedSoc final : public Circuit {
 public:
  VerilatedSoc() {
    context_.threads(1);
    top_ = std::make_unique<Vsoc>(&context_);
    top_->eval();
    for (unsigned core = 0; core < HF_CORES; ++core) {
      rams_[core] = find("ram_q", element("g_tile", core), "");
      if (rams_[core] == nullptr) throw std::logic_error("the simulator has no RAM for a core");
    }
  }

  void tick(bool reset, std::uint32_t cores_in_reset, std::uint32_t cores_paused,
            Probe* probes) override {
    constexpr std::uint32_t kAll = (1U << HF_CORES) - 1;
    top_->rst_ni = !reset;
    top_->core_rst_ni = ~cores_in_reset & kAll;
    top_->pause_i = cores_paused & kAll;
    top_->clk_i = 0;
    top_->eval();
    for (unsigned core = 0; core < HF_CORES; ++core) {
      probes[core] = {top_->events_o[core], top_->pc_o[core],      top_->address_o[core],
                      top_->data_o[core],   top_->retired_o[core], top_->result_o[core]};
    }
    top_->clk_i = 1;
    top_->eval();
  }

  std::uint64_t row(unsigned core, std::uint32_t index) const override {
    std::uint64_t row = 0;
    std::memcpy(&row, place(core, index), rams_[core]->entSize());
    return row;
  }

  void set_row(unsigned core, std::uint32_t index, std::uint64_t row) override {
    std::memcpy(place(core, index), &row, rams_[core]->entSize());
  }

  bool flip(unsigned bank, unsigned copy, std::uint32_t row, unsigned bit) override {
    std::uint8_t* byte = byte_of(bank, copy, row, bit);
    if (byte != nullptr) *byte ^= 1U << bit % 8;
    return byte != nullptr;
  }

  bool bit(unsigned bank, std::uint32_t row, unsigned bit) const override {
    const std::uint8_t* byte = byte_of(bank, 0, row, bit);
    return byte != nullptr && (*byte >> bit % 8 & 1) != 0;
  }

  void direct(bool directed, std::uint32_t timers, std::uint32_t clock) override {
    top_->directed_i = directed;
    top_->timers_i = timers;
    top_->clock_i = clock;
  }

  std::uint32_t corrections() const override { return top_->corrections_o; }

 private:
  static std::string element(const char* loop, unsigned index) {
    return std::string(loop) + '[' + std::to_string(index) + ']';
  }

  std::uint8_t* place(unsigned core, std::size_t index) const {
    return static_cast<std::uint8_t*>(rams_[core]->datap()) + index * rams_[core]->entSize();
  }

  std::uint8_t* byte_of(unsigned bank, unsigned copy, std::uint32_t row, unsigned bit) const {
    const std::string in_bank = element("g_bank", bank);
    const VerilatedVar* rows = find("rows_q", in_bank, element("g_copy", copy));
    if (rows == nullptr && copy == 0) rows = find("rows_q", in_bank, "");
    if (rows == nullptr || bit >= rows->entSize() * 8) return nullptr;
    const std::size_t byte = std::size_t{row} * rows->entSize() + bit / 8;
    return byte < rows->totalSize() ? static_cast<std::uint8_t*>(rows->datap()) + byte : nullptr;
  }

  /// The public variable `name` of the instance whose path has both parts.
  const VerilatedVar* find(const char* name, const std::string& part,
                           const std::string& other) const {
    for (const auto& [path, scope] : *top_->contextp()->scopeNameMap()) {
      if (!std::strstr(path, part.c_str()) || !std::strstr(path, other.c_str())) continue;
      if (const VerilatedVar* variable = scope->varFind(name)) return variable;
    }
    return nullptr;
  }

  VerilatedContext context_;
  std::unique_ptr<Vsoc> top_;
  const VerilatedVar* rams_[HF_CORES];
};

}  // namespace

extern "C" [[gnu::visibility("default")]] Circuit* holdfast_make_soc() { return new VerilatedSoc; }

}  // namespace holdfast::sim::detail::firmware
