#include "sim/subjects/design/machine.hpp"

#include <fmt/core.h>

#include <cstring>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/engine/fault_plan.hpp"

namespace holdfast::sim::detail::design {
namespace {

/// The word that `subscripts`, such as "[3][0]", select.
std::uint32_t word_of(const Storage& storage, std::string_view subscripts) {
  std::uint64_t word = 0;
  for (const auto [low, size] : storage.shape.dimensions) {
    const std::size_t close = subscripts.find(']');
    if (close == std::string_view::npos) break;
    word = word * size + (std::atoll(std::string(subscripts.substr(1, close)).c_str()) - low);
    subscripts.remove_prefix(close + 1);
  }
  return static_cast<std::uint32_t>(word % storage.shape.words());
}

}  // namespace

TimedFlip parse_flip(const Netlist& netlist, const std::string& text) {
  const auto [place, cycle] = engine::split_at_sign(text, "--flip takes SIGNAL[:BIT]@CYCLE");
  const std::size_t colon = place.rfind(':');
  const std::string_view name = place.substr(0, colon);
  std::vector<std::string> known;
  for (const Storage& storage : netlist.storage) {
    known.push_back(storage.name);
    if (name != storage.name && !name.starts_with(storage.name + "[")) continue;
    const Shape& shape = storage.shape;
    const std::uint32_t word = word_of(storage, name.substr(storage.name.size()));
    if (name != storage.name + shape.subscript(word)) {
      const std::string own = printable(storage.name);
      throw InputError(shape.dimensions.empty()
                           ? fmt::format("'{0}' is no array; name a bit of it as {0}:BIT", own)
                           : fmt::format("'{0}' is an array; name a word from {0}{1} to {0}{2}",
                                         own, shape.subscript(0),
                                         shape.subscript(shape.words() - 1)));
    }
    const std::string what = fmt::format("the bit to flip in '{}'", printable(name));
    const std::uint64_t bit = colon == std::string_view::npos
                                  ? 0
                                  : parse_number(place.substr(colon + 1), what, 0, shape.width - 1);
    return {{static_cast<std::uint32_t>(known.size() - 1), word, static_cast<std::uint32_t>(bit)},
            static_cast<Cycle>(parse_number(cycle, "the cycle of a --flip", 0, kMostCycles))};
  }
  throw InputError(unknown_name("stored signal", name, known));
}

std::string flip_text(const Netlist& netlist, const TimedFlip& flip) {
  const Storage& storage = netlist.storage[flip.where.storage];
  return fmt::format("{}{}:{}@{}", storage.name, storage.shape.subscript(flip.where.word),
                     flip.where.bit, flip.cycle);
}

std::size_t find_pin(const Netlist& netlist, const std::string& name, bool is_output) {
  std::vector<std::string> known;
  for (std::size_t index = 0; index < netlist.pins.size(); ++index) {
    if (netlist.pins[index].is_output != is_output) continue;
    if (netlist.pins[index].name == name) return index;
    known.push_back(netlist.pins[index].name);
  }
  throw InputError(unknown_name(is_output ? "output" : "input", name, known));
}

Machine::Machine(const Simulator& simulator, std::size_t clock)
    : netlist_(simulator.netlist()), model_(simulator.power_up()), clock_(clock) {
  const Bytes memory = model_->memory;
  for (const Storage& storage : netlist_.storage) {
    const Bytes found = model_->variables["TOP." + netlist_.top + "." + storage.name];
    const bool fits = found.size == storage.shape.words() * storage.shape.word_bytes() &&
                      found.data >= memory.data &&
                      found.data + found.size <= memory.data + memory.size;
    if (!fits && !(storage.doubtful && found.size == 0)) {
      throw InputError(
          fmt::format("Verilator gives no access to the bits of '{}'; declare it as a "
                      "packed variable of a module",
                      printable(storage.name)));
    }
    storage_.push_back(found);
  }
  settle();  // It runs the initial blocks.
}

void Machine::set(std::size_t pin, std::uint64_t value, std::size_t offset, std::size_t bytes) {
  const Model::PinPlace& place = model_->pins[pin];
  for (std::size_t at = offset; at < std::min(place.size, offset + bytes); ++at, value >>= 8) {
    const auto byte = static_cast<std::uint8_t>(value);
    stale_ |= std::exchange(place.data[at], byte) != byte && !place.only_edges;
  }
}

void Machine::fall() {
  set(clock_, 0);
  settle();
  if (after_fall_.empty()) return;
  for (const std::size_t position : std::exchange(after_fall_, {})) invert(position);
  settle();
}

void Machine::rise() {
  set(clock_, 1);
  settle();
}

std::size_t Machine::position(const StoredBit& bit) const {
  const std::size_t word = std::size_t{bit.word} * netlist_.storage[bit.storage].shape.word_bytes();
  return 8 * (storage_[bit.storage].data - model_->memory.data + word) + bit.bit;
}

void Machine::flip(const StoredBit& bit) {
  if (storage_[bit.storage].size == 0) return;
  if (netlist_.storage[bit.storage].falling) return after_fall_.push_back(position(bit));
  invert(position(bit));
}

void Machine::invert(std::size_t position) {
  model_->memory.data[position / 8] ^= 1U << position % 8;
  stale_ = true;
}

}  // namespace holdfast::sim::detail::design
