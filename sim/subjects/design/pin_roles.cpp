#include "sim/subjects/design/pin_roles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <regex>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/design/machine.hpp"

namespace holdfast::sim::detail::design {
namespace {

constexpr const char* kClockName = "(i_)?a?(clk|clock)(_i|_in)?";
constexpr const char* kResetName = "(i_)?n?a?(rst|reset)(_?n)?(_i|_in|_ni|_n)?";
constexpr const char* kActiveLowName =
    ".*(_n|_ni|_b|_l|rstn|resetn)(_i|_in)?|(i_)?n_?a?(rst|reset).*";

bool is_named(const std::string& name, const char* pattern) {
  return std::regex_match(lower_case(name), std::regex(pattern));
}

std::size_t one_input(const Netlist& netlist, const std::string& given, const char* role,
                      const char* pattern, const char* flag) {
  std::vector<std::string> names;
  for (const Pin& pin : netlist.pins) {
    if (!pin.is_output && is_named(pin.name, pattern)) names.push_back(pin.name);
  }
  if (given.empty() && names.size() != 1) {
    throw InputError(printable(fmt::format(
        "{} has no clear {}{}; name its pin with {}", netlist.top, role,
        names.empty() ? "" : fmt::format(", but {}", fmt::join(names, " and ")), flag)));
  }
  const std::size_t index = find_pin(netlist, given.empty() ? names[0] : given, false);
  const Pin& pin = netlist.pins[index];
  if (pin.shape.width * pin.shape.words() != 1) {
    throw InputError(fmt::format("the {} '{}' has more than one bit", role, printable(pin.name)));
  }
  return index;
}

void refuse_other_clocks(const Netlist& netlist, const std::string& clock) {
  for (const ClockUse& use : netlist.clocks) {
    if (use.sources.contains(clock)) continue;
    throw InputError(printable(fmt::format(
        "{}: this is clocked by {} and not by {}; a design with several clocks cannot be "
        "simulated cycle by cycle",
        use.place, fmt::join(use.sources, " and "), clock)));
  }
}

}  // namespace

PinRoles::PinRoles(const Netlist& netlist, const engine::DesignOptions& options)
    : clock(one_input(netlist, options.clock, "clock", kClockName, "--clock")) {
  refuse_other_clocks(netlist, netlist.pins[clock].name);
  const bool is_negated = options.reset_pin.starts_with('!');
  reset = one_input(netlist, options.reset_pin.substr(is_negated ? 1 : 0), "reset", kResetName,
                    "--reset-pin");
  resets_when_low = is_negated || is_named(netlist.pins[reset].name, kActiveLowName);
  if (reset == clock) throw InputError("the clock and the reset are the same pin");
  for (const std::string& name : options.alarms) alarms.push_back(find_pin(netlist, name, true));
  for (std::size_t pin = 0; pin < netlist.pins.size(); ++pin) {
    if (pin == clock || pin == reset || std::ranges::count(alarms, pin) > 0) continue;
    (netlist.pins[pin].is_output ? outputs : inputs).push_back(pin);
  }
  if (outputs.empty()) {
    throw InputError(fmt::format("{} has no output{}, so no flip could show",
                                 printable(netlist.top), alarms.empty() ? "" : " but its alarms"));
  }
}

}  // namespace holdfast::sim::detail::design
