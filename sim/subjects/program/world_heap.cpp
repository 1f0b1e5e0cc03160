// The program's heap: its blocks, the reuse of their addresses, and leaks.
//
// A freed address is as a rule not used again, so that every use after free is seen. It matters
// that it may be only to code that compares pointers without owning them, which gets them from an
// atomic variable. So a block that such a variable has pointed to is *published*, and `malloc` may
// choose to wait until one of those is freed. A pointer that is kept under a lock leaves no such
// sign. For that, a thread may get back a shared block that it has freed itself, as glibc does.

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

/// How many of a thread's freed blocks `malloc` looks through.
constexpr unsigned kMostFreedBlocks = 8;

/// glibc serves all sizes of one class from the same blocks. Each fits before the margin ends.
constexpr std::size_t size_class(std::size_t size) {
  return std::max<std::size_t>(aligned_up(size + 8, 16), 32);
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
  bool suits(std::size_t wanted, std::size_t alignment) const {
    return is_reusable && size != 0 && size_class(size) == size_class(wanted) &&
           block() % std::max(alignment, kBlockMargin) == 0;
  }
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
  BlockHeader* freed = nullptr;
  if (!globals_->reuses_block && running_->unchecked == 0) {
    freed = await_published_block(size, alignment);
    if (freed == nullptr) freed = take_own_freed_block(size, alignment);
  }
  void* block = freed == nullptr ? allocate(size, alignment) : pointer_to(freed->block());
  if (freed != nullptr) {
    const std::size_t old_size = std::exchange(freed->size, static_cast<std::uint32_t>(size));
    freed->is_live = true;
    freed->is_reusable = false;
    shadow_.mark(
        freed->block(), size,
        {Touch::write, running_->number, static_cast<std::uint16_t>(running_->events), here()});
    if (old_size > size)
      shadow_.mark(freed->block() + size, old_size - size, {Touch::out_of_bounds});
    std::memset(block, kFreshByte, size);
  }
  // What the recorder keeps is no concern of the program.
  if (running_->unchecked != 0) return block;
  static_cast<BlockHeader*>(block)[-1].is_owned = true;
  ++globals_->owned_blocks;
  return block;
}

/// Null in the executions in which the block is to be another one.
World::BlockHeader* World::await_published_block(std::size_t size, std::size_t alignment) {
  if (globals_->published_blocks == 0 || !has_company()) return nullptr;
  const auto suits = [=](const BlockHeader* header) { return header->suits(size, alignment); };
  const auto ways = static_cast<Value>(
      std::count_if(published_.begin(), published_.begin() + globals_->published_blocks, suits));
  if (ways == 0) return nullptr;
  Value way = perform({.kind = executions::Action::Kind::choose,
                       .operand = tries({Extra::Kind::reuse, size_class(size)}) ? 1 + ways : 1},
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
  return &header;
}

World::BlockHeader* World::take_own_freed_block(std::size_t size, std::size_t alignment) {
  std::array<BlockHeader*, kMostFreedBlocks> suitable{};
  std::size_t count = 0;
  Address block = running_->freed_blocks;
  for (unsigned i = 0; i < kMostFreedBlocks && block != 0;
       ++i, block = *pointer_to<Address>(block)) {
    BlockHeader* header = pointer_to<BlockHeader>(block) - 1;
    if (header->suits(size, alignment)) suitable[count++] = header;
  }
  if (count == 0 || globals_->reuses_block || !has_company()) return nullptr;
  note(Caveat::reuse);
  const Value way =
      perform({.kind = executions::Action::Kind::choose, .operand = 1 + count}, Purpose::unspoken);
  if (way == 0 || std::exchange(globals_->reuses_block, true)) return nullptr;
  access_freed_flag(*suitable[way - 1],
                    {.kind = executions::Action::Kind::load, .order = Order::relaxed},
                    Purpose::reuse);
  return suitable[way - 1];
}

/// Whether another thread made the block, or has used its first bytes.
bool World::was_shared(const BlockHeader& header) {
  constexpr std::size_t kFirstBytes = 32;
  if (&owner_of(header.block()) != running_) return true;
  const std::size_t records = shadow_.size();
  const executions::Clock nothing;
  const bool is_shared =
      shadow_.access(header.block(), std::min<std::size_t>(header.size, kFirstBytes),
                     {Touch::write, running_->number}, &nothing) != nullptr;
  shadow_.truncate(records);
  return is_shared;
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
  header.is_reusable &=
      settings.model && has_company() && (header.is_published || was_shared(header));
  check(header.block(), header.size, Touch::free);
  if (!was_live) stop({Stop::Kind::memory, "double free of {}", header.block(), 1});
  note_change();
  if (!header.is_reusable) return;
  if (!header.is_published) {
    *static_cast<Address*>(block) = std::exchange(running_->freed_blocks, header.block());
    return;
  }
  note(Caveat::reuse);
  require({Extra::Kind::reuse, size_class(header.size)});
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
