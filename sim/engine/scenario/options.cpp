#include "sim/engine/scenario/options.hpp"

#include "sim/base/text.hpp"

namespace holdfast::sim::detail::inline scenario {

const std::string& setting(const Options& options, const std::string& key) {
  return options.set.at(key);
}

std::uint64_t number_setting(const Options& options, const std::string& key, std::uint64_t least,
                             std::uint64_t most) {
  return parse_number(setting(options, key), "--set " + key, least, most);
}

}  // namespace holdfast::sim::detail::inline scenario
