/// `Options` as flags and back. The command line and stored files both use this one form.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/engine/scenario/options.hpp"

namespace holdfast::sim::detail::inline scenario {

struct OptionFlag {
  std::string name;
  std::string value;  ///< Its placeholder in help; empty for a switch.
  std::string help;
  /// Throws `InputError` on a bad value.
  std::function<void(Options&, const std::string&)> set;
  /// The values that `options` gives the flag, each of which `set` accepts.
  std::function<std::vector<std::string>(const Options&)> get;
  bool repeats = false;
  std::vector<std::string> choices{};
};

const std::vector<OptionFlag>& option_flags();

/// The arguments that set `options`, without those that repeat a default.
std::vector<std::string> to_arguments(const Options& options);
/// The inverse. Throws `InputError`.
Options from_arguments(const std::vector<std::string>& arguments);

/// "holdfast COMMAND SCENARIO --seed 7 ...", quoted for a POSIX shell.
std::string command_line(std::string_view command, std::string_view scenario,
                         const Options& options);

const std::string& to_string(Backend backend);
const std::string& to_string(ScheduleKind schedule);

}  // namespace holdfast::sim::detail::inline scenario
