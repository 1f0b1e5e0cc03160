#include "sim/base/installation.hpp"

#include <fmt/core.h>

#include "build_folders.hpp"
#include "sim/base/error.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::inline base {
namespace {

std::filesystem::path shipped(const std::filesystem::path& in_tree,
                              const std::filesystem::path& from_program) {
  std::filesystem::path path =
      (runs_from_build_tree() ? in_tree : program_folder() / from_program).lexically_normal();
  std::error_code ignored;
  if (std::filesystem::exists(path, ignored)) return path;
  throw InputError(fmt::format("'{}' is part of Holdfast, but is missing; {}",
                               printable(path.string()),
                               runs_from_build_tree() ? "run `make`" : "install Holdfast again"));
}

}  // namespace

std::filesystem::path program_folder() {
  std::error_code error;
  const std::filesystem::path program = std::filesystem::read_symlink("/proc/self/exe", error);
  if (error) throw InputError("cannot find the tool's own folder: " + error.message());
  return program.parent_path();
}

bool runs_from_build_tree() {
  // A copy that was installed under the build tree has its own data beside it.
  std::error_code ignored;
  return !std::filesystem::exists(program_folder() / kProgramToData / "rtl", ignored) &&
         std::filesystem::exists(kBuildFolder, ignored);
}

std::filesystem::path data_path(std::string_view in_source, std::string_view installed) {
  using std::filesystem::path;
  return shipped(path(kSourceFolder) / in_source, path(kProgramToData) / installed);
}

std::filesystem::path library_path(std::string_view in_build, std::string_view installed) {
  using std::filesystem::path;
  return shipped(path(kBuildFolder) / in_build, path(kProgramToLibraries) / installed);
}

std::filesystem::path include_folder() {
  return shipped(std::filesystem::path(kSourceFolder) / "sw/include", kProgramToHeaders);
}

}  // namespace holdfast::sim::detail::inline base
