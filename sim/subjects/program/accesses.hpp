/// What the hooks of the compiler, of the machine code and of strings share.
#pragma once

#include "sim/subjects/program/hooks.hpp"
#include "sim/subjects/program/translation.hpp"

namespace holdfast::sim::detail::program {

/// `World::touch`, unless the bytes are the C++ library's own.
void touch_variable(Address address, std::size_t size, Touch touch);

/// GCC reads a bit-field of 3, 5, 6 or 7 bytes as a whole word, but announces only its own bytes.
inline struct AnnouncedPart {
  AddressRange bytes;
  std::uint64_t switches = 0;
} announced_part;

// These declare their reads.
std::size_t length_within(const char* text, std::size_t most);
const char* whole(const char* text);

/// A block that the program is to free, for that many characters and their end.
inline char* allocate_text(std::size_t length) {
  return static_cast<char*>(world().allocate_owned(length + 1, alignof(std::max_align_t)));
}

void add_format_hooks(Hooks& hooks);

/// A fence of the program that is part of another action, and so is not told.
inline void fence_silently() {
  world().perform({.kind = executions::Action::Kind::fence}, Purpose::unspoken);
}

}  // namespace holdfast::sim::detail::program
