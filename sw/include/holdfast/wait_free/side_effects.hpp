/// Notices an update that changes a local variable of its caller's, which it does again on each
/// replica. The compiler refuses a lambda that captures a reference, but not one that also captures
/// a string: all that shows of that is that its layout is not standard.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "holdfast/errors.hpp"

#if defined(__linux__) && !defined(HOLDFAST_PROGRAM)
#include <pthread.h>

namespace holdfast::detail {

/// Whether so many bytes at `address` lie in the frames of this thread that are older than `frame`.
inline bool is_in_older_frame(std::uintptr_t address, std::size_t bytes, std::uintptr_t frame) {
  constexpr std::uintptr_t kFarthest = std::uintptr_t{8} << 20;
  if (address - frame > kFarthest) return false;
  thread_local void* bottom = nullptr;
  thread_local std::size_t size = 0;
  if (pthread_attr_t attributes;
      size == 0 && pthread_getattr_np(pthread_self(), &attributes) == 0) {
    pthread_attr_getstack(&attributes, &bottom, &size);
    pthread_attr_destroy(&attributes);
  }
  const auto low = reinterpret_cast<std::uintptr_t>(bottom);
  return frame >= low && address + bytes <= low + size;
}

/// A sum of the locals that the words of a closure may point to. Each is taken to be as long as a
/// `std::vector`, so this reads their neighbours too.
__attribute__((noinline, no_sanitize("address", "thread"))) inline std::uintptr_t sum_of_locals(
    const void* closure, std::size_t size, const void* frame) {
  constexpr std::size_t kBytes = 3 * sizeof(void*);
  std::uintptr_t sum = 0;
  for (std::size_t done = 0; done + sizeof sum <= size; done += sizeof sum) {
    const volatile unsigned char* local = nullptr;
    std::memcpy(&local, static_cast<const std::byte*>(closure) + done, sizeof local);
    if (!is_in_older_frame(reinterpret_cast<std::uintptr_t>(local), kBytes,
                           reinterpret_cast<std::uintptr_t>(frame))) {
      continue;
    }
    for (std::size_t i = 0; i < kBytes; ++i) sum = sum * 257 + local[i];
  }
  return sum;
}

/// Calls `again`, which repeats `function` on another replica.
template <class Function>
[[gnu::noinline]] auto without_side_effects(const Function& function, const auto& again) {
  const void* const frame = __builtin_frame_address(0);
  const std::uintptr_t before = sum_of_locals(&function, sizeof function, frame);
  const auto result = again();
  if (sum_of_locals(&function, sizeof function, frame) == before) return result;
  abort_with(
      "holdfast: an update changes a variable that it captured by reference, and it runs once on "
      "each replica; return the value from the update instead");
}

}  // namespace holdfast::detail
#else
namespace holdfast::detail {

auto without_side_effects(const auto& /*function*/, const auto& again) { return again(); }

}  // namespace holdfast::detail
#endif
