/// Writes bytes and numbers one after another.
#pragma once

#include <cstring>
#include <initializer_list>
#include <span>

#include "sim/subjects/program/image.hpp"

// libgcc's way to learn of code that the system's loader does not know.
extern "C" void __register_frame(void* tables);
extern "C" void __deregister_frame(void* tables);

namespace holdfast::sim::detail::program {

struct MachineCode {
  Address end = 0;

  template <class... Numbers>
  void emit(std::initializer_list<std::uint8_t> bytes, Numbers... numbers) {
    copy(std::as_bytes(std::span(bytes)));
    (copy(std::as_bytes(std::span(&numbers, 1))), ...);
  }
  void copy(std::span<const std::byte> bytes) {
    std::copy(bytes.begin(), bytes.end(), pointer_to(end));
    end += bytes.size();
  }
  /// Four bytes that lead to `target` from the end of the instruction, which has `more` after them.
  void emit_distance(Address target, std::size_t more = 0) {
    emit({}, static_cast<std::uint32_t>(target - (end + 4 + more)));
  }
};

}  // namespace holdfast::sim::detail::program
