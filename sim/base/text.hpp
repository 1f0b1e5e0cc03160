/// Small text helpers for messages and flags.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace holdfast::sim::detail::inline base {

/// "unknown KIND 'NAME'; did you mean 'NEAREST'?"
std::string unknown_name(std::string_view kind, std::string_view name,
                         const std::vector<std::string>& known);

/// A whole number from `least` to `most`. Throws `InputError` that names `what` otherwise.
std::uint64_t parse_number(std::string_view text, std::string_view what, std::uint64_t least = 0,
                           std::uint64_t most = UINT64_MAX);

/// A number above 0 and up to `most`. Otherwise it throws `InputError` that begins with `rule`.
double parse_positive(std::string_view text, std::string_view rule, double most = 1e15);

/// `word` as one argument of a POSIX shell command.
std::string shell_quote(std::string_view word);

/// The bytes of the UTF-8 character that `text` starts with, or 0 if it starts with none.
std::size_t character_size(std::string_view text);

/// `text` with control characters and stray bytes escaped: valid UTF-8 for one line of a terminal.
std::string printable(std::string_view text);

std::string lower_case(std::string_view text);

/// "1 step", "1,200 steps".
std::string counted(std::uint64_t count, std::string_view noun, std::string_view plural = {});

/// "1,200".
std::string with_commas(std::uint64_t number);

}  // namespace holdfast::sim::detail::inline base
