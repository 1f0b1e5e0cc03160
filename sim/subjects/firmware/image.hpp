/// A firmware's ELF file: what goes into each core's RAM, and what it needs of the hardware.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "sim/subjects/firmware/hardware.hpp"

namespace holdfast::sim::detail::firmware {

struct Image {
  std::filesystem::path elf;
  std::string bytes;  ///< From address 0.

  // These are zero in an image that the firmware kit did not link.
  unsigned cores = 0;  ///< What it was compiled for, or 0 for any number.
  Sizes used{};        ///< `ram_bytes` counts the stack, but not the heap.
  std::uint32_t shared_bytes = 0;
  std::uint32_t main = 0;
  std::uint32_t stack_start = 0;  ///< All below it is read-only.
  std::uint32_t stack_end = 0;
  std::uint32_t linked_ram_bytes = 0;

  /// The word at `address`, or 0 outside the image.
  std::uint32_t word_at(std::uint64_t address) const;
  /// "counter.c:12", which is the user's own line if a header's code is inlined there. Without
  /// debug information it is the address. If it lies in a library, the first of `earlier` that does
  /// not stands for it.
  std::string locate(std::uint32_t address, std::vector<std::uint64_t> earlier = {}) const;
};

/// The whole of a binary file. Throws `InputError`.
std::string read_binary(const std::string& path);

/// Whether `bytes` are an ELF file other than an object file, which is still to be linked.
bool is_linked_elf(const std::string& bytes);

/// `name` is for messages. Throws `InputError` if the cores could not run the file.
Image load_image(const std::filesystem::path& elf, const std::string& name);

}  // namespace holdfast::sim::detail::firmware
