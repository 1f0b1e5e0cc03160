#include "sim/subjects/program/rehearsal.hpp"

#include <cstring>

#include "sim/base/random.hpp"

namespace holdfast::sim::detail::program {
namespace {

/// Deeper than any snapshot of the search.
constexpr std::size_t kRehearsalDepth = std::size_t{1} << 30;

}  // namespace

CallSite site_of(const Thread& thread) {
  // A hook such as `malloc` acts without noting its caller, and the last one may be long gone.
  const bool has_caller = thread.caller.stack >= thread.stack_low;
  return {has_caller ? call_of(thread) : 0, thread.stack_top() - thread.stack_low};
}

Address state_start_of(const Thread& thread) {
  return thread.called_at == thread.events ? thread.caller.stack : thread.stack_low;
}

std::span<std::byte> stack_of(const Thread& thread) {
  return {pointer_to(thread.stack_low), thread.stack_top() - thread.stack_low};
}

Pose::Pose(const Thread& thread)
    : action(thread.action),
      caller(thread.caller),
      site(site_of(thread)),
      context(thread.context),
      address(thread.address),
      size(thread.size),
      purpose(thread.purpose) {}

void Pose::put_back(Thread& thread, const std::byte* stack) const {
  thread.action = action;
  thread.caller = caller;
  thread.context = context;
  thread.address = address;
  thread.size = size;
  thread.purpose = purpose;
  thread.stack_low = thread.stack_top() - site.depth;
  std::memcpy(pointer_to(thread.stack_low), stack, site.depth);
}

std::uint64_t hash_bytes(std::uint64_t hash, const void* bytes, std::size_t size) {
  return mix(hash, std::hash<std::string_view>{}({static_cast<const char*>(bytes), size}));
}

std::uint64_t hash_state(std::uint64_t hash, const Thread& thread) {
  const Address start = state_start_of(thread);
  hash = hash_bytes(hash, &thread.caller.saved, sizeof thread.caller.saved);
  return hash_bytes(hash, pointer_to(start), thread.stack_top() - start);
}

std::uint64_t effects_of(const Thread& thread, const SpinWatch& watch, std::uint32_t first) {
  const executions::Action& action = thread.action;
  std::uint64_t hash = mix(static_cast<std::uint64_t>(action.kind), thread.heap_end);
  for (const SpinWatch::Access& access : watch.accesses_from(first)) {
    if (access.thread != thread.number || thread.has_on_stack(access.address)) continue;
    hash = mix(hash, access.address << 4 | access.size);
    if (access.writes) hash = hash_bytes(hash, pointer_to(access.address), access.size);
  }
  if (has_stopped(thread)) return mix(hash, address_of(thread.argument));
  const CallSite site = site_of(thread);
  const std::array<std::uint64_t, 8> request = {
      site.call,
      site.depth,
      action.location == executions::kNoLocation ? 0 : thread.address,
      action.operand,
      action.guard.expected,
      static_cast<std::uint64_t>(action.order),
      static_cast<std::uint64_t>(action.failure_order),
      action.kind == executions::Action::Kind::spawn ? address_of(thread.child_argument) : 0};
  return hash_bytes(hash, request.data(), sizeof request);
}

std::uint64_t outcome_of(const Thread& thread, const SpinWatch& watch, std::uint32_t first) {
  const std::uint64_t hash = effects_of(thread, watch, first);
  return has_stopped(thread) ? hash : hash_state(hash, thread);
}

Rehearsal::Rehearsal(World& world, Thread& thread)
    : world_(world),
      thread_(thread),
      first_access_(world.spin_watch().sizes().accesses),
      saved_(world.settings.event_log == nullptr && world.spin_watch().has_room() &&
             world.save(kRehearsalDepth)) {
  world.spin_watch().rehearses = saved_;
}

Rehearsal::~Rehearsal() {
  if (saved_) rewind();
  world_.spin_watch().rehearses = false;
}

void Rehearsal::rewind() { world_.restore(kRehearsalDepth); }

std::uint64_t Rehearsal::outcome() const {
  const Globals& globals = world_.globals();
  std::uint64_t hash = outcome_of(thread_, world_.spin_watch(), first_access_);
  hash = mix(mix(hash, thread_.time.now), thread_.blocked_signals);
  hash = mix(mix(hash, static_cast<std::uint32_t>(thread_.error_number)), thread_.keeps_stack);
  hash = hash_bytes(hash, &globals, offsetof(Globals, futexes));
  hash = hash_bytes(hash, world_.image().data().data(), world_.image().data().size());
  for (unsigned number = 0; number < globals.threads; ++number) {
    const Thread& thread = thread_numbered(number);
    const Address first = &thread == &thread_ ? address_of(&thread + 1) : thread.stack_low;
    hash = hash_bytes(mix(hash, thread.detached), pointer_to(first), thread.heap_end - first);
  }
  return hash;
}

std::uint64_t Rehearsal::outcome_with(Value answer) {
  rewind();
  // What an update leaves in its variable is the answer's doing, and not the thread's.
  const bool updates = thread_.action.kind == executions::Action::Kind::update;
  const std::span variable(pointer_to(thread_.address), updates ? thread_.size : 0);
  const std::vector<std::byte> before(variable.begin(), variable.end());
  world_.resume_with(thread_.number, answer);
  std::copy(before.begin(), before.end(), variable.begin());
  return outcome();
}

}  // namespace holdfast::sim::detail::program
