// rtl/hf_fabric.sv cycle for cycle in plain C++, over the cell semantics that the explorer uses.

#include <algorithm>
#include <utility>

#include "sim/backends/circuit.hpp"
#include "sim/backends/dirty_rows.hpp"
#include "sim/backends/overlap.hpp"
#include "sim/backends/secded.hpp"

namespace holdfast::sim::detail::backends {
namespace {

bool is_allowed(unsigned port, const Access& access, Value skipped) {
  if (access.index >= kBankCells[bank_number(access.bank)]) return false;
  const Op op = access.op;
  switch (access.bank) {
    case Bank::sticky:
      return op == Op::read || op == Op::jam || op == Op::flush;
    case Bank::safe: {
      const SafeBit bit{access.index};
      if (op == Op::read) return port == bit.writer() || port == bit.reader();
      return op == Op::write && port == bit.writer();
    }
    case Bank::rmw:
      return op == Op::read || op == Op::rmw;
    default:
      if (access.mode == Mode::atomic) return op <= Op::write || op >= Op::cas;
      return op <= Op::write && access.mode <= Mode::safe && skipped == 0;
  }
}

/// A coded word uses the first two: its data, and in place of its check bits their syndrome.
template <unsigned kCopies>
struct Copies {
  std::array<Value, kCopies> copy{};

  Value voted() const { return majority(copy[0], copy[kCopies / 2], copy[kCopies - 1]); }
  unsigned outvoted() const {
    unsigned count = 0;
    for (const Value value : copy) count += value != voted() ? 1U : 0U;
    return count;
  }
};

template <unsigned kCopies>
class ModelRam {
 public:
  Copies<kCopies> read(std::uint32_t row) const {
    return row < rows_.size() ? rows_[row] : Copies<kCopies>{};
  }
  void prefetch(std::uint32_t row) const {
    if (row < rows_.size()) __builtin_prefetch(&rows_[row]);
  }
  Copies<kCopies>& change(std::uint32_t row) {
    if (row >= rows_.size()) grow(row);
    dirty_.mark(row);
    return rows_[row];
  }
  void clear() {
    dirty_.drain([this](std::uint32_t first) {
      std::fill_n(&rows_[first], DirtyRows::kPageRows, Copies<kCopies>{});
    });
  }

 private:
  [[gnu::noinline]] void grow(std::uint32_t row) {
    rows_.resize((row | (DirtyRows::kPageRows - 1)) + 1);
  }

  std::vector<Copies<kCopies>> rows_;
  DirtyRows dirty_;
};

template <Protect kProtect>
class ModelCircuit final : public Circuit {
 public:
  explicit ModelCircuit(const DeviceConfig& config) : last_rows_(last_rows(config)) {}

  void reset() override {
    for (auto& ram : rams_) ram.clear();
    state_ = {};
  }

  // With its loops over the banks unrolled, each bank gets code for its own kind of cell.
  [[gnu::flatten]] void cycle(const Inputs& inputs, Outputs& outputs) override {
    clock_edge();
    for (Mask rest = inputs.fresh; rest != 0; rest &= rest - 1) {
      take_request(lowest_port(rest), inputs.request[lowest_port(rest)]);
    }
    for (const Strike& fault : inputs.faults) strike(fault);
    settle(inputs, outputs);
  }

  Value peek(const Place& place) const override {
    const unsigned bank = bank_number(place.bank);
    if (place.target == Target::control) return state_.banks[bank].control.copy[place.copy];
    const Copies<kCopies> cell = rams_[bank].read(row_of(place.bank, place.index));
    const bool checks = is_coded(place.bank) && place.copy == kCheckPart;
    return cell.copy[place.copy] ^ (checks ? secded::check_bits_of(cell.copy[0]) : 0);
  }

 private:
  static constexpr unsigned kCopies = copies_under(kProtect);
  static constexpr bool kTmr = kCopies > 1;
  static constexpr bool kEcc = kProtect == Protect::ecc;

  struct BankState {
    Copies<kCopies> control;
    Copies<kCopies> latch;
    Value operand_glitch = 0;
    Value expected_glitch = 0;
    Value answer_glitch = 0;
    Mask addressed = 0;  // The ports whose last request was for this bank.

    // What the next edge does.
    Value next_control = 0;
    bool fetch = false;
    bool write = false;
    std::uint32_t written_row = 0;
    Value written = 0;
    bool marks = false;  // The write is of the mark of a lost word.
  };

  struct State {
    std::array<BankState, kBanks> banks;
    unsigned awake = 0;     // The banks in which the next edge changes anything, one bit each.
    Copies<kCopies> ports;  // {spoiled, open}
    Value next_ports = 0;
    unsigned outvoted = 0;         // In this cycle,
    unsigned outvoted_before = 0;  // and in the last.
    std::uint32_t corrections = 0;
    bool losing = false;         // A word is found beyond repair in this cycle,
    bool losing_before = false;  // or was in the last.
    std::uint32_t losses = 0;
    std::uint32_t lost_word = 0;
  };

  /// The ports' flags while a cycle settles.
  struct Flags {
    Mask open = 0;
    Mask spoiled = 0;
    Mask opening = 0;
    Mask spoiling = 0;
  };

  static bool is_set(Value bits, unsigned bit) { return (bits >> bit & 1) != 0; }

  static constexpr bool is_coded(Bank bank) { return check_bits(bank, kProtect) > 0; }

  static void store(Bank kind, const BankState& bank, Copies<kCopies>& cell) {
    cell.copy.fill(bank.written);
    if constexpr (kEcc) {
      if (is_coded(kind))
        cell = bank.marks ? Copies<kCopies>{{0, secded::kMark}} : Copies<kCopies>{{bank.written}};
    }
  }

  static void invert(Bank kind, unsigned copy, Value bits, Copies<kCopies>& cell) {
    if (!is_coded(kind)) {
      cell.copy[copy] ^= bits;
    } else if constexpr (kEcc) {
      if (copy == kCheckPart) cell.copy[kCheckPart] ^= bits & low_bits(secded::kCheckBits);
      if (copy != 0) return;
      cell.copy[0] ^= bits;
      cell.copy[kCheckPart] ^= secded::check_bits_of(bits);
    }
  }

  void clock_edge() {
    if (kEcc) {
      if (state_.losing) state_.lost_word = state_.banks[bank_number(Bank::word)].written_row;
      state_.losses += std::exchange(state_.losing_before, state_.losing) ? 1U : 0U;
    }
#pragma GCC unroll 4
    for (unsigned number = 0; number < kBanks; ++number) {
      if (!is_set(state_.awake, number)) continue;
      BankState& bank = state_.banks[number];
      if (bank.write)
        store(static_cast<Bank>(number), bank, rams_[number].change(bank.written_row));
      if (bank.fetch) {
        bank.latch = rams_[number].read(row_field(static_cast<Bank>(number), bank.next_control));
      }
      bank.control.copy.fill(bank.next_control);
      bank.operand_glitch = bank.expected_glitch = bank.answer_glitch = 0;
    }
    state_.awake = 0;
    state_.ports.copy.fill(state_.next_ports);
    state_.corrections += state_.outvoted_before;
    state_.outvoted_before = state_.outvoted;
  }

  void take_request(unsigned port, const Access& access) {
    Access& request = requests_[port];
    state_.banks[bank_number(request.bank)].addressed &= ~(1U << port);
    state_.banks[bank_number(access.bank)].addressed |= 1U << port;
    request = access;
    rams_[bank_number(access.bank)].prefetch(row_of(access.bank, access.index));
    // Only words have a choice of modes.
    if (access.bank != Bank::word) request.mode = Mode::safe;
  }

  [[gnu::noinline]] void strike(const Strike& fault) {
    const auto& [target, kind, copy, index] = fault.place;
    BankState& bank = state_.banks[bank_number(kind)];
    const Value bits = fault.mask & cell_bits(kind);
    state_.awake |= 1U << bank_number(kind);
    switch (target) {
      case Target::cell:
        invert(kind, copy, bits, rams_[bank_number(kind)].change(row_of(kind, index)));
        if (row_of(kind, index) != row_field(kind, bank.control.voted())) break;
        [[fallthrough]];
      case Target::latch:
        invert(kind, copy, bits, bank.latch);
        break;
      case Target::control:
        bank.control.copy[copy] ^= fault.mask;
        break;
      case Target::ports:
        state_.ports.copy[copy] ^= fault.mask;
        break;
      case Target::operand:
        bank.operand_glitch ^= fault.mask;
        break;
      case Target::expected:
        bank.expected_glitch ^= fault.mask;
        break;
      case Target::answer:
        bank.answer_glitch ^= bits;
        break;
    }
  }

  void settle(const Inputs& inputs, Outputs& outputs) {
    const auto ports = static_cast<Mask>(state_.ports.voted());
    Flags flags;
    flags.open = ports & inputs.valid;
    flags.spoiled = ports >> kMaxProcesses & flags.open;
    outputs.ready = outputs.error = outputs.lost = 0;
    state_.outvoted = state_.ports.outvoted();

#pragma GCC unroll 4
    for (unsigned number = 0; number < kBanks; ++number) {
      const BankState& bank = state_.banks[number];
      const bool busy = is_set(bank.control.voted(), kBusyBit);
      if (kTmr || busy || (bank.addressed & inputs.valid) != 0) state_.awake |= 1U << number;
      if (is_set(state_.awake, number)) {
        settle_bank(static_cast<Bank>(number), inputs, flags, outputs);
      }
    }

    outputs.open = (flags.open | flags.opening) & ~outputs.ready;
    outputs.corrections = state_.corrections;
    outputs.losses = state_.losses;
    outputs.lost_word = state_.lost_word;
    const Mask spoiled = (flags.spoiled | flags.spoiling) & outputs.open;
    state_.next_ports = spoiled << kMaxProcesses | outputs.open;
  }

  void settle_bank(Bank kind, const Inputs& inputs, Flags& flags, Outputs& outputs) {
    BankState& bank = state_.banks[bank_number(kind)];
    const Value control = bank.control.voted();
    const bool busy = is_set(control, kBusyBit);
    const Mask asking = bank.addressed & inputs.valid;
    const Mask served = busy ? asking & 1U << port_field(control) : 0;

    const bool fetched = busy || is_set(control, kScrubbingBit);
    secded::Decoded old{bank.latch.voted()};
    unsigned stale = fetched ? bank.latch.outvoted() : 0;
    if constexpr (kEcc) {
      if (is_coded(kind)) {
        const Value syndrome = bank.latch.copy[kCheckPart];
        old = secded::decode(bank.latch.copy[0], syndrome);
        stale = fetched && old.corrected ? 1 : 0;
        state_.losing = bank.marks = fetched && old.lost && syndrome != secded::kMark;
      }
    }
    state_.outvoted += stale + bank.control.outvoted();
    bank.write = stale != 0 || (kEcc && bank.marks);
    bank.written_row = row_field(kind, control);
    bank.written = old.word;

    if (served != 0) serve(kind, port_field(control), old, inputs, flags, outputs);
    arbitrate(kind, control, asking & ~served & ~(flags.open & inputs.hold));
  }

  void arbitrate(Bank kind, Value control, Mask waiting) {
    BankState& bank = state_.banks[bank_number(kind)];
    const unsigned scrub_bit = kRowBit + row_bits(kind);
    unsigned port = port_field(control);
    std::uint32_t row = row_field(kind, control);
    std::uint32_t scrub = kTmr ? row_field(kind, control, scrub_bit) : 0;
    Value activity = 0;
    if (waiting != 0) {
      const Mask later = waiting & ~Mask{1} << port;
      port = lowest_port(later != 0 ? later : waiting);
      row = row_of(kind, requests_[port].index);
      activity = 1U << kBusyBit;
    } else if (kTmr) {
      row = scrub;
      scrub = scrub >= last_rows_[bank_number(kind)] ? 0 : scrub + 1;
      activity = 1U << kScrubbingBit;
    }
    bank.fetch = activity != 0;
    bank.next_control = activity | port << kPortBit | Value{row} << kRowBit;
    if (kTmr) bank.next_control |= Value{scrub} << scrub_bit;
  }

  void serve(Bank kind, unsigned port, const secded::Decoded& fetched, const Inputs& inputs,
             Flags& flags, Outputs& outputs) {
    BankState& bank = state_.banks[bank_number(kind)];
    const Mask self = 1U << port;
    Access access = requests_[port];
    access.bank = kind;  // It is that already, but now the compiler knows.
    const Value skipped = access.bank == Bank::word ? bits_of_bytes(inputs.skipped[port]) : 0;
    const bool allowed = is_allowed(port, access, skipped);
    if (!allowed || (kEcc && fetched.lost && (access.op != Op::write || skipped != 0))) {
      if (allowed) outputs.lost |= self;
      outputs.ready |= self;
      outputs.error |= self;
      outputs.answer[port] = bank.answer_glitch;
      return;
    }
    access.data ^= bank.operand_glitch;
    access.expected ^= bank.expected_glitch;

    Overlap overlap(access);
    const Mask others = access.bank == Bank::rmw ? 0 : flags.open & bank.addressed & ~self;
    for (Mask rest = others; rest != 0; rest &= rest - 1) {
      const unsigned other = lowest_port(rest);
      if (requests_[other].index != access.index) continue;
      if (overlap.meet(requests_[other], other)) flags.spoiling |= 1U << other;
    }

    if (access.is_slow() && (flags.open & ~inputs.hold & self) == 0) {
      flags.opening |= self;
      if (overlap.corrupts()) flags.spoiling |= self;
      return;
    }

    const Value old = fetched.word;
    access.expected ^= (access.expected ^ old) & skipped;
    const Effect effect = overlap.effect(old, inputs.noise, (flags.spoiled & self) != 0);
    const bool stores = access.op != Op::read && overlap.disturber() == nullptr &&
                        (access.op != Op::cas || old == access.expected);
    if (stores) {
      bank.write = true;
      bank.marks = false;
      bank.written = ((effect.stored & ~skipped) | (old & skipped)) & cell_bits(access.bank);
    }
    outputs.ready |= self;
    outputs.answer[port] = effect.answer ^ bank.answer_glitch;
  }

  std::array<std::uint32_t, kBanks> last_rows_;
  std::array<ModelRam<kCopies>, kBanks> rams_;
  std::array<Access, kMaxProcesses> requests_{};
  State state_;
};

}  // namespace

std::unique_ptr<Circuit> make_model_circuit(const DeviceConfig& config) {
  switch (config.protect) {
    case Protect::tmr:
      return std::make_unique<ModelCircuit<Protect::tmr>>(config);
    case Protect::ecc:
      return std::make_unique<ModelCircuit<Protect::ecc>>(config);
    default:
      return std::make_unique<ModelCircuit<Protect::none>>(config);
  }
}

}  // namespace holdfast::sim::detail::backends
