#include "sim/subjects/design/reference.hpp"

#include <algorithm>
#include <cstring>
#include <span>

#include "sim/base/budget.hpp"
#include "sim/base/error.hpp"
#include "sim/base/random.hpp"

namespace holdfast::sim::detail::design {
namespace {

constexpr std::size_t kMostCheckpointBytes = std::size_t{512} << 20;
constexpr Cycle kChecksOfStorage = 4;
constexpr Cycle kCyclesInCheck = 256;

std::span<Chunk> chunks_of(Machine& machine) {
  const Bytes memory = machine.model().memory;
  return {reinterpret_cast<Chunk*>(memory.data), memory.size / sizeof(Chunk)};
}

std::size_t offset_in(Machine& machine, Bytes bytes) {
  return bytes.data - machine.model().memory.data;
}

std::uint64_t digest_of(std::span<const Chunk> first, std::span<const Chunk> last,
                        std::span<const Chunk> masks) {
  std::uint64_t digest = 0;
  for (std::size_t i = 0; i < masks.size(); ++i) {
    digest = mix(mix(digest, first[i] & masks[i]), last[i] & masks[i]);
  }
  return digest;
}

[[noreturn]] void refuse_unrepeatable() {
  throw InputError("the design is not repeatable: two runs without flips differ");
}

void stop_if_due(Cycle cycle) {
  if (cycle % 1024 == 0 && must_stop()) throw InputError(why_stopped());
}

}  // namespace

Reference::Reference(const Workload& workload) {
  sort_chunks(survey(workload));
  record(workload);
  check_storage(workload);
}

void Reference::lay_out(Machine& machine) {
  matters_.resize(chunks_of(machine).size());
  for (const auto& [name, array] : machine.model().variables) {
    if (!array.is_watched) continue;
    arrays_.push_back({{offset_in(machine, array), offset_in(machine, array) + array.size}});
  }
  std::ranges::sort(arrays_, {}, &Array::first);
  for (std::size_t index = 0; index < machine.netlist().storage.size(); ++index) {
    const Storage& storage = machine.netlist().storage[index];
    const Bytes bytes = machine.storage(index);
    if (bytes.size == 0) continue;
    const std::size_t offset = offset_in(machine, bytes);
    std::memset(reinterpret_cast<char*>(matters_.data()) + offset, storage.observable ? 0xFF : 0,
                bytes.size);
    for (std::size_t i = 0; i < bytes.size; ++i) contents_ = mix(contents_, bytes.data[i]);
    const auto array = std::ranges::find(arrays_, offset, &Array::first);
    if (array != arrays_.end()) array->row_bytes = bytes.size / storage.shape.dimensions.at(0).size;
  }
  std::size_t next = 0;
  for (const Array& array : arrays_) {
    const std::size_t first = (array.first + sizeof(Chunk) - 1) / sizeof(Chunk);
    if (first >= array.end / sizeof(Chunk)) continue;
    loose_.push_back({std::exchange(next, array.end / sizeof(Chunk)), first});
  }
  loose_.push_back({next, matters_.size()});
}

std::vector<bool> Reference::survey(const Workload& workload) {
  Machine machine = workload.power_up();
  const std::unique_ptr<Bench> bench = workload.bench(machine);
  bench->start();
  lay_out(machine);
  const std::span<Chunk> now = chunks_of(machine);
  const std::vector<Chunk> start(now.begin(), now.end());
  std::vector<Chunk> changed(now.size());
  const auto look_at = [&](Span span) {
    for (std::size_t i = span.first; i < span.end; ++i) changed[i] |= now[i] ^ start[i];
  };

  for (std::optional<Ending> ending; !ending; ++cycles_) {
    stop_if_due(cycles_);
    machine.model().touched.clear();
    machine.unsettle();  // As after a flip, so that logic reads its rows again.
    ending = bench->step(cycles_);
    ending_ = ending.value_or(Ending{});
    for (const Bytes row : machine.model().touched) {
      const std::size_t offset = offset_in(machine, row);
      std::vector<Cycle>& uses = uses_[offset];
      if (uses.empty() || uses.back() != cycles_) uses.push_back(cycles_);
      look_at({offset / sizeof(Chunk), (offset + row.size - 1) / sizeof(Chunk) + 1});
    }
    for (const Span span : loose_) look_at(span);
  }
  if (ending_.outcome != engine::TrialOutcome::masked) refuse_unrepeatable();
  digest_ = digest_of(start, now, matters_);
  return {changed.begin(), changed.end()};
}

void Reference::sort_chunks(const std::vector<bool>& changes) {
  for (std::uint32_t chunk = 0; chunk < changes.size(); ++chunk) {
    if (changes[chunk]) changing_.push_back(chunk);
  }
  std::stable_partition(changing_.begin(), changing_.end(),
                        [&](std::uint32_t chunk) { return matters_[chunk] != 0; });
  for (const std::uint32_t chunk : changing_) {
    if (matters_[chunk] != 0) changing_masks_.push_back(matters_[chunk]);
  }
  is_resting_ = changes;
  is_resting_.flip();
  for (const auto [first, end] : loose_) {
    for (auto chunk = static_cast<std::uint32_t>(first); chunk < end; ++chunk) {
      if (is_resting_[chunk] && matters_[chunk] != 0) steady_.push_back({chunk, matters_[chunk]});
      is_resting_[chunk] = false;
    }
  }
  spacing_ =
      static_cast<Cycle>(1 + cycles_ * changing_.size() * sizeof(Chunk) / kMostCheckpointBytes);
}

void Reference::record(const Workload& workload) {
  Machine machine = workload.power_up();
  const std::unique_ptr<Bench> bench = workload.bench(machine);
  bench->start();
  const std::span<Chunk> now = chunks_of(machine);
  const std::vector<Chunk> start(now.begin(), now.end());
  checkpoints_.reserve((cycles_ / spacing_ + 1) * changing_.size());
  for (Cycle cycle = 0; cycle < cycles_; ++cycle) {
    stop_if_due(cycle);
    if (cycle % spacing_ == 0) {
      for (const std::uint32_t chunk : changing_) checkpoints_.push_back(now[chunk] ^ start[chunk]);
      digests_.push_back(bench->digest());
    }
    machine.model().touched.clear();
    const std::optional<Ending> ending = bench->step(cycle);
    if (ending.has_value() != (cycle + 1 == cycles_) || (ending && ending->failed())) {
      refuse_unrepeatable();
    }
  }
  if (digest_of(start, now, matters_) != digest_) refuse_unrepeatable();
}

/// Gives a machine only the stored bits and pins of another cycle. If it then goes on differently,
/// it has state that no campaign would flip or compare.
void Reference::check_storage(const Workload& workload) const {
  Machine machine = workload.power_up();
  const std::unique_ptr<Bench> bench = workload.bench(machine);
  bench->start();
  Tracker tracker(*this, machine);
  std::vector<Bytes> places(machine.model().pins.begin(), machine.model().pins.end());
  for (std::size_t index = 0; index < machine.netlist().storage.size(); ++index) {
    places.push_back(machine.storage(index));
  }
  const Cycle last = (cycles_ - 1) / spacing_;
  for (Cycle check = 1; check <= kChecksOfStorage; ++check) {
    const Cycle first = last * check / (kChecksOfStorage + 1) * spacing_;
    tracker.restore(first);
    const Bytes memory = machine.model().memory;
    const std::vector<std::uint8_t> saved(memory.data, memory.data + memory.size);
    tracker.restore(0);
    for (unsigned turn = 0; turn < 2; ++turn) {  // The first may make edges.
      for (const Bytes place : places) {
        if (place.size > 0) std::memcpy(place.data, &saved[offset_in(machine, place)], place.size);
      }
      machine.unsettle();
      machine.settle();
    }
    bench->return_to(first);
    for (Cycle cycle = first; cycle < std::min(first + kCyclesInCheck, cycles_ - 1);) {
      const bool has_ended = bench->step(cycle++).has_value();
      if (!has_ended && (cycle % spacing_ != 0 || tracker.compare(cycle).empty())) continue;
      throw InputError(
          "the design keeps state that is in none of its flip-flops, latches and memories, so no "
          "flip could reach it");
    }
  }
}

const Reference::Array* Reference::array_at(std::size_t offset) const {
  const auto array = std::ranges::upper_bound(arrays_, offset, {}, &Array::end);
  return array != arrays_.end() && array->first <= offset ? &*array : nullptr;
}

Cycle Reference::next_use(std::size_t offset, Cycle cycle) const {
  const Array* array = array_at(offset);
  if (array == nullptr) return cycle;
  const auto uses = uses_.find(offset - (offset - array->first) % array->row_bytes);
  if (uses == uses_.end()) return kNever;
  const auto next = std::ranges::lower_bound(uses->second, cycle);
  return next == uses->second.end() ? kNever : *next;
}

Tracker::Tracker(const Reference& reference, Machine& machine)
    : reference_(reference),
      machine_(machine),
      now_(chunks_of(machine).data()),
      start_(now_, now_ + chunks_of(machine).size()) {
  machine.model().touched.clear();
}

const Chunk* Tracker::checkpoint(Cycle cycle) const {
  const Cycle number = std::min(cycle, reference_.cycles_ - 1) / reference_.spacing_;
  return reference_.checkpoints_.data() + number * reference_.changing_.size();
}

void Tracker::note(std::uint32_t chunk) {
  if (now_[chunk] == start_[chunk] || !reference_.is_resting_[chunk]) return;
  const auto place = std::ranges::lower_bound(strays_, chunk);
  if (place == strays_.end() || *place != chunk) strays_.insert(place, chunk);
}

void Tracker::note_touches() {
  for (const Bytes row : machine_.model().touched) {
    const std::size_t offset = offset_in(machine_, row);
    for (std::size_t chunk = offset / sizeof(Chunk); chunk * sizeof(Chunk) < offset + row.size;) {
      note(static_cast<std::uint32_t>(chunk++));
    }
  }
  machine_.model().touched.clear();
}

void Tracker::restore(Cycle cycle) {
  note_touches();
  for (const std::uint32_t chunk : strays_) now_[chunk] = start_[chunk];
  strays_.clear();
  for (const auto [first, end] : reference_.loose_) {
    std::copy(start_.data() + first, start_.data() + end, now_ + first);
  }
  const Chunk* saved = checkpoint(cycle);
  for (const std::uint32_t chunk : reference_.changing_) now_[chunk] = start_[chunk] ^ *saved++;
  machine_.model().complaint.clear();
}

const Difference& Tracker::compare(Cycle cycle) {
  note_touches();
  difference_.clear();
  const Chunk* const now = now_;
  const Chunk* const start = start_.data();
  const auto check = [&](std::uint32_t chunk, Chunk saved, Chunk mask) {
    const Chunk bits = (now[chunk] ^ start[chunk] ^ saved) & mask;
    if (bits != 0) [[unlikely]]
      difference_.push_back({chunk, bits});
  };
  const Chunk* saved = checkpoint(cycle);
  const std::uint32_t* changing = reference_.changing_.data();
  for (const Chunk mask : reference_.changing_masks_) check(*changing++, *saved++, mask);
  for (const auto [chunk, mask] : reference_.steady_) check(chunk, 0, mask);
  for (const std::uint32_t chunk : strays_) check(chunk, 0, reference_.matters_[chunk]);
  return difference_;
}

void Tracker::flip(const StoredBit& bit) {
  machine_.flip(bit);
  // As a touch, since the machine may flip it later in the cycle.
  machine_.model().touched.push_back(
      {machine_.model().memory.data + machine_.position(bit) / 8, 1});
}

void Tracker::apply(const Difference& difference) {
  for (const auto [chunk, bits] : difference) {
    now_[chunk] ^= bits;
    note(chunk);
  }
  machine_.unsettle();
}

}  // namespace holdfast::sim::detail::design
