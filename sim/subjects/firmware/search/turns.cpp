#include "sim/subjects/firmware/search/turns.hpp"

#include "sim/base/error.hpp"
#include "sim/subjects/firmware/hardware.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

bool has_value(Turn::Kind kind) { return kind != Turn::Kind::event; }

}  // namespace

engine::Choices to_choices(const Turns& turns) {
  engine::Choices choices;
  for (const Turn& turn : turns) {
    choices.push_back(
        static_cast<std::int32_t>(static_cast<unsigned>(turn.kind) * kMostCores + turn.core));
    if (!has_value(turn.kind)) continue;
    choices.push_back(static_cast<std::int32_t>(turn.value));
    choices.push_back(static_cast<std::int32_t>(turn.value >> 32));
  }
  return choices;
}

Turns from_choices(const engine::Choices& choices, unsigned cores) {
  auto next = choices.begin();
  const auto take = [&] {
    if (next == choices.end()) throw InputError("its \"choices\" are cut off");
    return static_cast<std::uint32_t>(*next++);
  };
  Turns turns;
  while (next != choices.end()) {
    const std::uint32_t head = take();
    if (head / kMostCores > static_cast<unsigned>(Turn::Kind::unstable) ||
        head % kMostCores >= cores) {
      throw InputError("its \"choices\" are not the turns of these cores");
    }
    Turn turn{static_cast<Turn::Kind>(head / kMostCores), head % kMostCores};
    if (has_value(turn.kind)) {
      turn.value = take();
      turn.value |= Value{take()} << 32;
    }
    turns.push_back(turn);
  }
  return turns;
}

}  // namespace holdfast::sim::detail::firmware
