#include "sim/subjects/program/shadow.hpp"

#include <algorithm>

#include "sim/verbs/explore/executions/pages.hpp"

namespace holdfast::sim::detail::program {
namespace {

struct Piece {
  std::uint32_t group;
  unsigned bytes;  // A bit for each.
  std::size_t size;
};

Piece first_piece(Address address, std::size_t size) {
  const auto offset = static_cast<unsigned>(address % 8);
  const std::size_t taken = std::min<std::size_t>(size, 8 - offset);
  return {static_cast<std::uint32_t>((address - kImageBase) / 8), ((1U << taken) - 1) << offset,
          taken};
}

bool changes(Touch touch) { return touch != Touch::read && touch != Touch::atomic_read; }

}  // namespace

Shadow::Shadow(std::size_t bytes)
    : groups_(bytes / 8),
      heads_(static_cast<Heads*>(
          executions::map_pages(groups_ * sizeof(Heads), executions::Sharing::none))) {}

Shadow::~Shadow() { executions::unmap_pages(heads_, groups_ * sizeof(Heads)); }

Shadow::Chain Shadow::chain_of(Touch touch) {
  if (touch == Touch::read) return kReads;
  if (touch == Touch::atomic_read || touch == Touch::atomic_write) return kAtomics;
  return touch == Touch::location ? kLocations : kWrites;
}

const Touching* Shadow::access(Address address, std::size_t size, const Touching& touching,
                               const executions::Clock* clock) {
  while (size > 0) {
    const Piece piece = first_piece(address, size);
    if (const Touching* other = access_group(piece.group, piece.bytes, touching, clock))
      return other;
    address += piece.size;
    size -= piece.size;
  }
  return nullptr;
}

void Shadow::mark(Address address, std::size_t size, const Touching& touching) {
  if (touching.touch == Touch::location) {
    if (touching.place >= sizes_.size()) sizes_.resize(2 * touching.place + 1);
    sizes_[touching.place] = size;
  }
  while (size > 0) {
    const Piece piece = first_piece(address, size);
    append(piece.group, piece.bytes, touching);
    address += piece.size;
    size -= piece.size;
  }
}

const Touching* Shadow::access_group(std::uint32_t group, unsigned bytes, const Touching& touching,
                                     const executions::Clock* clock) {
  const Heads& heads = heads_[group];
  const Chain chain = chain_of(touching.touch);
  const auto races = [&](const Touching& other) {
    return clock != nullptr && other.thread != touching.thread &&
           (*clock)[other.thread] <= other.epoch;
  };

  // Whatever is older than the last plain writes was compared with those, and need not be again.
  std::uint32_t horizon = heads[kWrites];
  for (unsigned unwritten = bytes; horizon != 0; horizon = records_[horizon].previous) {
    const Record& write = records_[horizon];
    if ((write.bytes & unwritten) == 0) continue;
    if (write.touching.touch == Touch::dead) {
      if (touching.touch != Touch::write && touching.touch != Touch::free) return &write.touching;
      continue;
    }
    if (write.touching.touch != Touch::write || races(write.touching)) return &write.touching;
    unwritten &= ~unsigned{write.bytes};
    if (unwritten == 0) break;
  }
  if (clock == nullptr) {
    const bool renews = touching.touch == Touch::write && heads[kLocations] > horizon;
    if (renews || touching.touch == Touch::free) append(group, bytes, touching);
    return nullptr;
  }
  if (chain != kAtomics && repeats(heads[chain], bytes, touching)) return nullptr;

  if (changes(touching.touch)) {
    for (std::uint32_t i = heads[kReads]; i > horizon; i = records_[i].previous) {
      const Record& read = records_[i];
      if ((read.bytes & bytes) != 0 && races(read.touching)) return &read.touching;
    }
  }
  if (chain != kAtomics) {
    for (std::uint32_t i = heads[kAtomics]; i > horizon; i = records_[i].previous) {
      const Record& atomic = records_[i];
      const bool conflicts = changes(touching.touch) || changes(atomic.touching.touch);
      if ((atomic.bytes & bytes) != 0 && conflicts && races(atomic.touching))
        return &atomic.touching;
    }
  }
  append(group, bytes, touching);
  return nullptr;
}

/// Whether the thread has made the same access since its last event.
bool Shadow::repeats(std::uint32_t head, unsigned bytes, const Touching& touching) const {
  for (std::uint32_t i = head; i != 0; i = records_[i].previous) {
    const Record& record = records_[i];
    if (record.touching.touch != touching.touch || record.touching.thread != touching.thread ||
        record.touching.epoch != touching.epoch) {
      return false;
    }
    if ((bytes & ~unsigned{record.bytes}) == 0) return true;
  }
  return false;
}

void Shadow::append(std::uint32_t group, unsigned bytes, const Touching& touching) {
  const Chain chain = chain_of(touching.touch);
  std::uint32_t& head = heads_[group][chain];
  records_.push_back({touching, group, head, static_cast<std::uint8_t>(bytes), chain});
  head = static_cast<std::uint32_t>(records_.size() - 1);
}

std::uint32_t Shadow::location_in(std::uint32_t group, unsigned bytes) const {
  const Heads& heads = heads_[group];
  for (std::uint32_t found = heads[kLocations]; found != 0; found = records_[found].previous) {
    const Record& location = records_[found];
    if ((location.bytes & bytes) == 0) continue;
    unsigned written = 0;
    for (std::uint32_t i = heads[kWrites]; i > found; i = records_[i].previous) {
      if (records_[i].touching.touch == Touch::write) written |= records_[i].bytes;
    }
    if (location.bytes == bytes) {
      return (written & bytes) != 0 ? executions::kNoLocation : location.touching.place;
    }
    if ((location.bytes & bytes & ~written) != 0) return kOtherSize;
  }
  return executions::kNoLocation;
}

std::uint32_t Shadow::location_at(Address address, std::size_t size) const {
  std::uint32_t location = 0;
  for (std::size_t done = 0; done < size;) {
    const Piece piece = first_piece(address + done, size - done);
    const std::uint32_t here = location_in(piece.group, piece.bytes);
    if (here == kOtherSize || (here != executions::kNoLocation && sizes_[here] != size)) {
      return kOtherSize;
    }
    location = done == 0 || here == location ? here : executions::kNoLocation;
    done += piece.size;
  }
  return location;
}

void Shadow::truncate(std::size_t size) {
  for (; records_.size() > size; records_.pop_back()) {
    const Record& record = records_.back();
    heads_[record.group][record.chain] = record.previous;
  }
}

}  // namespace holdfast::sim::detail::program
