#include "sim/engine/scenario/options.hpp"

#include "sim/base/text.hpp"

namespace holdfast::sim::detail::inline scenario {

const std::vector<std::string>& backend_names() {
  static const std::vector<std::string> names = {"rtl", "model", "systemc", "native", "soc"};
  return names;
}

const std::vector<std::string>& schedule_names() {
  static const std::vector<std::string> names = {"random", "round-robin", "pct", "solo", "starve"};
  return names;
}

const std::vector<std::string>& memory_names() {
  static const std::vector<std::string> names = {"sc", "rc11", "standard"};
  return names;
}

const std::string& to_string(Backend backend) {
  return backend_names()[static_cast<std::size_t>(backend)];
}

const std::string& to_string(MemoryModel memory) {
  return memory_names()[static_cast<std::size_t>(memory)];
}

const std::string& setting(const Options& options, const std::string& key) {
  return options.set.at(key);
}

std::uint64_t number_setting(const Options& options, const std::string& key, std::uint64_t least,
                             std::uint64_t most) {
  return parse_number(setting(options, key), "--set " + key, least, most);
}

}  // namespace holdfast::sim::detail::inline scenario
