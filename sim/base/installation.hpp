/// The files that come with the tool.
#pragma once

#include <filesystem>
#include <string_view>

namespace holdfast::sim::detail::inline base {

/// The folder of the running program.
std::filesystem::path program_folder();

/// Whether the running program is in the build tree that made it, and not an installed copy.
bool runs_from_build_tree();

/// A file or folder that comes with the tool. `in_source` is its place in the source tree, and
/// `installed` its place in PREFIX/share/holdfast. Throws `InputError` if it is missing.
std::filesystem::path data_path(std::string_view in_source, std::string_view installed);
/// The same for something that the build makes, with `in_build` its place in the build tree and
/// `installed` its place in PREFIX/lib.
std::filesystem::path library_path(std::string_view in_build, std::string_view installed);
/// The folder that holds `holdfast/port.hpp`.
std::filesystem::path include_folder();

}  // namespace holdfast::sim::detail::inline base
