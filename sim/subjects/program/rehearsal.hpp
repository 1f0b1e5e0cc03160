/// Runs a thread for a step or two to see what it would do, and takes that back.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "sim/subjects/program/world.hpp"

namespace holdfast::sim::detail::program {

/// A place in the code at which a thread waits, as deep in its stack.
struct CallSite {
  Address call = 0;
  Address depth = 0;  ///< With the frames of the hook.

  bool operator==(const CallSite&) const = default;
};

CallSite site_of(const Thread& thread);
/// All the stack of a thread that waits, which holds its registers too.
std::span<std::byte> stack_of(const Thread& thread);

/// From here up, the stack is the thread's state. The frames of a hook belong to that unless the
/// action is the first of a call that noted its caller.
Address state_start_of(const Thread& thread);

/// With its stack, this is all that a thread needs in order to go on from where it waited.
struct Pose {
  explicit Pose(const Thread& thread);
  void put_back(Thread& thread, const std::byte* stack) const;

  executions::Action action;
  Caller caller;
  CallSite site;
  void* context;
  Address address;
  std::uint32_t size;
  Purpose purpose;
};

std::uint64_t hash_bytes(std::uint64_t hash, const void* bytes, std::size_t size);
/// Of the program's registers and stack.
std::uint64_t hash_state(std::uint64_t hash, const Thread& thread);

/// A hash of what the thread has done from the access `first` on, outside its own stack, and of
/// what it asks for next.
std::uint64_t effects_of(const Thread& thread, const SpinWatch& watch, std::uint32_t first);
/// The same with the program's registers and stack.
std::uint64_t outcome_of(const Thread& thread, const SpinWatch& watch, std::uint32_t first);

/// When it ends, the world is as it was when it began.
class Rehearsal {
 public:
  Rehearsal(World& world, Thread& thread);
  Rehearsal(const Rehearsal&) = delete;
  Rehearsal& operator=(const Rehearsal&) = delete;
  ~Rehearsal();

  /// False if the world is too large to be saved, or its execution is being told.
  explicit operator bool() const { return saved_; }
  void rewind();
  /// The first of the accesses that are made in it.
  std::uint32_t first_access() const { return first_access_; }
  /// A hash of `outcome_of` and of the rest of the world, which also shows what no hook saw.
  std::uint64_t outcome() const;
  /// From the beginning.
  std::uint64_t outcome_with(Value answer);

 private:
  World& world_;
  Thread& thread_;
  std::uint32_t first_access_;
  bool saved_;
};

}  // namespace holdfast::sim::detail::program
