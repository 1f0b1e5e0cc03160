// The program's memory: atomic variables and plain accesses.

#include <dlfcn.h>
#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "sim/subjects/program/world.hpp"

namespace holdfast::sim::detail::program {
namespace {

/// An entry of libstdc++'s table for `atomic::wait` begins with its count of waiters.
constexpr std::size_t kWaiterEntryBytes = 128;

/// The runtime's own records lie beside the heap, and a stray pointer must not reach them. Only
/// these of their fields are variables of the program.
bool is_model_variable(const Thread& thread, const Globals& globals, Address address,
                       std::size_t size) {
  const auto is_all = [&](const auto& field) {
    // NOLINTNEXTLINE(bugprone-sizeof-expression)
    return address == address_of(&field) && size == sizeof field;
  };
  return is_all(globals.environment) || is_all(thread.wake) || is_all(globals.ticket) ||
         is_all(thread.cancelled) || is_all(thread.ended) ||
         std::any_of(globals.futexes.begin(), globals.futexes.begin() + globals.futex_count,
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
  tolerance_.settle();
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
    location = add_location(value);
    unset_[location] = is_unset(address, size) ? 1 : 0;
    publish(value, size);
    shadow_.mark(address, size, {.touch = Touch::location, .place = location});
  }
  action.location = location;
  action.initial = value;
  if (size < sizeof(Value)) action.mask = low_bits(static_cast<unsigned>(8 * size));
  if (!reads_only) publish(action.operand, size);
  Thread& thread = *running_;
  thread.address = address;
  thread.size = static_cast<std::uint32_t>(size);
  if (purpose == Purpose::unspoken && action.modify != nullptr && is_waiter_count(variable) &&
      (address - waiter_counts_->address) % kWaiterEntryBytes == 0) {
    thread.in_atomic_wait = action.operand == 1;
  }
  const bool is_weak = action.weak;
  // To wait for an object that was never set up would look like a deadlock.
  action.blocks &= unset_[location] == 0 || static_cast<std::uint8_t>(value) != kFreshByte;
  action.weak &= settings.model && !thread.has_used_weak_failures;
  if (action.weak) note(Caveat::weak_exchange);

  const Value answer = perform(action, purpose);
  if (thread.read_initial && unset_[location] != 0 && purpose != Purpose::tolerated) {
    stop({Stop::Kind::memory, "{} was read before it had a value", address, size});
  }
  if (is_weak && (thread.failed_weakly ? ++thread.weak_failures == kMostWeakFailures
                                       : thread.weak_failures != 0)) {
    thread.has_used_weak_failures = true;
  }
  return answer;
}

std::uint32_t World::add_location(Value value) {
  const std::uint32_t location = globals_->locations++;
  set_entry(latest_, location, value);
  set_entry(unset_, location, std::uint8_t{0});
  return location;
}

/// Whether the bytes are as `malloc`, or the start of a function, left them.
bool World::is_unset(Address address, std::size_t size) {
  const auto* bytes = pointer_to<unsigned char>(address);
  if (address < kFirstRegion || !settings.model ||
      std::any_of(bytes, bytes + size, [](int byte) { return byte != kFreshByte; })) {
    return false;
  }
  // A copy of such bytes, or an earlier frame, counts as a write. So a wide value speaks for
  // itself.
  if (size >= sizeof(std::uint32_t)) return true;
  // A thread that has seen nothing races with any write that there has been.
  const std::size_t records = shadow_.size();
  const executions::Clock nothing;
  const Touching stranger{Touch::atomic_read, executions::kMaxThreads};
  const bool unwritten = shadow_.access(address, size, stranger, &nothing) == nullptr;
  shadow_.truncate(records);
  return unwritten;
}

void World::touch(const volatile void* variable, std::size_t size, Touch touch) {
  const Address address = address_of(variable);
  tolerance_.finish_stores();
  if (!tolerance_.covers(address, size)) return touch_plainly(address, size, touch);
  if (is_ours(address, size, touch)) tolerance_.touch(address, size, touch == Touch::write);
}

void World::touch_plainly(Address address, std::size_t size, Touch touch) {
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
    const Thread& owner = owner_of(address);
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
  } else if ((touch == Touch::read && address - kImageBase >= kSpaceBytes && address >= 4096) ||
             (touch == Touch::write && address == address_of(&errno) && size == sizeof errno)) {
    return false;
  } else if (Dl_info library; dladdr(pointer_to(address), &library) != 0) {
    stop({Stop::Kind::unmodelled, "a write to a variable of the C library, which has no model"});
  }
  stop({Stop::Kind::memory, address < 4096 ? "a null pointer was followed" : fault,
        address < 4096 ? 0 : address, size});
}

void World::check(Address address, std::size_t size, Touch touch) {
  const Thread& thread = *running_;
  Touching own{touch, thread.number, static_cast<std::uint16_t>(thread.events)};
  if (settings.event_log != nullptr && settings.event_log->needs_place(address, size, own)) {
    own.place = here();
  }
  const Touching* other =
      shadow_.access(address, size, own, settings.model ? &thread.clock : nullptr);
  if (other != nullptr) stop_at(address, size, own, *other);
  if (address >= kFirstRegion && address - region_of(thread.number) >= kRegionBytes &&
      settings.model) {
    check_lifetime(address, size, own);
  }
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

}  // namespace holdfast::sim::detail::program
