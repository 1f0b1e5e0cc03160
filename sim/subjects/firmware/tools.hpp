/// What the builds of firmware and of simulators share.
#pragma once

#include <filesystem>
#include <string>

#include "sim/base/cache.hpp"
#include "sim/base/installation.hpp"
#include "sim/base/scratch_folder.hpp"
#include "sim/base/subprocess.hpp"

namespace holdfast::sim::detail::firmware {

/// Throws `InputError` that names the Debian `package` if `program` is missing.
void require_program(const std::string& program, const std::string& package);

/// The files under `folder` whose names end with one of `suffixes`, in a fixed order.
Arguments files_under(const std::filesystem::path& folder, const Arguments& suffixes);

}  // namespace holdfast::sim::detail::firmware
