/// A thread of the program, and where its memory lies.
///
/// Each thread has a region: its stack, which grows down from the `Thread`, and its heap, which
/// grows up from it. So one range of bytes is all that a snapshot needs of a thread, and the
/// addresses that it gets do not depend on what the others do.
#pragma once

#include <array>
#include <cstdint>

#include "sim/subjects/program/image.hpp"
#include "sim/verbs/explore/executions/execution.hpp"

namespace holdfast::sim::detail::program {

inline constexpr std::size_t kRegionBytes = std::size_t{128} << 20;
inline constexpr std::size_t kThreadStackBytes = std::size_t{8} << 20;
inline constexpr Address kFirstRegion = kImageBase + kImageBytes;
/// The image and all the regions.
inline constexpr std::size_t kSpaceBytes = kImageBytes + executions::kMaxThreads * kRegionBytes;

constexpr Address region_of(unsigned thread) { return kFirstRegion + thread * kRegionBytes; }
constexpr Address stack_top_of(unsigned thread) { return region_of(thread) + kThreadStackBytes; }

/// A function to call when a thread or the program ends, in a list on the program's heap.
struct Cleanup {
  void (*function)(void*);
  void* argument;
  Cleanup* next;
};

/// Why a thread acts, for telling an execution.
enum class Purpose : std::uint8_t {
  atomic,
  cancel,     ///< It asks for a cancellation, or looks for one.
  tolerated,  ///< A plain access that is taken to be atomic.
  lock,
  try_lock,
  unlock,
  once,
  post,
  take,
  wait,           ///< It joins those who wait on a condition, barrier or futex.
  sleep,          ///< It waits to be woken.
  notify,         ///< It looks for a thread to wake.
  wake,           ///< It wakes one.
  spurious,       ///< It chooses whether to wake for no reason.
  time_out,       ///< It chooses whether its time runs out.
  leap,           ///< It chooses whether most of a second passes while it polls.
  crash,          ///< It chooses whether to stop for ever.
  reuse,          ///< `malloc` takes the address of a block, once that is freed.
  leave_barrier,  ///< It learns its result, which any answer but 0 turns round.
  unspoken,       ///< The runtime's own business.
};

/// The actions since a thread last changed anything; see spin.hpp.
struct Quiet {
  std::uint32_t last_visit = 0;
  std::uint32_t first_access = 0;
  std::uint32_t accesses = 0;
  std::uint32_t rounds = 0;  ///< How often it has come back to an action, but in another state.
};

/// A thread's own virtual time, in nanoseconds since the program began; see time_hooks.cpp.
struct ThreadTime {
  std::uint64_t now = 0;
  std::uint64_t slept = 0;
  std::uint64_t limit = 0;       ///< Of the wait that it is in, or 0.
  std::uint64_t last_guard = 0;  ///< The limit of its last long wait.
  std::uint32_t read_at = 0;     ///< How many events it had when it last read the clock,
  std::uint32_t wrote_at = 0;    ///< and when it last wrote.
  std::uint8_t readings = 0;     ///< Of the clock, since its last event.
  std::uint8_t leaps = 0;        ///< How often it has spun until time passed, since it last wrote.
  std::uint8_t early_ends = 0;
  bool was_offered_leap = false;
  bool expired = false;  ///< Its last action was not carried out, for the limit was reached.
};

/// The part of a thread's stack that other threads have touched.
struct Lent {
  Address low = ~Address{0};
  Address high = 0;
};

struct alignas(64) Thread {
  executions::Action action;
  executions::Clock clock;
  Caller caller;
  void* context = nullptr;
  Address stack_low = 0;  ///< With `heap_end`, which must follow it, the bytes that are in use.
  Address heap_end = 0;
  Address thread_locals = 0;
  Value answer = 0;
  Address address = 0;  ///< Of the action.
  std::uint32_t size = 0;
  std::uint32_t events = 1;
  std::uint32_t called_at = 0;  ///< How many it had at its last `fresh_call`.
  Quiet quiet;
  ThreadTime time;
  Lent lent;
  std::uint64_t blocked_signals = 0;
  std::uint32_t blocks = 0;  ///< How many it has allocated.
  std::uint32_t wake = 0;    ///< An atomic variable: 1 from being woken until it notices.
  std::uint32_t futex_bits = 0;
  std::int32_t error_number = 0;  ///< Its `errno`, while it does not run.
  std::uint16_t unchecked = 0;    ///< While not 0, its plain accesses are the recorder's.
  std::uint8_t number = 0;
  Purpose purpose = Purpose::atomic;
  bool fresh_call = false;  ///< The action is the first of its call, so `caller` is all its state.
  bool has_begun = false;
  bool detached = false;
  bool joined = false;
  bool woke_spuriously = false;
  bool in_atomic_wait = false;
  bool is_serial = false;      ///< The barrier that it is leaving has singled it out.
  bool keeps_stack = false;    ///< It has crashed or called `exit`, so its functions never return.
  bool wrote = false;          ///< Its last action did.
  bool read_initial = false;   ///< Its last action read what no atomic store wrote.
  bool failed_weakly = false;  ///< Its last action was a weak update that failed without cause.
  std::uint8_t weak_failures = 0;
  bool has_used_weak_failures = false;

  void* (*start)(void*) = nullptr;
  void* argument = nullptr;               ///< And its result, once it has ended.
  void* (*child_start)(void*) = nullptr;  ///< Of the thread that its `spawn` starts.
  void* child_argument = nullptr;
  Cleanup* cleanups = nullptr;
  void** specifics = nullptr;
  void* cancel_buffer = nullptr;  ///< Of the innermost `pthread_cleanup_push` in C.

  Address handle = 0;               ///< Its `pthread_t`.
  Address freed_blocks = 0;         ///< A list of those whose addresses it may get again.
  std::uint32_t spare_handles = 0;  ///< A bit for each thread whose handle it may hand out again.
  std::uint32_t cancelled = 0;      ///< An atomic variable; see cancellation.hpp.
  std::uint32_t ended = 0;          ///< An atomic variable, for a join that need not wait for ever.
  bool heeds_cancel = true;
  bool awaits_cancel = false;
  bool is_halted = false;  ///< It has ended the program, or waits for a thread that has.

  Address stack_top() const { return address_of(this); }
  bool has_on_stack(Address place) const { return stack_top() - 1 - place < kThreadStackBytes; }
};

inline Thread& thread_numbered(unsigned number) {
  return *pointer_to<Thread>(stack_top_of(number));
}

/// The thread in whose region the address lies.
inline Thread& owner_of(Address address) {
  return thread_numbered(static_cast<unsigned>((address - kFirstRegion) / kRegionBytes));
}

}  // namespace holdfast::sim::detail::program
