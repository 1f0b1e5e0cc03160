#include "sim/subjects/program/scopes.hpp"

#include <algorithm>
#include <boost/context/detail/fcontext.hpp>
#include <cerrno>
#include <cstring>

namespace holdfast::sim::detail::program {
namespace {

Address call_below(Address bottom) { return *pointer_to<Address>(bottom - sizeof(Address)); }

}  // namespace

const Scopes::Frame& Scopes::likely_frame_at(const Thread& thread, bool is_running,
                                             Address address) {
  std::vector<Frame>& known = known_[thread.number];
  const auto found = std::find_if(known.rbegin(), known.rend(), [&](const Frame& frame) {
    return frame.bottom <= address && address < frame.top && frame.bottom > thread.caller.stack &&
           call_below(frame.bottom) == frame.call;
  });
  if (found == known.rend()) {
    constexpr std::size_t kMostKnown = 1024;
    if (known.size() == kMostKnown) known.clear();
    return known.emplace_back(frame_at(thread, is_running, address));
  }
  std::rotate(known.rbegin(), found, found + 1);
  return known.back();
}

std::optional<std::string> Scopes::ended_variable(const Thread& thread, bool is_running,
                                                  Address address) {
  const Frame frame = frame_at(thread, is_running, address);
  const InnerVariable* variable = variable_holding(frame.variables.out_of_scope, address);
  return variable != nullptr ? std::optional(variable->name) : std::nullopt;
}

Scopes::Frame Scopes::frame_at(const Thread& thread, bool is_running, Address address) {
  const int error = errno;
  if (!info_) info_.emplace(file_);
  // Between the program's frames and above them lie the runtime's.
  Frame found{thread.caller.stack + sizeof(Address), thread.stack_top()};
  if (found.bottom > address || !thread.has_on_stack(found.bottom)) found.bottom = address;
  for (const EventLog::Frame& frame : frames_of(thread, is_running)) {
    if (frame.bottom > address) {
      found.top = frame.bottom;
      break;
    }
    found.bottom = frame.top;
    if (frame.top <= address) continue;
    found = {.bottom = frame.bottom, .top = frame.top, .variables = info_->inner_variables(frame)};
    break;
  }
  found.call = call_below(found.bottom);
  errno = error;
  return found;
}

/// A thread that waits is walked from on top of its own stack, which wipes its saved registers.
EventLog::Stack Scopes::frames_of(const Thread& thread, bool is_running) const {
  namespace context = boost::context::detail;
  struct Walk {
    const Image& image;
    EventLog log{};
    Place place = 0;
  } walk{image_};
  if (is_running) {
    walk.place = walk.log.here(image_);
  } else {
    std::array<std::byte, 128> registers{};
    std::memcpy(registers.data(), thread.context, registers.size());
    context::ontop_fcontext(thread.context, &walk, [](context::transfer_t from) {
      auto& [image, log, place] = *static_cast<Walk*>(from.data);
      place = log.here(image);
      return context::jump_fcontext(from.fctx, nullptr);
    });
    std::memcpy(thread.context, registers.data(), registers.size());
  }
  return std::move(walk.log.stacks[walk.place]);
}

}  // namespace holdfast::sim::detail::program
