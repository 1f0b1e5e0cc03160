#include "sim/subjects/program/event_log.hpp"

#include <unwind.h>

#include <algorithm>
#include <utility>

namespace holdfast::sim::detail::program {

bool EventLog::needs_place(Address address, std::size_t size, const Touching& touching) {
  const auto overlaps = [&](const auto& bytes) {
    return address < bytes.first + bytes.second && bytes.first < address + size;
  };
  if (std::none_of(disputed.begin(), disputed.end(), overlaps)) return false;
  const decltype(last_placed) access{address, size, touching.touch, touching.thread,
                                     touching.epoch};
  return std::exchange(last_placed, access) != access || touching.touch != Touch::read;
}

Place EventLog::here(const Image& image) {
  constexpr std::size_t kDeepest = 64;
  constexpr int kFramePointerColumn = 6;
  if (std::exchange(is_lost, false)) return 0;
  struct Walk {
    const Image& image;
    Stack stack{};
    bool open = false;  // The last frame's top is not yet known.
  } walk{image};
  const auto visit = [](_Unwind_Context* context, void* state) {
    auto& [program, stack, open] = *static_cast<Walk*>(state);
    int interrupted = 0;
    const Address next = _Unwind_GetIPInfo(context, &interrupted);
    const Address bottom = _Unwind_GetCFA(context);
    if (open) stack.back().top = bottom;
    if (stack.size() == kDeepest) return _URC_END_OF_STACK;
    open = program.holds(next);
    if (open) {
      stack.push_back({next - (interrupted != 0 ? 0 : 1), bottom, bottom,
                       _Unwind_GetGR(context, kFramePointerColumn)});
    }
    return _URC_NO_REASON;
  };
  _Unwind_Backtrace(visit, &walk);
  const auto [entry, added] = places.try_emplace(walk.stack, static_cast<Place>(stacks.size()));
  if (added) stacks.push_back(walk.stack);
  return entry->second;
}

}  // namespace holdfast::sim::detail::program
