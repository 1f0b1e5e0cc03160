/// Two small changes to the x86-64 assembly that the compiler makes of a program.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace holdfast::sim::detail::program {

/// First, marks are put around inline assembly, whose loads and stores are atomic ones.
///
/// Second, what is left over from earlier work is wiped: each new stack frame, and before each
/// call the saved registers that will not be read again. Two turns of a loop that differ only in
/// such leftovers then have equal bytes, which is how spin.hpp recognises an idle turn.
std::string prepare_assembly(std::string_view text);

/// Whether the machine code is part of the zeroing of a frame, and so no access of the program.
bool is_zeroing(std::span<const std::byte> instruction);
/// True for the mark before inline assembly, and false for that after it.
std::optional<bool> marks_assembly(std::span<const std::byte> instruction);

}  // namespace holdfast::sim::detail::program
