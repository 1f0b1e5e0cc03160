/// Two small changes to the x86-64 assembly that the compiler makes of a program.
#pragma once

#include <string>
#include <string_view>

namespace holdfast::sim::detail::program {

/// The import that stands before each instruction that the hooks cannot see into.
inline constexpr std::string_view kAssemblyHook = "__holdfast_assembly";

/// First, inline assembly is made to call `kAssemblyHook`, so that it is named if it is reached.
///
/// Second, what is left over from earlier work is zeroed: each new stack frame, and before each
/// call the saved registers that will not be read again. Two turns of a loop that differ only in
/// such leftovers then have equal bytes, which is how spin.hpp recognises an idle turn.
std::string prepare_assembly(std::string_view text);

}  // namespace holdfast::sim::detail::program
