/// Zeroed memory straight from the kernel, of which only the pages that are touched cost anything.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <new>

namespace holdfast::sim::detail::executions {

enum class Sharing : bool { none, with_children };

inline void* map_pages(std::size_t bytes, Sharing sharing) {
  const int flags = (sharing == Sharing::none ? MAP_PRIVATE : MAP_SHARED) | MAP_ANONYMOUS;
  void* pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, flags | MAP_NORESERVE, -1, 0);
  if (pages == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
  return pages;
}

inline void unmap_pages(void* pages, std::size_t bytes) { munmap(pages, bytes); }

}  // namespace holdfast::sim::detail::executions
