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
  lock,
  try_lock,
  unlock,
  once,
  post,
  take,
  wait,      ///< It joins those who wait on a condition, barrier or futex.
  sleep,     ///< It waits to be woken.
  notify,    ///< It looks for a thread to wake.
  wake,      ///< It wakes one.
  spurious,  ///< It chooses whether to wake for no reason.
  time_out,  ///< It chooses whether its time runs out.
  unspoken,  ///< The runtime's own business.
};

/// The actions since a thread last changed anything; see spin.hpp.
struct Quiet {
  std::uint32_t last_visit = 0;
  std::uint32_t first_access = 0;
  std::uint32_t accesses = 0;
  std::uint32_t rounds = 0;  ///< How often it has come back to an action, but in another state.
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
  Quiet quiet;
  std::uint32_t wake = 0;  ///< An atomic variable: 1 from being woken until it notices.
  std::int32_t error_number = 0;
  std::uint16_t unchecked = 0;  ///< While not 0, its plain accesses are the recorder's.
  std::uint8_t number = 0;
  Purpose purpose = Purpose::atomic;
  bool fresh_call = false;  ///< The action is the first of its call, so `caller` is all its state.
  bool detached = false;
  bool joined = false;
  bool may_time_out = false;
  bool woke_spuriously = false;

  void* (*start)(void*) = nullptr;
  void* argument = nullptr;               ///< And its result, once it has ended.
  void* (*child_start)(void*) = nullptr;  ///< Of the thread that its `spawn` starts.
  void* child_argument = nullptr;
  Cleanup* cleanups = nullptr;
  void** specifics = nullptr;

  Address stack_top() const { return address_of(this); }
  bool has_on_stack(Address place) const { return stack_top() - 1 - place < kThreadStackBytes; }
};

inline Thread& thread_numbered(unsigned number) {
  return *pointer_to<Thread>(stack_top_of(number));
}

}  // namespace holdfast::sim::detail::program
