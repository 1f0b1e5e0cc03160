#include "sim/subjects/firmware/tools.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::firmware {

void require_program(const std::string& program, const std::string& package) {
  if (find_program(program)) return;
  throw InputError(fmt::format("cannot find '{}'; run `make soc`, or install the Debian package {}",
                               printable(program), package));
}

Arguments files_under(const std::filesystem::path& folder, const Arguments& suffixes) {
  Arguments files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
    const std::string path = entry.path().string();
    const auto fits = [&](const std::string& suffix) { return path.ends_with(suffix); };
    if (std::any_of(suffixes.begin(), suffixes.end(), fits)) files.push_back(path);
  }
  std::sort(files.begin(), files.end());
  return files;
}

}  // namespace holdfast::sim::detail::firmware
