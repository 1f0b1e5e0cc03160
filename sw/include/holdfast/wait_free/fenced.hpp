/// Memory whose end cannot be overrun. For Linux.
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <cstddef>
#include <new>

#include "holdfast/errors.hpp"

namespace holdfast::detail {

/// A class with this base ends where pages begin that nobody may touch. So an operation that runs
/// off the end of a replica crashes its sender at once, and never gets into the log.
struct Fenced {
  static void* operator new(std::size_t size) {
    const std::size_t usable = in_whole_pages(size);
    void* const start =
        mmap(nullptr, usable + kFenceBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) raise(std::bad_alloc());
    if (mprotect(start, usable, PROT_READ | PROT_WRITE) != 0) {
      munmap(start, usable + kFenceBytes);
      raise(std::bad_alloc());
    }
    return static_cast<std::byte*>(start) + (usable - size);
  }

  static void operator delete(void* object, std::size_t size) {
    const std::size_t usable = in_whole_pages(size);
    munmap(static_cast<std::byte*>(object) - (usable - size), usable + kFenceBytes);
  }

 private:
  static constexpr std::size_t kFenceBytes = std::size_t{4} << 20;

  static std::size_t in_whole_pages(std::size_t size) {
    const auto page = static_cast<std::size_t>(getpagesize());
    return (size + page - 1) / page * page;
  }
};

}  // namespace holdfast::detail
