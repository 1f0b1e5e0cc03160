// The program's memory: atomic variables, plain accesses and the heap.

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "sim/subjects/program/world.hpp"

namespace holdfast::sim::detail::program {
namespace {

/// It lies before each heap block. An equal margin lies after it.
struct BlockHeader {
  static constexpr std::uint64_t kLive = 0x686F'6C64'6661'7374;

  std::size_t size = 0;
  std::uint64_t check = 0;  // `kLive` combined with the block's address.
};

/// A fresh block is not zero, so that a program that counts on zero is found out.
constexpr int kFreshByte = 0xBE;
/// The end of the first thread's region holds the `Globals`.
constexpr std::size_t kHeapBytes = kRegionBytes - kThreadStackBytes - 8192;

constexpr Address aligned_up(Address address, std::size_t alignment) {
  return (address + alignment - 1) / alignment * alignment;
}

/// The runtime's own records lie beside the heap, and a stray pointer must not reach them. Only
/// these of their fields are variables of the program.
bool is_model_variable(const Thread& thread, const Globals& globals, Address address,
                       std::size_t size) {
  const auto is_all = [&](const auto& field) {
    return address == address_of(&field) && size == sizeof field;
  };
  return is_all(thread.error_number) || is_all(thread.wake) || is_all(globals.ticket) ||
         std::any_of(globals.futexes.begin(), globals.futexes.end(),
                     [&](const Globals::Futex& futex) { return is_all(futex.waiters); });
}

/// While a thread waits in a hook, the runtime's own frames lie below the program's.
Address lowest_in_use(const Thread& thread, bool is_running, Touch touch) {
  using Kind = executions::Action::Kind;
  if (is_running) {
    return touch == Touch::atomic_read || touch == Touch::atomic_write ? thread.caller.stack : 0;
  }
  const bool has_stopped = thread.action.kind == Kind::cut || thread.action.kind == Kind::fail;
  return has_stopped ? thread.stack_low : std::max(thread.stack_low, thread.caller.stack);
}

}  // namespace

Value World::encode(const void* bytes, std::size_t size) {
  Value value = 0;
  if (size <= sizeof value) {
    std::memcpy(&value, bytes, size);
    return value;
  }
  const auto [entry, added] =
      wide_numbers_.try_emplace({static_cast<const char*>(bytes), size}, wide_values_.size());
  if (added) wide_values_.push_back(entry->first);
  return entry->second;
}

void World::decode(Value value, void* bytes, std::size_t size) const {
  const void* from = &value;
  if (size > sizeof value) from = wide_values_[value].data();
  std::memcpy(bytes, from, size);
}

Value World::access(const volatile void* variable, std::size_t size, executions::Action action,
                    Purpose purpose) {
  const Address address = address_of(variable);
  const bool reads_only = action.kind == executions::Action::Kind::load;
  const Touch touch = reads_only ? Touch::atomic_read : Touch::atomic_write;
  if (!is_ours(address, size, touch)) return 0;
  check(address, size, touch);

  const Value value = encode(pointer_to(address), size);
  std::uint32_t location = shadow_.location_at(address, size);
  if (location == Shadow::kOtherSize) {
    stop({Stop::Kind::unmodelled, "atomic accesses of different sizes overlap in {}", address,
          size});
  }
  // A plain write makes a new variable there. One that no hook saw shows in the value.
  if (location == executions::kNoLocation || latest_[location] != value) {
    location = globals_->locations++;
    if (location >= latest_.size()) latest_.resize(2 * location + 1);
    latest_[location] = value;
    shadow_.mark(address, size, {.touch = Touch::location, .place = location});
  }
  action.location = location;
  action.initial = value;
  if (size < sizeof(Value)) action.mask = low_bits(static_cast<unsigned>(8 * size));
  running_->address = address;
  running_->size = static_cast<std::uint32_t>(size);
  return perform(action, purpose);
}

void World::touch(const volatile void* variable, std::size_t size, Touch touch) {
  const Address address = address_of(variable);
  Thread& thread = *running_;
  if (size == 0 || !is_ours(address, size, touch)) return;
  if (thread.unchecked != 0) return;
  check(address, size, touch);
  spin_watch_.note_access(thread, address, size, touch == Touch::write);
}

/// False for memory of the system that may be read, such as the tables of <ctype.h>. Stops the
/// thread at memory that nobody owns.
bool World::is_ours(Address address, std::size_t size, Touch touch) {
  const char* fault = "{} is outside the program's memory";
  if (address - kFirstRegion < globals_->threads * kRegionBytes) {
    const Thread& owner =
        thread_numbered(static_cast<unsigned>((address - kFirstRegion) / kRegionBytes));
    if (address >= owner.stack_top()) {
      const bool in_heap = address >= address_of(&owner + 1) && address < owner.heap_end &&
                           size <= owner.heap_end - address;
      if (in_heap || is_model_variable(owner, *globals_, address, size)) return true;
      fault = "{} is on no stack, and outside the heap";
    } else if (address >= lowest_in_use(owner, &owner == running_, touch)) {
      if (size <= owner.stack_top() - address) return true;
    } else {
      fault = "{} belongs to a function that has returned";
    }
  } else if (image_.holds(address) && image_.holds(address + size - 1)) {
    if (address >= address_of(image_.data().data())) return true;
    if (touch == Touch::read) return false;
    if (touch == Touch::atomic_read) return true;  // A constant atomic may be loaded.
    fault = "{} is constant, and was written";
  } else if (touch == Touch::read && address - kImageBase >= kSpaceBytes && address >= 4096) {
    return false;
  }
  stop({Stop::Kind::memory, address < 4096 ? "a null pointer was followed" : fault,
        address < 4096 ? 0 : address, size});
}

void World::check(Address address, std::size_t size, Touch touch) {
  const Thread& thread = *running_;
  const Touching own{touch, thread.number, static_cast<std::uint16_t>(thread.events),
                     settings.model ? here() : 0};
  const Touching* other =
      shadow_.access(address, size, own, settings.model ? &thread.clock : nullptr);
  if (other != nullptr) stop_at(address, size, own, *other);
}

void World::stop_at(Address address, std::size_t size, const Touching& own, const Touching& other) {
  if (other.touch == Touch::dead) {
    found_live_ = other.place;
    stop({Stop::Kind::new_facts, ""});
  }
  if (other.touch == Touch::out_of_bounds) {
    stop({Stop::Kind::memory, "{} is outside its heap block", address, size, own});
  }
  const int frees = (own.touch == Touch::free ? 1 : 0) + (other.touch == Touch::free ? 1 : 0);
  const char* text = frees == 2                   ? "double free of {}"
                     : other.touch == Touch::free ? "use after free of {}"
                     : frees == 1 ? "use after free of {}: nothing orders the use before the free"
                                  : "data race on {}";
  stop({frees != 0 ? Stop::Kind::memory : Stop::Kind::race, text, address, size, own, other});
}

/// No address is used twice, so every use after free is seen.
void* World::allocate(std::size_t size, std::size_t alignment) {
  Thread& thread = *running_;
  constexpr std::size_t kMargin = sizeof(BlockHeader);
  const Address block = aligned_up(thread.heap_end + kMargin, std::max(alignment, kMargin));
  if (size > kHeapBytes || alignment > kHeapBytes ||
      block + size + 2 * kMargin - thread.stack_top() > kHeapBytes) {
    stop({Stop::Kind::unmodelled,
          fmt::format("a thread allocated more than {} MB in all", (kHeapBytes >> 20) + 1)});
  }
  const Address end = aligned_up(block + size, kMargin) + kMargin;
  std::memset(pointer_to(thread.heap_end), kFreshByte, end - thread.heap_end);
  *pointer_to<BlockHeader>(block - kMargin) = {size, BlockHeader::kLive ^ block};
  shadow_.mark(block - kMargin, kMargin, {Touch::out_of_bounds});
  shadow_.mark(block + size, end - block - size, {Touch::out_of_bounds});
  thread.heap_end = end;
  if (settings.event_log != nullptr) settings.event_log->blocks.push_back({block, size, here()});
  return pointer_to(block);
}

std::size_t World::size_of_block(void* block) {
  const Address address = address_of(block);
  if (address - kFirstRegion < globals_->threads * kRegionBytes &&
      address % sizeof(BlockHeader) == 0) {
    const Thread& owner =
        thread_numbered(static_cast<unsigned>((address - kFirstRegion) / kRegionBytes));
    const BlockHeader* header = static_cast<BlockHeader*>(block) - 1;
    if (address > owner.stack_top() && address < owner.heap_end &&
        header->check == (BlockHeader::kLive ^ address)) {
      return header->size;
    }
  }
  stop({Stop::Kind::memory, "{} was freed, but is no heap block", address, 1});
}

void World::release(void* block) {
  if (block == nullptr) return;
  const std::size_t size = size_of_block(block);
  if (running_->unchecked != 0) return;
  check(address_of(block), size, Touch::free);
  note_change();
}

}  // namespace holdfast::sim::detail::program
