/// A firmware's ELF file: what goes into each core's RAM, and what it needs of the hardware.
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "sim/subjects/firmware/hardware.hpp"
#include "sim/subjects/firmware/symbols.hpp"

namespace holdfast::sim::detail::firmware {

struct Image {
  std::filesystem::path elf;
  std::string bytes;        ///< From `start`.
  std::uint32_t start = 0;  ///< It is 0 in every image that runs.

  // These are empty in a stripped file. An HF_SHARED variable has its address in the byte view, and
  // a cell that in its first window.
  std::vector<Symbol> variables{};
  std::vector<Symbol> functions{};
  std::map<std::string, std::uint32_t, std::less<>> addresses{};  ///< Of all global symbols.

  // These are zero in an image that the firmware kit did not link.
  unsigned cores = 0;  ///< What it was compiled for, or 0 for any number.
  Sizes used{};        ///< `ram_bytes` counts the stack, but not the heap.
  std::uint32_t shared_start = 0;
  std::uint32_t shared_bytes = 0;
  std::uint32_t main = 0;
  std::uint32_t stack_start = 0;  ///< All below it is read-only.
  std::uint32_t stack_end = 0;
  std::uint32_t linked_ram_bytes = 0;

  const Symbol* variable_at(std::uint32_t address) const { return symbol_at(variables, address); }
  const Symbol* function_at(std::uint32_t address) const { return symbol_at(functions, address); }
  std::optional<std::uint32_t> address_of(std::string_view symbol) const;
  /// The kit's reason for a failure, with the variable's name for the address that it may end in.
  std::string with_names(const std::string& reason) const;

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

/// `name` is for messages. Throws `InputError` if the file's atomics would not work, or if the
/// cores could not run it, unless it may be `for_any_soc`.
Image load_image(const std::filesystem::path& elf, const std::string& name,
                 bool for_any_soc = false);

}  // namespace holdfast::sim::detail::firmware
