/// What the hooks of the compiler and those of the machine code share.
#pragma once

#include "sim/subjects/program/hooks.hpp"

namespace holdfast::sim::detail::program {

/// `World::touch`, unless the bytes are the C++ library's own.
void touch_variable(Address address, std::size_t size, Touch touch);

/// A fence of the program that is part of another action, and so is not told.
inline void fence_silently() {
  world().perform({.kind = executions::Action::Kind::fence}, Purpose::unspoken);
}

}  // namespace holdfast::sim::detail::program
