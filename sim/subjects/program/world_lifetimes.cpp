// A thread may use another's memory only after that has been allocated, and before its function
// returns or its scope ends. "Before" and "after" mean by happens-before, as they do for a race.

#include <algorithm>

#include "sim/subjects/program/world.hpp"

namespace holdfast::sim::detail::program {

void World::note_stretch(const Thread& thread) {
  if (!settings.model) return;
  std::vector<Stretch>& stretches = stretches_[thread.number];
  std::uint32_t higher = thread.events - 1;
  while (higher != 0 && stretches[higher].highest_return <= highest_return_) {
    higher = stretches[higher].higher;
  }
  set_entry(stretches, thread.events, {thread.heap_end, highest_return_, higher});
}

/// For an access to the region of another thread. The running one has seen `known` of the owner's
/// events, and so the stretches before those.
void World::check_lifetime(Address address, std::size_t size, const Touching& own) {
  Thread& owner = owner_of(address);
  const std::vector<Stretch>& stretches = stretches_[owner.number];
  // While a promise is owed, the search gives a thread a clock that is past every event.
  const std::uint32_t known =
      std::min(static_cast<std::uint32_t>(running_->clock[owner.number]), owner.events + 1);
  if (!owner.has_on_stack(address)) {
    const bool is_in_heap = address >= address_of(&owner + 1) && address < owner.heap_end;
    if (!is_in_heap || (known > 1 && address < stretches[known - 1].heap_end)) return;
    stop({Stop::Kind::memory, "nothing orders the allocation of {} before this use", address, size,
          own});
  }
  owner.lent = {std::min(owner.lent.low, address), std::max(owner.lent.high, address + size)};
  for (std::uint32_t i = owner.events; i != 0 && i >= known; i = stretches[i].higher) {
    if (stretches[i].highest_return <= address) continue;
    stop({Stop::Kind::memory, "{} belongs to a function that may have returned", address, size,
          own});
  }
  check_scope(owner, address, size, own);
}

void World::check_scope(const Thread& owner, Address address, std::size_t size,
                        const Touching& own) {
  using Kind = executions::Action::Kind;
  if (owner.action.kind == Kind::cut || owner.action.kind == Kind::fail) return;
  const InnerVariables& variables = scopes_.likely_frame_at(owner, false, address).variables;
  if (variable_holding(variables.in_scope, address) != nullptr) {
    Lent& lent = lent_inner_[owner.number];
    lent = {std::min(lent.low, address), std::max(lent.high, address + size)};
  } else if (variable_holding(variables.out_of_scope, address) != nullptr) {
    if (const std::optional<std::string> name = scopes_.ended_variable(owner, false, address)) {
      stop({.kind = Stop::Kind::memory,
            .text = *name + " was used after the end of its scope",
            .own = own});
    }
  }
}

/// Before each action: the variables that are out of scope are as good as written.
void World::check_ended_scopes(const Thread& thread) {
  const Lent& inner = lent_inner_[thread.number];
  const Address end = std::min(inner.high, thread.lent.high);
  const Touching own{Touch::write, thread.number, static_cast<std::uint16_t>(thread.events)};
  for (Address at = std::max({inner.low, thread.lent.low, thread.caller.stack + sizeof(Address)});
       at < end;) {
    const Scopes::Frame& frame = scopes_.likely_frame_at(thread, true, at);
    for (const auto& [bytes, name] : frame.variables.out_of_scope) {
      const Address start = std::max(bytes.start, at);
      const Address limit = std::min(bytes.start + bytes.size, end);
      if (start >= limit) continue;
      const std::size_t records = shadow_.size();
      const Touching* found = shadow_.access(start, limit - start, own, &thread.clock);
      const std::optional<Touching> other = found != nullptr ? std::optional(*found) : std::nullopt;
      shadow_.truncate(records);
      if (!other || !scopes_.ended_variable(thread, true, start)) continue;
      stop({Stop::Kind::memory,
            "the scope of {} ended while another thread could still use it",
            start,
            limit - start,
            {Touch::free},
            other});
    }
    at = frame.top;
  }
}

/// At the end of a stretch: the frames that it left are as good as written.
void World::check_returns(Thread& thread) {
  const Address end = std::min(highest_return_, thread.lent.high);
  if (end <= thread.lent.low) return;
  const std::size_t records = shadow_.size();
  const Touching own{Touch::write, thread.number, static_cast<std::uint16_t>(thread.events)};
  for (Address address = thread.lent.low; address < end; ++address) {
    const Touching* other = shadow_.access(address, 1, own, &thread.clock);
    if (other == nullptr) continue;
    stop({Stop::Kind::memory,
          "a function returned while another thread could still use its {}",
          address,
          1,
          {Touch::free},
          *other});
  }
  shadow_.truncate(records);
  thread.lent = end == thread.lent.high ? Lent{} : Lent{end, thread.lent.high};
}

}  // namespace holdfast::sim::detail::program
