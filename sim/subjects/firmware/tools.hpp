/// What the builds of firmware and of simulators share.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "sim/base/installation.hpp"
#include "sim/base/subprocess.hpp"

namespace holdfast::sim::detail::firmware {

using Arguments = std::vector<std::string>;

Arguments operator+(Arguments first, const Arguments& second);

/// Throws `InputError` that names the Debian `package` if `program` is missing.
void require_program(const std::string& program, const std::string& package);

/// Runs one step of a build, and returns its standard output. If it fails, this shows what it said
/// and throws `InputError` with `failure`.
std::string run_step(const Subprocess& step, const std::string& failure,
                     bool show_warnings = false);

/// The files under `folder` whose names end with one of `suffixes`, in a fixed order.
Arguments files_under(const std::filesystem::path& folder, const Arguments& suffixes);

}  // namespace holdfast::sim::detail::firmware
