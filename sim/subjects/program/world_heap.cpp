// The program's heap: its blocks, the reuse of their addresses, and leaks.
//
// A freed address is as a rule not used again, so that every use after free is seen. It matters
// that it may be only to code that compares pointers without owning them, which gets them from an
// atomic variable. So a block that such a variable has pointed to is *published*, and `malloc` may
// choose to wait until one of those is freed.

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "sim/subjects/program/world.hpp"

namespace holdfast::sim::detail::program {
namespace {

/// The end of the first thread's region holds the `Globals`.
constexpr std::size_t kHeapBytes = kRegionBytes - kThreadStackBytes - 8192;
/// The bits above these may hold a tag.
constexpr unsigned kAddressBits = 48;

constexpr Address aligned_up(Address address, std::size_t alignment) {
  return (address + alignment - 1) / alignment * alignment;
}

std::uint32_t check_for(Address block) { return static_cast<std::uint32_t>(block) ^ 0x686F'6C64; }

}  // namespace

/// It fills the margin before each block.
struct World::BlockHeader {
  std::uint32_t size = 0;
  std::uint32_t check = 0;
  std::uint32_t location = executions::kNoLocation;  // Of `freed_flag`.
  std::uint8_t freed_flag = 0;                       // An atomic variable, of a published block.
  bool is_live : 1 = true;
  bool is_owned : 1 = false;
  bool is_published : 1 = false;
  bool is_reusable : 1 = true;
  bool is_reached : 1 = false;  // Only within `find_leaks`.

  Address block() const { return address_of(this + 1); }
};

void* World::allocate(std::size_t size, std::size_t alignment) {
  static_assert(sizeof(BlockHeader) == kBlockMargin);
  Thread& thread = *running_;
  const Address block =
      aligned_up(thread.heap_end + kBlockMargin, std::max(alignment, kBlockMargin));
  if (size > kHeapBytes || alignment > kHeapBytes ||
      block + size + 2 * kBlockMargin - thread.stack_top() > kHeapBytes) {
    stop({Stop::Kind::unmodelled,
          fmt::format("a thread allocated more than {} MB in all", (kHeapBytes >> 20) + 1)});
  }
  const Address end = aligned_up(block + size, kBlockMargin) + kBlockMargin;
  std::memset(pointer_to(thread.heap_end), kFreshByte, end - thread.heap_end);
  set_entry(blocks_[thread.number], thread.blocks++,
            new (pointer_to(block - kBlockMargin))
                BlockHeader{static_cast<std::uint32_t>(size), check_for(block)});
  shadow_.mark(block - kBlockMargin, kBlockMargin, {Touch::out_of_bounds});
  shadow_.mark(block + size, end - block - size, {Touch::out_of_bounds});
  thread.heap_end = end;
  if (settings.event_log != nullptr) settings.event_log->blocks.push_back({block, size, here()});
  return pointer_to(block);
}

void* World::allocate_owned(std::size_t size, std::size_t alignment) {
  void* block = reuse_block(size, alignment);
  if (block == nullptr) block = allocate(size, alignment);
  // What the recorder keeps is no concern of the program.
  if (running_->unchecked != 0) return block;
  static_cast<BlockHeader*>(block)[-1].is_owned = true;
  ++globals_->owned_blocks;
  return block;
}

/// Null in the executions in which the block is to be a fresh one.
void* World::reuse_block(std::size_t size, std::size_t alignment) {
  if (globals_->published_blocks == 0 || globals_->reuses_block || running_->unchecked != 0 ||
      !has_company()) {
    return nullptr;
  }
  const auto suits = [=](const BlockHeader* header) {
    return header->size == size && header->is_reusable &&
           header->block() % std::max(alignment, kBlockMargin) == 0;
  };
  const auto ways = static_cast<Value>(
      std::count_if(published_.begin(), published_.begin() + globals_->published_blocks, suits));
  if (ways == 0) return nullptr;
  Value way = perform({.kind = executions::Action::Kind::choose,
                       .operand = tries({Extra::Kind::reuse, size}) ? 1 + ways : 1},
                      Purpose::unspoken);
  if (way == 0 || globals_->reuses_block) return nullptr;

  const auto end = published_.begin() + globals_->published_blocks;
  const auto chosen = std::find_if(published_.begin(), end, [&](const BlockHeader* header) {
    return suits(header) && --way == 0;
  });
  if (chosen == end) return nullptr;
  BlockHeader& header = **chosen;
  globals_->reuses_block = true;
  access_freed_flag(header,
                    {.kind = executions::Action::Kind::load,
                     .order = Order::acquire,
                     .blocks = true,
                     .guard = executions::Guard::equals(1)},
                    Purpose::reuse);
  header.is_live = true;
  header.is_reusable = false;
  const Thread& thread = *running_;
  shadow_.mark(header.block(), size,
               {Touch::write, thread.number, static_cast<std::uint16_t>(thread.events), here()});
  return std::memset(pointer_to(header.block()), kFreshByte, size);
}

/// The standard has a `free` synchronize with the allocation that returns the same address.
void World::access_freed_flag(BlockHeader& header, executions::Action action, Purpose purpose) {
  if (header.location == executions::kNoLocation) header.location = add_location(0);
  action.location = header.location;
  running_->address = address_of(&header.freed_flag);
  running_->size = sizeof header.freed_flag;
  perform(action, purpose);
}

World::BlockHeader& World::header_of(void* block) {
  const Address address = address_of(block);
  if (address - kFirstRegion < globals_->threads * kRegionBytes && address % kBlockMargin == 0) {
    const Thread& owner = owner_of(address);
    BlockHeader& header = static_cast<BlockHeader*>(block)[-1];
    if (address > owner.stack_top() && address < owner.heap_end &&
        header.check == check_for(address)) {
      return header;
    }
  }
  stop({Stop::Kind::memory, "{} was freed, but is no heap block", address, 1});
}

std::size_t World::size_of_block(void* block) { return header_of(block).size; }

void World::release(void* block) {
  if (block == nullptr) return;
  tolerance_.settle();
  BlockHeader& header = header_of(block);
  const bool was_live = header.is_live;
  if (header.is_owned) --globals_->owned_blocks;
  header.is_live = header.is_owned = false;
  if (running_->unchecked != 0) return;
  check(header.block(), header.size, Touch::free);
  if (!was_live) stop({Stop::Kind::memory, "double free of {}", header.block(), 1});
  note_change();
  if (!header.is_published || !header.is_reusable || !has_company()) {
    header.is_reusable = false;
    return;
  }
  note(Caveat::reuse);
  require({Extra::Kind::reuse, header.size});
  access_freed_flag(
      header, {.kind = executions::Action::Kind::store, .order = Order::release, .operand = 1},
      Purpose::unspoken);
}

void World::release_bytes(void* first, std::size_t size) {
  if (is_ours(address_of(first), size, Touch::free)) check(address_of(first), size, Touch::free);
  note_change();
}

/// The block that it points into, or just past. Null if there is none.
World::BlockHeader* World::block_holding(Value pointer) const {
  const Address address = pointer & low_bits(kAddressBits);
  if (address - kFirstRegion >= globals_->threads * kRegionBytes) return nullptr;
  const Thread& owner = owner_of(address);
  const auto first = blocks_[owner.number].begin();
  const auto after =
      std::partition_point(first, first + owner.blocks,
                           [=](const BlockHeader* header) { return header->block() <= address; });
  return after != first && address - after[-1]->block() <= after[-1]->size ? after[-1] : nullptr;
}

/// `value` is, or is about to be, that of an atomic variable of `size` bytes.
void World::publish(Value value, std::size_t size) {
  if (size < sizeof value || !settings.model) return;
  if (size > sizeof value) {
    if (value >= wide_values_.size()) return;
    for (std::size_t at = 0; at + sizeof value <= size; at += sizeof value) {
      Value word = 0;
      wide_values_[value].copy(reinterpret_cast<char*>(&word), sizeof word, at);
      publish(word, sizeof word);
    }
    return;
  }
  BlockHeader* header = block_holding(value);
  if (header == nullptr || !header->is_owned || header->is_published) return;
  header->is_published = true;
  set_entry(published_, globals_->published_blocks++, header);
}

/// A block is lost if no word that looks like a pointer leads to it, from a static variable, from a
/// thread that has not ended, or from the runtime's own blocks.
void World::find_leaks() {
  if (globals_->owned_blocks == 0 || !globals_->main_returned || globals_->crashes != 0) return;
  std::vector<BlockHeader*> reached;
  const auto reach = [&](BlockHeader* header) {
    if (header == nullptr || !header->is_live || header->is_reached) return;
    header->is_reached = true;
    reached.push_back(header);
  };
  const auto scan = [&](Address first, Address end) {
    for (first = aligned_up(first, sizeof(Value)); first + sizeof(Value) <= end;
         first += sizeof(Value)) {
      reach(block_holding(*pointer_to<Value>(first)));
    }
  };
  const auto for_each_block = [this](auto visit) {
    for (unsigned number = 0; number < globals_->threads; ++number) {
      std::for_each_n(blocks_[number].begin(), thread_numbered(number).blocks, visit);
    }
  };

  const Address data = address_of(image_.data().data());
  scan(data, data + image_.data().size());
  for (unsigned number = 0; number < globals_->threads; ++number) {
    const Thread& thread = thread_numbered(number);
    scan(thread.stack_low, thread.stack_top());
  }
  for_each_block([&](BlockHeader* header) { reach(header->is_owned ? nullptr : header); });
  for (std::size_t i = 0; i < reached.size(); ++i) {  // NOLINT(modernize-loop-convert): it grows.
    scan(reached[i]->block(), reached[i]->block() + reached[i]->size);
  }
  for_each_block([&](BlockHeader* header) {
    if (header->is_owned && !header->is_reached) leaks_.push_back(header->block());
    header->is_reached = false;
  });
}

}  // namespace holdfast::sim::detail::program
