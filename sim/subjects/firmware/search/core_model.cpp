#include "sim/subjects/firmware/search/core_model.hpp"

#include <bit>
#include <cstring>

#include "sim/backends/circuit.hpp"
#include "sim/subjects/firmware/director.hpp"
#include "sim/subjects/firmware/search/packing.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr std::array kBesideRam = {kOperandAddress, kExpectedAddress, kResultAddress,
                                   kClockAddress};

/// An interrupt that is under way still comes after the timer is turned off. Its state then counts
/// down the instructions within which that can happen.
constexpr std::uint32_t kArmed = ~0U, kInstructionsLate = 4;

/// A register, by its number, or a word.
struct Saved {
  std::uint32_t place, value, known;
  Origin origin;
};

}  // namespace

CoreModel::CoreModel(const MemoryMap& map, unsigned core)
    : map_(map),
      core_(core),
      cpu_(map.hardware().cpu),
      provenance_(map, core),
      words_(map.hardware().sizes[Size::ram_bytes] / 4 + kBesideRam.size()),
      block_{.ports = map.hardware().cores} {
  for (std::uint32_t address = 0; address < map.image().bytes.size(); address += 4) {
    words_[address / 4].value = map.image().word_at(address);
  }
  look_ahead();
}

std::size_t CoreModel::index_of(std::uint32_t address) const {
  if (address < HF_BASE) return address / 4;
  const auto* found = std::find(kBesideRam.begin(), kBesideRam.end(), address & ~3U);
  return words_.size() - static_cast<std::size_t>(kBesideRam.end() - found);
}

std::uint32_t CoreModel::word(unsigned /*core*/, std::uint32_t address) const {
  return at(address).value;
}

std::optional<std::uint32_t> CoreModel::stack() const {
  if ((known_ >> kStackPointer & 1) == 0) return std::nullopt;
  return cpu_.registers[kStackPointer];
}

void CoreModel::put(std::uint32_t address, std::uint32_t value, std::uint32_t lanes, bool known) {
  const std::size_t index = index_of(address);
  Word& word = words_[index];
  if (word.known == 0 && !knows_all_) written_.push_back(index);
  word = {(word.value & ~lanes) | (value & lanes),
          known ? word.known | lanes : word.known & ~lanes};
}

void CoreModel::look_ahead() {
  const bool in_ram = pc() < map_.hardware().sizes[Size::ram_bytes];
  const Word fetched = in_ram ? at(pc()) : Word{};
  const Instruction instruction(fetched.value);
  next_ = {instruction, {pc(), fetched.value}, {}, cpu_.traps_at(instruction)};
  if (instruction.accesses()) {
    next_.executed.address = cpu_.address_of(instruction);
    next_.executed.data = instruction.stores() ? cpu_.stored_by(instruction) : 0;
    if (!next_.traps) next_.place = map_.place_of(core_, instruction, next_.executed.address);
  }
  if (pc() == map_.image().main) own_.in_main = 1;
  if (knows_all_) return;
  const Deciders deciders(instruction, next_.place, next_.executed.address);
  next_.is_known = fetched.known == ~0U && (deciders.registers & ~known_) == 0 &&
                   (!deciders.operand || at(kOperandAddress).known == ~0U) &&
                   (!deciders.expected || at(kExpectedAddress).known == ~0U);
}

backends::PortRegisters CoreModel::port() {
  backends::PortRegisters port(core_, block_);
  port.serve({HF_REG_OPERAND, true, at(kOperandAddress).value});
  port.serve({HF_REG_EXPECTED, true, at(kExpectedAddress).value});
  port.serve({HF_REG_OPERAND_HIGH, true, own_.operand_high});
  port.serve({HF_REG_EXPECTED_HIGH, true, own_.expected_high});
  port.serve({HF_REG_CLAIM, true, own_.claim});
  return port;
}

void CoreModel::keep(const backends::PortRegisters& port) {
  own_.operand_high = port.peek(HF_REG_OPERAND_HIGH).value_or(0);
  own_.expected_high = port.peek(HF_REG_EXPECTED_HIGH).value_or(0);
  own_.claim = port.peek(HF_REG_CLAIM).value_or(0);
}

std::optional<Request> CoreModel::request() {
  const Executed& access = next_.executed;
  const bool store = next_.instruction.stores();
  const std::uint32_t lanes = next_.instruction.lanes(access.address);
  const std::uint32_t offset = (access.address & ~3U) - HF_BASE;
  if (next_.place.kind == Place::Kind::phases) {
    if (!store || (lanes & 1) == 0)
      return Request{next_.place, {}, 0, offset == HF_REG_WARM ? 32U : 0U};
    const Value warm = (access.data & 3) != 0 ? Value{1} << 32 : 0;
    return Request{next_.place,
                   {.op = Op::write, .data = warm | (access.data & 3) << 2 * core_},
                   ~(warm | 3U << 2 * core_)};
  }
  if (next_.place.kind != Place::Kind::cell || map_.trespass(next_.place)) return std::nullopt;
  const backends::CellRequest cell = port().for_design({offset, store, access.data, lanes}).value();
  return Request{next_.place, cell.access, backends::bits_of_bytes(cell.skipped), cell.shift,
                 provenance_.handover(access, next_.place, at(kExpectedAddress).value)};
}

std::uint32_t CoreModel::access_shared(const Answer& answer) {
  const std::optional<Request> asked = request();
  if (next_.place.whole) {
    own_.operand_high = own_.expected_high = 0;
    if (!next_.instruction.stores())
      put(kResultAddress, static_cast<std::uint32_t>(answer.value >> 32), ~0U, true);
  }
  return asked ? static_cast<std::uint32_t>(answer.value >> asked->shift) : 0;
}

std::uint32_t CoreModel::access_port(const backends::BusAccess& access) {
  const auto offset = static_cast<std::uint32_t>(access.address);
  if (offset >= HF_REG_WORD_BITS && offset <= HF_REG_WORD_CELLS) {
    return map_.hardware().sizes[(offset - HF_REG_WORD_BITS) / 4];
  }
  // Nothing flips here.
  if (offset >= HF_REG_CORRECTED && offset <= HF_REG_INTERRUPTS) return 0;
  backends::PortRegisters registers = port();
  const std::uint32_t loaded = registers.serve(access).data;
  keep(registers);
  return loaded;
}

std::uint32_t CoreModel::access_system(const Executed& access, bool store) {
  const std::uint32_t address = access.address & ~3U;
  if (store) {
    if (address == HF_SYSTEM + HF_SYSTEM_TIMER) {
      cpu_.control.timer =
          access.data != 0 ? kArmed : std::min(cpu_.control.timer, kInstructionsLate);
    }
    if (address == HF_SYSTEM + HF_SYSTEM_EXIT)
      own_.state = access.data == 0 ? State::exited : State::failed;
    return 0;
  }
  if (address == HF_SYSTEM + HF_SYSTEM_CPU) return map_.hardware().cpu == Cpu::vexriscv ? 1 : 0;
  if (address != kClockAddress) return 0;
  put(address, next_clock(at(address).value), ~0U, at(address).known == ~0U);
  return at(address).value;
}

Executed CoreModel::step(const Answer& answer) {
  const Instruction instruction = next_.instruction;
  const Place place = next_.place;
  Executed executed = next_.executed;
  const std::uint32_t address = executed.address;
  const bool store = instruction.stores();
  const bool goes_astray =
      instruction.accesses() &&
      (place.kind == Place::Kind::nowhere || (store && address < map_.image().stack_start));
  if (next_.traps || goes_astray) {
    own_.state = State::failed;
    return executed;
  }

  if (has_timer() && cpu_.control.timer != kArmed) --cpu_.control.timer;
  bool known = (known_ >> instruction.rs1 & known_ >> instruction.rs2 & 1) != 0;
  std::uint32_t loaded = 0;
  if (instruction.accesses()) {
    const std::uint32_t lanes = instruction.lanes(address);
    if (place.is_like_ram() && store) put(address, executed.data, lanes, known);
    if (place.is_like_ram()) loaded = at(address).value;
    if (place.is_shared()) loaded = access_shared(answer);
    if (place.kind == Place::Kind::port)
      loaded = access_port({(address & ~3U) - HF_BASE, store, executed.data, lanes});
    if (place.kind == Place::Kind::system) loaded = access_system(executed, store);
    if (place.is_like_ram() || (address & ~3U) == kClockAddress)
      known = (~at(address).known & lanes) == 0;
    if (!store) executed.data = loaded & lanes;
  }
  cpu_.execute(instruction, loaded);
  if (instruction.rd != 0) {
    known_ = (known_ & ~(std::uint64_t{1} << instruction.rd)) | std::uint64_t{known}
                                                                    << instruction.rd;
    if (instruction.rd < kInterruptedPc) executed.result = cpu_.registers[instruction.rd];
  }
  if (provenance_.follow(executed, place, answer.origin) || (in_main() && pc() == 0))
    own_.state = State::failed;
  look_ahead();
  return executed;
}

void CoreModel::interrupt() {
  cpu_.interrupt();
  known_ |= std::uint64_t{1} << kInterruptedPc;
  look_ahead();
}

void CoreModel::reset() {
  cpu_.reset();
  own_ = {.claim = own_.claim};
  for (const std::uint32_t latch : {kOperandAddress, kExpectedAddress, kResultAddress})
    put(latch, 0, ~0U, true);
  provenance_.set_word(kOperandAddress, kNumber);
  look_ahead();
}

void CoreModel::save(const Slice& slice, std::string& text) const {
  pack(text, cpu_.control);
  pack(text, own_);
  for (std::uint64_t rest = (slice.registers | 1U << kStackPointer) & known_; rest != 0;
       rest &= rest - 1) {
    const auto number = static_cast<std::uint32_t>(std::countr_zero(rest));
    pack(text, Saved{number, cpu_.registers[number], 0, provenance_.registers[number]});
  }
  for (const auto& [address, bits] : slice.words) {
    const Word& word = at(address);
    const std::uint32_t known = word.known & bits;
    if (known == 0 || address < map_.image().stack_start) continue;
    pack(text, Saved{address, word.value & known, known,
                     known == ~0U ? provenance_.of_word(address) : kNumber});
  }
}

void CoreModel::restore(std::string_view text) {
  if (std::exchange(knows_all_, false)) {
    std::fill(words_.begin() + map_.image().stack_start / 4, words_.end(), Word{0, 0});
  }
  for (const std::size_t index : written_) words_[index] = {0, 0};
  written_.clear();
  provenance_.clear();
  cpu_.registers = {};
  known_ = 1;

  cpu_.control = unpack<Rv32i::Control>(text);
  own_ = unpack<Own>(text);
  while (!text.empty()) {
    const auto saved = unpack<Saved>(text);
    if (saved.known != 0) {
      put(saved.place, saved.value, saved.known, true);
      provenance_.set_word(saved.place, saved.origin);
      continue;
    }
    cpu_.registers[saved.place] = saved.value;
    provenance_.registers[saved.place] = saved.origin;
    known_ |= std::uint64_t{1} << saved.place;
  }
  look_ahead();
}

}  // namespace holdfast::sim::detail::firmware
