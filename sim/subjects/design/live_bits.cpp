#include "sim/subjects/design/live_bits.hpp"

#include <fmt/core.h>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::design {
namespace {

constexpr std::uint64_t kMostLiveBits = 100'000'000;
constexpr Cycle kCyclesToProbe = 32;

/// Tells a latch from a wire: in some cycle, and in some half of it, a flip of it stays.
class LatchProbe {
 public:
  LatchProbe(const Workload& workload, const Reference& reference)
      : reference_(reference), machine_(workload.power_up()) {
    workload.bench(machine_)->start();
    tracker_.emplace(reference, machine_);
  }

  const Machine& machine() const { return machine_; }

  bool holds(const StoredBit& bit) {
    const std::size_t position = machine_.position(bit);
    std::uint8_t& byte = machine_.model().memory.data[position / 8];
    const auto mask = static_cast<std::uint8_t>(1U << position % 8);
    const Cycle checkpoints = (reference_.cycles() - 1) / reference_.spacing() + 1;
    const Cycle probed = std::min(checkpoints, kCyclesToProbe);
    for (Cycle probe = 0; probe < 2 * probed; ++probe) {
      tracker_->restore(probe / 2 * checkpoints / probed * reference_.spacing());
      if (probe % 2 == 1) machine_.fall();
      const unsigned flipped = byte ^= mask;
      machine_.unsettle();
      machine_.settle();
      if (((byte ^ flipped) & mask) == 0) return true;
    }
    return false;
  }

 private:
  const Reference& reference_;
  Machine machine_;
  std::optional<Tracker> tracker_;
};

}  // namespace

LiveBits::LiveBits(const Workload& workload, const Reference& reference) {
  LatchProbe probe(workload, reference);
  const Machine& machine = probe.machine();
  for (std::uint32_t index = 0; index < machine.netlist().storage.size(); ++index) {
    const Storage& storage = machine.netlist().storage[index];
    if (machine.storage(index).size == 0) continue;
    for (std::uint32_t word = 0; word < storage.shape.words(); ++word) {
      const bool is_used =
          reference.next_use(machine.position({index, word}) / 8, 0) != Reference::kNever;
      if (!is_used || !workload.is_target(storage, word)) continue;
      const std::string* cell = nullptr;
      for (std::uint32_t bit = 0; bit < storage.shape.width; ++bit) {
        if (bit % 8 == 0) cell = &*cells_.insert(workload.cell(storage, word, bit / 8)).first;
        if (storage.assigned[bit] && (!storage.doubtful || probe.holds({index, word, bit}))) {
          add({index, word, bit}, cell);
        }
      }
      if (size() > kMostLiveBits) {
        throw InputError(fmt::format("the design uses more than the limit of {}",
                                     counted(kMostLiveBits, "stored bit")));
      }
    }
  }
}

void LiveBits::add(const StoredBit& bit, const std::string* cell) {
  if (words_.empty() || words_.back().storage != bit.storage || words_.back().word != bit.word ||
      words_.back().cell != cell) {
    words_.push_back({bit.storage, bit.word, 0, cell});
  }
  bits_.push_back({static_cast<std::uint32_t>(words_.size() - 1), bit.bit});
  words_.back().end = size();
}

}  // namespace holdfast::sim::detail::design
