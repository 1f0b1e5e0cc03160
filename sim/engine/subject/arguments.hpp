/// `Options` as flags and back. The command line and stored files both use this one form.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "sim/engine/scenario/options.hpp"
#include "sim/engine/subject/origin.hpp"

namespace holdfast::sim::detail::engine {

/// The arguments that set `options`, without those that repeat a default.
std::vector<std::string> to_arguments(const Options& options);
/// The inverse. Throws `InputError`.
Options from_arguments(const std::vector<std::string>& arguments);

/// "holdfast VERB NAME -DN=3 --seed 7", quoted for a POSIX shell. Empty for Port code, which no
/// command can run.
std::string command_line(std::string_view verb, const Origin& origin,
                         const std::vector<std::string>& arguments);

}  // namespace holdfast::sim::detail::engine
