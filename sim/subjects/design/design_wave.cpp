#include "sim/subjects/design/design_wave.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

namespace holdfast::sim::detail::design {
namespace {

constexpr std::uint64_t kCycleNanoseconds = 10;
constexpr std::uint64_t kMostWordsShown = 64;

}  // namespace

DesignWave::DesignWave(const std::string& path, const Machine& machine,
                       const std::vector<std::size_t>& outputs, const std::vector<TimedFlip>& flips)
    : file_(path, machine.netlist().top),
      cycle_(file_.add("", "cycle", 32)),
      clock_(file_.add("pins", machine.netlist().pins[machine.clock()].name, 1)) {
  const Netlist& netlist = machine.netlist();
  const auto add_all = [&](const char* prefix, const Signal& signal, const std::uint8_t* data) {
    for (std::uint64_t word = 0; word < signal.shape.words(); ++word)
      add(prefix, signal, data, word);
  };
  for (std::size_t pin = 0; pin < netlist.pins.size(); ++pin) {
    if (pin != machine.clock()) add_all("pins.", netlist.pins[pin], machine.pin(pin).data);
  }
  for (const std::size_t pin : outputs)
    undisturbed_.resize(undisturbed_.size() + machine.pin(pin).size);
  const std::uint8_t* next = undisturbed_.data();
  for (const std::size_t pin : outputs) {
    add_all("undisturbed.", netlist.pins[pin], std::exchange(next, next + machine.pin(pin).size));
  }
  for (std::size_t index = 0; index < netlist.storage.size(); ++index) {
    const Storage& storage = netlist.storage[index];
    for (std::uint64_t word = 0; word < storage.shape.words() && machine.storage(index).size > 0;
         ++word) {
      const bool is_flipped = std::ranges::any_of(flips, [&](const TimedFlip& flip) {
        return flip.where.storage == index && flip.where.word == word;
      });
      if (is_flipped || storage.shape.words() <= kMostWordsShown) {
        add("", storage, machine.storage(index).data, word);
      }
    }
  }
}

/// A word of more than 64 bits comes in parts, each named after its lowest bit.
void DesignWave::add(const std::string& prefix, const Signal& signal, const std::uint8_t* data,
                     std::uint64_t word) {
  const std::string path = prefix + signal.name;
  const std::size_t dot = path.rfind('.');
  const Shape& shape = signal.shape;
  std::string name = path.substr(dot + 1) + shape.subscript(word);
  std::ranges::replace(name, '[', '(');  // A viewer takes square brackets for a range of bits.
  std::ranges::replace(name, ']', ')');
  for (std::uint32_t low = 0; low < shape.width; low += 64) {
    const std::uint32_t width = std::min(shape.width - low, 64U);
    traces_.push_back({file_.add(dot == std::string::npos ? "" : path.substr(0, dot),
                                 shape.width > 64 ? fmt::format("{}_{}", name, low) : name, width),
                       data + word * shape.word_bytes() + low / 8, (width + 7) / 8});
  }
}

void DesignWave::sample(Cycle cycle, const char* undisturbed) {
  std::memcpy(undisturbed_.data(), undisturbed, undisturbed_.size());
  file_.advance_to(cycle * kCycleNanoseconds);
  file_.set(cycle_, cycle);
  file_.set(clock_, 1);
  for (const Trace& trace : traces_) {
    std::uint64_t value = 0;
    std::memcpy(&value, trace.data, trace.bytes);
    file_.set(trace.signal, value);
  }
  file_.advance_to(cycle * kCycleNanoseconds + kCycleNanoseconds / 2);
  file_.set(clock_, 0);
}

}  // namespace holdfast::sim::detail::design
