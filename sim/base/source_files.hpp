/// Users' C and C++ files, on their way to a compiler.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace holdfast::sim::detail::inline base {

/// What a file is to a compiler. `included` is a header or a linker script, and `compiled` an
/// object or a library.
enum class FileKind { other, c, cxx, assembly, included, compiled };

/// By the ending of the name.
FileKind file_kind(std::string_view name);

/// Whether the name is that of a C or C++ source.
bool is_source_file(std::string_view name);

/// Whether the name is that of a source, a header or a linker script.
bool is_compiler_input(std::string_view name);

/// For compiler flags that come from a file, and that the user has therefore not seen. Throws
/// `InputError` for any that is not known to start no command, load no plugin, read no further
/// flags and write no file.
void refuse_unsafe_flags(const std::vector<std::string>& flags);

}  // namespace holdfast::sim::detail::inline base
