#include "sim/subjects/firmware/waits.hpp"

#include <algorithm>
#include <map>
#include <vector>

#include "sim/subjects/firmware/slice.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

constexpr std::size_t kLeastLaps = 3;
constexpr std::size_t kLeastInstructions = 128;
constexpr std::size_t kMostNamesOfWait = 3;

Place place_reached(const MemoryMap& map, unsigned core, const Executed& executed) {
  const Instruction instruction(executed.word);
  return instruction.accesses() ? map.place_of(core, instruction, executed.address) : Place{};
}

/// By the borders of Knuth, Morris and Pratt.
template <class Same>
bool has_laps(std::span<const Executed> sequence, Same same) {
  std::vector<std::uint32_t> border(sequence.size());
  for (std::uint32_t i = 1, length = 0; i < sequence.size(); ++i) {
    while (length > 0 && !same(sequence[i], sequence[length])) length = border[length - 1];
    border[i] = length += same(sequence[i], sequence[length]) ? 1U : 0U;
  }
  return (sequence.size() - border.back()) * kLeastLaps <= sequence.size();
}

}  // namespace

bool only_waits(const MemoryMap& map, unsigned core, std::span<const Executed> executed) {
  const auto same_course = [](const Executed& a, const Executed& b) {
    return a.pc == b.pc && a.address == b.address;
  };
  if (executed.size() < kLeastInstructions || !has_laps(executed, same_course)) return false;

  std::vector<Executed> deciding(executed.begin(), executed.end());
  Slice slice;
  for (std::size_t i = deciding.size(); i-- > 0;) {
    Executed& one = deciding[i];
    if (one.address == HF_SYSTEM + HF_SYSTEM_RETURN) return false;
    if (!slice.pass_back(one, place_reached(map, core, one))) one.result = one.data = 0;
  }
  // Near the end it is not known what will decide.
  deciding.resize(deciding.size() - deciding.size() / (kLeastLaps + 1));
  return has_laps(deciding, std::equal_to<>());
}

std::string describe_wait(const MemoryMap& map, unsigned core, std::span<const Executed> executed) {
  std::map<std::uint32_t, std::string> names;
  for (const Executed& one : executed) {
    const Place place = place_reached(map, core, one);
    if (!place.is_shared() || Instruction(one.word).stores()) continue;
    if (place.kind == Place::Kind::phases) return "waits for ever at a barrier";
    if (!names.contains(place.home)) names[place.home] = map.name_of(place);
    if (names.size() == kMostNamesOfWait) break;
  }
  std::string text;
  for (const auto& [home, name] : names) text += (text.empty() ? " on " : " and ") + name;
  return "waits for ever" + (names.empty() ? ", in a loop that reads nothing shared" : text);
}

}  // namespace holdfast::sim::detail::firmware
